"""The stages in order, for one journey: history, forecast, route and margin."""

import math
from functools import cached_property

import numpy as np

from jobs.config.tables import ModelSettings
from jobs.planning.arrays import Ints, Route
from jobs.planning.calibration import Distribution, Occasion, Pool, Replay
from jobs.planning.estimate import Estimate
from jobs.planning.forecast import FORECAST, DayForecast, Forecast
from jobs.planning.journey import Journey
from jobs.planning.margin import Margin
from jobs.planning.past import Past
from jobs.planning.route import ROUTE, RouteModel, steady_choice
from jobs.planning.samples import Samples
from storage.plan import Method

_NEARBY_S = np.arange(-600.0, 601, 300)


class Outlook:
    """What the past says about a journey."""

    def __init__(
        self, journey: Journey, past: Past, pool: Pool, settings: ModelSettings, method: Method
    ) -> None:
        self.journey, self.past, self.pool = journey, past, pool
        self._settings, self._method = settings, method
        self.weekday = past.weekday(journey.traffic_day)
        own = past.traffic(journey)
        self.traffic, self._is_stand_in = own or past.stand_in(journey), own is None
        # Other times of day say little about how much this one varies.
        self.extra_width = FORECAST.unknown_spread * self._is_stand_in
        self._leaves_s: dict[Route, float] = {}
        self._measured_days: dict[Route, int] = {}
        self._replays: dict[Route, Replay] = {}
        self._scores: dict[tuple[Route, Occasion], Distribution] = {}

    def of(self, journey: Journey) -> "Outlook":
        """Another journey's outlook, from the same past."""
        other = Outlook(journey, self.past, self.pool, self._settings, self._method)
        if (other.traffic, journey.fixed_s) == (self.traffic, self.journey.fixed_s):
            other._scores = self._scores
        return other

    @cached_property
    def samples(self) -> Samples:
        return Samples.draw(self.traffic, self.past.roads, self.journey, ROUTE.sampled_days)

    @cached_property
    def model(self) -> RouteModel:
        def slow_s(route: Route) -> float:
            share = max(1 - self._settings.alpha, 0.5)
            return self.estimate(route).drive_s(self.leave_s(route), share)

        roads = self.past.roads
        return RouteModel(self.journey, roads, self.samples, self._settings, self._method, slow_s)

    @cached_property
    def routes(self) -> list[Route]:
        """The candidates: first the chosen one, then the others by the time that they need."""
        if len(routes := self.model.candidates) == 1:
            return routes
        slots, needs_s = self._nearby_slots(routes[0]), []
        score = self.pool.calibration("evening").overall.quantile(self.journey.trip.on_time)
        for route in routes:
            forecast = self.forecast(route)
            trend = forecast.trend(slots)
            slow_s = np.exp(trend.usual + score * Margin.of_evening(trend).width).mean(axis=1)
            by_day_s = slow_s + ROUTE.delay_weight * forecast.mean_delay_s(slots)
            by_day_s = (by_day_s + self.samples.penalty_s(route)).tolist()
            needs_s.append(
                [*by_day_s[1 : len(forecast.days)], by_day_s[forecast.row(self.weekday)]]
            )
        chosen = steady_choice(list(zip(*needs_s, strict=True)))
        order = sorted(range(len(routes)), key=lambda at: (at != chosen, needs_s[at][-1]))
        return [routes[at] for at in order]

    def mean_delay_s(self, route: Route) -> float:
        return float(self.forecast(route).mean_delay_s(self._nearby_slots(route))[-1])

    def forgone_s(self, route: Route) -> float:
        """How much quicker than that route the quickest candidate is on a good day."""
        slot = self.traffic.window.timeline.slot(self.leave_s(route))

        def good_day_s(each: Route) -> float:
            trend = self.day_forecast(each).trend
            return math.exp(trend.usual[slot] - trend.spread[slot]) + self.samples.penalty_s(each)

        return max(0.0, good_day_s(route) - min(map(good_day_s, self.routes)))

    def forecast(self, route: Route) -> Forecast:
        return self.traffic.forecast(route, self.journey)

    def day_forecast(self, route: Route) -> DayForecast:
        return self.forecast(route).on(self.weekday)

    def leave_s(self, route: Route) -> float:
        if route not in self._leaves_s:
            self._leaves_s[route] = self.forecast(route).leave_s(self.journey, self.weekday)
        return self._leaves_s[route]

    def scores(self, route: Route, when: Occasion) -> Distribution:
        if (route, when) not in self._scores:
            if route not in self._replays:
                self._replays[route] = Replay(
                    self.traffic, self.forecast(route), self.leave_s(route)
                )
            own, days = self._replays[route].scores(when, self.pool), self.measured_days(route)
            self._scores[route, when] = self.pool.calibration(when).distribution(own, days)
        return self._scores[route, when]

    def estimate(self, route: Route) -> Estimate:
        """As of the evening before."""
        forecast, scores = self.day_forecast(route), self.scores(route, "evening")
        margin = Margin.of_evening(forecast.trend, self.extra_width)
        return Estimate.of(self.journey, forecast, margin, scores)

    def measured_days(self, route: Route) -> int:
        """The days like the journey's own on which most of this drive was measured."""
        if route not in self._measured_days:
            forecast = self.forecast(route)
            slot = forecast.timeline.slot(self.leave_s(route))
            is_measured = forecast.measured_share[:, max(slot - 4, 0) : slot + 5] >= 0.5
            self._measured_days[route] = int(is_measured.any(axis=1).sum())
        return 0 if self._is_stand_in else self._measured_days[route]

    def _nearby_slots(self, route: Route) -> Ints:
        return self.traffic.window.timeline.slots(self.leave_s(route) + _NEARBY_S)
