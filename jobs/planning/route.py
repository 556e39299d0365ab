"""Stage 3, route: the optimum over the Wasserstein ball, its rivals, and the choice among them."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np

import solver
from jobs.config.tables import ModelSettings
from jobs.planning.arrays import Floats, Route
from jobs.planning.journey import Journey
from jobs.planning.radius import covering_radius, held_out_mett_s
from jobs.planning.roads import Roads
from jobs.planning.samples import Samples
from solver import Ball, Result
from storage.plan import Method, ModelUsed

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RouteParameters:
    """With `radius` and `mean_weight` left at "auto", the ball's optimum has rivals."""

    sampled_days: int = 20
    mean_weight: float = 0.5  # what "auto" means; a tail of two days alone is mostly luck
    rival_days: int = 6  # so that last night's route is nearly always among tonight's rivals
    reuse_factor: float = 1.3  # on the optimum's arcs, to find a rival that differs from it
    slowest_rival: float = 1.3  # times the optimum's mean
    # Rivals are compared on the time to allow, plus their mean delay this many times. The delay
    # stands for rare jams, which make a day very late and hardly show in the time to allow.
    delay_weight: float = 3
    worth_a_change_s: float = 20  # a new route must save this much...
    worth_a_change_share: float = 0.005  # ...and this share of the trip
    live_routes: int = 3  # the evening's best, among which an update chooses...
    worth_a_look_s: float = 60  # ...if the day's delays make another route this much quicker
    # A rival that is this much quicker on a good day is looked at daily, for it may be clear.
    worth_a_daily_look_s: float = 120


ROUTE = RouteParameters()


class RouteModel:
    """The robust shortest path for one journey, or one of the methods that it is compared with."""

    def __init__(
        self,
        journey: Journey,
        roads: Roads,
        samples: Samples,
        settings: ModelSettings,
        method: Method,
        slow_s: Callable[[Route], float],
    ) -> None:
        """`slow_s` gives a route's time at the 1 − alpha quantile."""
        self._journey, self._roads, self._samples = journey, roads, samples
        self._settings, self._method = settings, method
        self._is_robust = method in ("robust", "live")
        weight = ROUTE.mean_weight if settings.mean_weight == "auto" else settings.mean_weight
        self._mean_weight = weight if self._is_robust else float(method == "mean")
        self._mean_s = samples.for_choice(samples.mean_s)
        self.quickest = roads.quickest(journey.trip.places, self._mean_s)
        self.radius = self._radius(slow_s) if self._is_robust else 0.0
        self.ball = self.ball_of(samples.for_choice(samples.times_s))

    @cached_property
    def optimum(self) -> Route:
        return tuple(arc for result in self._legs for arc in result.arcs)

    @cached_property
    def rivals(self) -> list[Route]:
        """The quickest routes on average, on slow days and on each recent day, and a detour."""
        samples, quickest = self._samples, partial(self._roads.quickest, self._journey.trip.places)
        recent_s = samples.by_day_s(ROUTE.rival_days)
        routes = [self.optimum, self.quickest, quickest(samples.mean_s + samples.tolls_s)]
        routes += [quickest(samples.for_choice(times_s)) for times_s in (samples.slow_s, *recent_s)]
        times_s = self._mean_s.copy()
        times_s[list(self.optimum)] *= ROUTE.reuse_factor
        routes.append(quickest(times_s))
        limit_s = ROUTE.slowest_rival * self._mean_s[list(self.optimum)].sum()
        return [r for r in dict.fromkeys(routes) if self._mean_s[list(r)].sum() <= limit_s][1:]

    @property
    def candidates(self) -> list[Route]:
        is_tuned = self._settings.radius == self._settings.mean_weight == "auto"
        return [self.optimum, *(self.rivals if self._is_robust and is_tuned else ())]

    def ball_of(self, times_s: Floats, radius: float | None = None) -> Ball:
        support: Literal["empirical"] | None = "empirical" if self._settings.support else None
        return Ball(
            times_s, self.radius if radius is None else radius, self._settings.norm, support
        )

    def route_ball(self, route: Route, radius: float | None = None) -> Ball:
        """The ball on that route's arcs alone, without penalties."""
        return self.ball_of(self._samples.times_s[:, list(route)], radius)

    def bad_day_s(self, route: Route) -> float:
        return self._bound_s(self.route_ball(route))

    def used(self, route: Route, days: int) -> ModelUsed:
        settings, results = self._settings, self._legs
        proven = sum(each.lower_bound for each in results) / sum(each.value for each in results)
        status = max((each.status for each in results), key=lambda status: status != "optimal")
        gap = round(1 - proven, 4)
        if route != self.optimum:
            gap = max(1e-4, round(1 - proven * self._value(self.optimum) / self._value(route), 4))
        return ModelUsed(
            alpha=settings.alpha,
            norm=settings.norm,
            support=settings.support,
            radius=self.radius,
            mean_weight=self._mean_weight,
            samples=len(self._samples.days),
            days=days,
            engine=max(each.engine for each in results),
            solve_status=status if route == self.optimum else "feasible",
            gap=max(0.0, gap),
        )

    @cached_property
    def _legs(self) -> list[Result]:
        return [self._solve(*leg) for leg in self._journey.legs]

    def _solve(self, origin: str, destination: str) -> Result:
        graph, settings = self._roads.graph, self._settings
        # One thread, because the workers have a core each.
        shared: dict[str, Any] = {"time_limit_s": settings.time_limit_s, "threads": 1}
        if self._method == "moment":
            return solver.solve_moment(
                graph, self.ball.samples, origin, destination, alpha=settings.alpha, **shared
            )
        shared |= {
            "cost": self._mean_s,
            "cost_weight": self._mean_weight,
            "engine": settings.engine,
        }
        result = solver.solve(graph, self.ball, origin, destination, alpha=settings.alpha, **shared)
        if result.engine != settings.engine:
            name = self._journey.trip.name
            log.warning('CBC did not finish trip "%s", so the search engine took over.', name)
        return result

    def _bound_s(self, ball: Ball) -> float:
        arcs, alpha = range(ball.samples.shape[1]), self._settings.alpha
        if self._method == "moment":
            return solver.moment_upper_bound(ball.samples, arcs, alpha=alpha)
        return solver.evaluate(ball, arcs, alpha=alpha)

    def _value(self, route: Route) -> float:
        bound_s = self._bound_s(self.ball_of(self.ball.samples[:, list(route)]))
        mean_s = float(self._mean_s[list(route)].sum())
        return self._mean_weight * mean_s + (1 - self._mean_weight) * bound_s

    def _radius(self, slow_s: Callable[[Route], float]) -> float:
        """Tuned on the quickest route."""
        if self._settings.radius != "auto":
            return self._settings.radius
        route, samples = self.quickest, self._samples
        held_out_s = held_out_mett_s(samples.totals_s(route), samples.days, self._settings.alpha)
        return covering_radius(
            lambda radius: self._bound_s(self.route_ball(route, radius)),
            max(held_out_s, slow_s(route)),
        )


def steady_choice(needs_s: Sequence[Sequence[float]], first: int | None = None) -> int:
    """The route in force after some days. Each day has the time to allow for each route.

    A route is kept until another is clearly better. The days are replayed, and not looked up, so
    that a plan depends on the readings alone.
    """
    kept = int(np.argmin(needs_s[0])) if first is None else first
    for day_s in needs_s:
        least_s = min(day_s)
        if day_s[kept] - least_s > max(
            ROUTE.worth_a_change_s, ROUTE.worth_a_change_share * least_s
        ):
            kept = list(day_s).index(least_s)
    return kept
