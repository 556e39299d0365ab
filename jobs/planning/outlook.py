"""Find the best samples that history has for a trip, and say what they lack."""

import math
from dataclasses import dataclass
from datetime import timedelta
from typing import Self

from jobs.config.calendar import DayKind
from jobs.config.trips import Trip
from jobs.planning.arrays import Route
from jobs.planning.forecast import Forecast
from jobs.planning.recent import Recent
from jobs.planning.samples import Samples

_ENOUGH_DAYS = 10
_ENOUGH_SHARE = 0.75  # of the like days in the window, where it holds few: weekends, short windows
_STALE = timedelta(days=7)


@dataclass(frozen=True)
class Outlook:
    samples: Samples
    like_days: int  # 0 when other days or hours stand in
    thinness: float
    doubts: tuple[str, ...]  # why the promise may not hold; any makes a plan provisional

    @classmethod
    def of(cls, trip: Trip, kind: DayKind, recent: Recent) -> Self:
        needed = min(_ENOUGH_DAYS, max(1, math.ceil(_ENOUGH_SHARE * len(recent.like_days(kind)))))
        quickest_s = recent.roads.quickest_s(trip)

        def draw(kind: DayKind | None) -> Samples | None:
            window = recent.window(trip, kind, quickest_s)
            return Samples.draw(window, recent.roads, trip) if window else None

        like = draw(kind)
        samples = like or draw(None) or Samples.draw(recent.timeless_window, recent.roads, trip)
        assert samples is not None  # a timeless window is live throughout
        days = like.day_count if like else 0
        doubts = [_too_few(trip, kind, days, needed)] if days < needed else []
        age = recent.calendar.moment(recent.day) - recent.history.newest
        if age > _STALE:
            doubts.append(f"The newest reading is {age.days} days old. Run `leaveby status`.")
        return cls(samples, days, max(0.0, 1 - days / needed), tuple(doubts))

    def forecast(self, route: Route, trip: Trip) -> Forecast:
        """Centred on the departure that it leads to."""
        window, leave_s = self.samples.window, self.samples.leave_s
        forecast = Forecast.of(route, window, leave_s, self.thinness)
        if trip.arrive_by:
            allow_s = forecast.allowance_s(trip.on_time, before_deadline=True)
            if not forecast.is_centred_near(-allow_s):
                return Forecast.of(route, window, -allow_s, self.thinness)
        return forecast


def _too_few(trip: Trip, kind: DayKind, days: int, needed: int) -> str:
    noun = "workday" if kind == "workday" else "weekend day"
    have = f"Only {_counted(days, noun)} with" if days else f"No {noun} yet with"
    stand_in = "" if days else "other times stand in and "
    return (
        f"{have} readings near {trip.clock_time:%H:%M}, so {stand_in}the allowance is cautious. "
        f"It needs {_counted(needed - days, f'more {noun}')} to promise {trip.on_time:.0%}."
    )


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
