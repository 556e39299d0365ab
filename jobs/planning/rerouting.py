"""Whether the day's traffic calls for another route than the evening's, and for which."""

import numpy as np

from jobs.planning.arrays import Floats, Route
from jobs.planning.baseline import Baseline
from jobs.planning.live import Today
from jobs.planning.margin import Margin
from jobs.planning.outlook import Outlook
from jobs.planning.route import ROUTE, steady_choice

_CLOSED_S = 1e6  # added to an arc's time, so that it is taken only if there is no other way


def is_worth_a_look(evening: Baseline, today: Today, *, can_wait: bool) -> bool:
    """Whether the route is closed, delayed or a cautious choice, and another looks quicker."""
    route, network, journey = evening.forecast.route, evening.network, evening.journey
    if (
        today.closed.isdisjoint(route)
        and evening.forgone_s < ROUTE.worth_a_daily_look_s
        and today.believed_delays_s(route, can_wait=can_wait).sum() < ROUTE.worth_a_look_s
    ):
        return False
    usual_s = network.usual_s[:, network.timeline.slot(evening.leave_s)]
    times_s = network.roads.for_choice(journey, _times_s(usual_s, today))
    quickest = network.roads.quickest(journey.trip.places, times_s)
    return bool(times_s[list(route)].sum() - times_s[list(quickest)].sum() >= ROUTE.worth_a_look_s)


def best_route(
    outlook: Outlook, evening: Route, today: Today, leave_s: float, most_s: float, *, can_wait: bool
) -> Route:
    """The evening's route, unless one of its rivals or the quickest now needs clearly less time.

    `most_s` is the longest drive that there is still time for.
    """
    samples, journey = outlook.samples, outlook.journey
    usual_s = outlook.traffic.usual_s[np.arange(len(samples.slots)), -1, samples.slots]
    times_s = samples.for_choice(_times_s(usual_s, today))
    quickest = outlook.past.roads.quickest(journey.trip.places, times_s)
    routes = list(dict.fromkeys([evening, *outlook.routes[: ROUTE.live_routes], quickest]))
    slot = outlook.traffic.window.timeline.slot(leave_s)
    score = outlook.pool.calibration("live").overall.quantile(journey.trip.on_time)
    lateness_weight = journey.trip.on_time / (1 - journey.trip.on_time)

    def need_s(route: Route) -> float:
        forecast = outlook.day_forecast(route)
        centre, width = today.margin(forecast, can_wait=can_wait)[0]
        slow_s = float(np.exp(forecast.trend.usual[slot] + centre[slot] + score * width[slot]))
        # As far as the readings narrow the margin, they also rule out a jam.
        doubt = min(1.0, width[slot] / Margin.of_evening(forecast.trend).width[slot])
        return float(
            slow_s
            + lateness_weight * max(0, slow_s - most_s)
            + ROUTE.delay_weight * doubt * outlook.mean_delay_s(route)
            + samples.penalty_s(route)
            + _CLOSED_S * len(today.closed.intersection(route))
        )

    return routes[steady_choice([[need_s(route) for route in routes]], first=0)]


def _times_s(usual_s: Floats, today: Today) -> Floats:
    times_s: Floats = np.maximum(usual_s + today.arc_delays_s, usual_s / 2, dtype=float)
    times_s[list(today.closed)] += _CLOSED_S
    return times_s
