"""The best samples that history has for a trip, what they forecast, and what they lack."""

import math
from dataclasses import replace
from datetime import timedelta

from jobs.config.calendar import DayKind
from jobs.config.trips import Trip
from jobs.planning.arrays import Route
from jobs.planning.forecast import Forecast
from jobs.planning.recent import Recent
from jobs.planning.samples import Samples

_FEWEST_DAYS, _ENOUGH_DAYS = 5, 10
_ENOUGH_SHARE = 0.75  # of the like days in the window, where it holds few: weekends, short windows
_LATE_DAYS_SEEN = 0.3  # so 99% is not promised from fewer than 30 days
_STALE = timedelta(days=7)


class Outlook:
    def __init__(self, trip: Trip, kind: DayKind, recent: Recent) -> None:
        self.trip, self.recent, self._kind = trip, recent, kind
        self._possible_days = len(recent.like_days(kind))
        self._needed_days = max(
            min(_ENOUGH_DAYS, math.ceil(_ENOUGH_SHARE * self._possible_days)),
            _FEWEST_DAYS,
            round(_LATE_DAYS_SEEN / (1 - trip.on_time)),
        )
        quickest_s = recent.roads.quickest_s(trip)

        def draw(kind: DayKind | None) -> Samples | None:
            window = recent.window(trip, kind, quickest_s)
            return Samples.draw(window, recent.roads, trip) if window else None

        like = draw(kind)
        samples = like or draw(None) or Samples.draw(recent.timeless_window, recent.roads, trip)
        assert samples is not None  # a timeless window is live throughout
        self.samples, self._is_stand_in = samples, like is None
        self._forecasts: dict[Route, Forecast] = {}

    def forecast(self, route: Route) -> Forecast:
        """Centred on the departure that it leads to."""
        if route not in self._forecasts:
            forecast = self._forecast_round(route, self.samples.leave_s)
            if self.trip.arrive_by:
                leave_s = -forecast.allowance_s(self.trip.on_time, before_deadline=True)
                if not forecast.is_centred_near(leave_s):
                    forecast = self._forecast_round(route, leave_s)
            self._forecasts[route] = forecast
        return self._forecasts[route]

    def doubts(self, route: Route) -> list[str]:
        """Why the promise may not hold. Any doubt makes a plan provisional."""
        days, recent = self.forecast(route).measured_days, self.recent
        doubts = [self._too_few(days)] if days < self._needed_days else []
        age = recent.calendar.moment(recent.day) - recent.history.newest
        if age > _STALE:
            doubts.append(f"The newest reading is {age.days} days old. Run `leaveby status`.")
        return doubts

    def _forecast_round(self, route: Route, leave_s: float) -> Forecast:
        forecast = Forecast.of(route, self.samples.window, leave_s)
        days = 0 if self._is_stand_in else forecast.measured_days
        return replace(forecast, measured_days=days, thinness=max(0, 1 - days / self._needed_days))

    def _too_few(self, days: int) -> str:
        noun = "workday" if self._kind == "workday" else "weekend day"
        have = f"Only {_counted(days, noun)} with" if days else f"No {noun} yet with"
        stand_in = "" if days else "other times stand in and "
        more = _counted(self._needed_days - days, f"more {noun}")
        room = " Raise window_days in [model]." if self._needed_days > self._possible_days else ""
        return (
            f"{have} readings of this route near {self.trip.clock_time:%H:%M}, so {stand_in}the "
            f"allowance is cautious. It needs {more} to promise {self.trip.on_time:.0%}.{room}"
        )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
