"""Stage 5, plan: what the page shows below the advice."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

import solver
from jobs.planning.arrays import Floats, Route
from jobs.planning.baseline import Baseline
from jobs.planning.estimate import Estimate
from jobs.planning.journey import Journey
from jobs.planning.live import Today
from jobs.planning.outlook import Outlook
from storage.network import road_names
from storage.plan import (
    HourSummary,
    LiveDetails,
    Moment,
    Plan,
    PlanDetails,
    RouteSummary,
    Timing,
)

_LEVELS = (0.8, 0.9, 0.95)
_ALTERNATIVES = 2
_TRADE_OFF_LIMIT_S = 10.0
_HOURS_APART_S = 1e8  # longer than any drive, so that one sort orders by hour and then by time
_SHOWN_BEFORE_S, _SHOWN_AFTER_S = 7200, 1800  # round the time to leave


def details_of(
    plan: Plan, outlook: Outlook, estimate: Estimate, arrivals: Sequence[Timing]
) -> PlanDetails:
    assert plan.model is not None
    route, alpha, own = estimate.forecast.route, plan.model.alpha, _timing(plan)
    past_s = outlook.samples.past_s.mean(axis=0, dtype=float)
    fastest = outlook.past.roads.quickest(outlook.journey.trip.places, past_s)
    others = [
        r for r in (outlook.model.optimum, *outlook.model.rivals) if r not in (route, fastest)
    ]
    chosen = _summary(outlook, route, alpha)
    return PlanDetails(
        chosen=chosen,
        fastest=chosen if fastest == route else _summary(outlook, fastest, alpha),
        alternatives=tuple(_summary(outlook, other, alpha) for other in others[:_ALTERNATIVES]),
        trade_off=tuple(_summary(outlook, each, alpha) for each in _efficient(outlook, alpha)),
        bad_day_delay_s=_bad_day_delays_s(outlook.model.route_ball(route), alpha),
        hours=_hours(outlook, route),
        levels=_levels(own, estimate),
        week=(own, *_rest_of_week(outlook, route)),
        arrivals=_arrivals(own, arrivals),
    )


def updated_details(
    details: PlanDetails,
    standing: Plan,
    plan: Plan,
    estimate: Estimate,
    baseline: Baseline,
    today: Today,
) -> PlanDetails:
    """The route's `details` with an update's times, and what the update is compared with."""
    assert standing.leave_by is not None
    own, before = _timing(plan), standing.evidence and standing.evidence.live
    return replace(
        details,
        levels=_levels(own, estimate),
        week=(own, *details.week[1:]),
        arrivals=_arrivals(own, details.arrivals),
        live=LiveDetails(
            evening_leave_by=before.evening_leave_by if before else standing.leave_by,
            evening_arcs=before.evening_arcs if before else standing.arcs,
            evening_roads=before.evening_roads if before else standing.roads,
            moments=_moments(baseline, today),
        ),
    )


def _timing(plan: Plan) -> Timing:
    assert plan.leave_by is not None
    assert plan.arrive_by is not None
    return Timing(
        date=plan.date, on_time=plan.on_time, leave_by=plan.leave_by, arrive_by=plan.arrive_by
    )


def _levels(own: Timing, estimate: Estimate) -> tuple[Timing, ...]:
    return tuple(own if level == own.on_time else estimate.timing(level) for level in _LEVELS)


def _arrivals(own: Timing, arrivals: Sequence[Timing]) -> tuple[Timing, ...]:
    return tuple(own if each.arrive_by == own.arrive_by else each for each in arrivals)


def _moments(baseline: Baseline, today: Today) -> tuple[Moment, ...]:
    """The route's time so far today, against its usual range."""
    read, network = today.delays(baseline.forecast.route), baseline.network
    ahead_s = network.timeline.moments_s - baseline.leave_s
    is_near = (ahead_s >= -_SHOWN_BEFORE_S) & (ahead_s <= _SHOWN_AFTER_S)
    slots = np.flatnonzero(is_near & ((network.covered_days > 0) | (read.shares > 0)))
    usual_s = [baseline.estimate.drives_s(share) for share in (0.1, 0.5, 0.9)]
    today_s = read.usual_s * np.exp(read.delays) * (read.shares > 0)
    rows = np.array([*usual_s, today_s]).T[slots].round().astype(int).tolist()
    return tuple(
        Moment(
            at=today.local_times[slot],
            low_s=low_s,
            typical_s=typical_s,
            high_s=high_s,
            today_s=read_s or None,
        )
        for slot, (low_s, typical_s, high_s, read_s) in zip(slots.tolist(), rows, strict=True)
    )


def _summary(outlook: Outlook, route: Route, alpha: float) -> RouteSummary:
    roads = outlook.past.roads
    arcs, totals_s = [roads.network.arcs[arc] for arc in route], outlook.samples.totals_s(route)
    places = np.arange(21) / 20 * (len(totals_s) - 1)
    percentiles_s = np.interp(places, np.arange(len(totals_s)), np.sort(totals_s)).tolist()
    past_s = outlook.samples.past_s[:, route].sum(axis=1, dtype=float)
    lengths_m = [arc.length_m for arc in arcs if arc.length_m is not None]
    return RouteSummary(
        arcs=tuple(arc.id for arc in arcs),
        roads=road_names(arcs),
        mean_s=round(float(past_s.sum()) / len(past_s)),
        typical_s=round(percentiles_s[10]),
        mett_s=round(solver.evaluate(solver.Ball(past_s[:, None]), [0], alpha=alpha)),
        percentiles_s=tuple(map(round, percentiles_s)),
        length_m=sum(lengths_m) if len(lengths_m) == len(arcs) else None,
        cost=sum(arc.cost or 0 for arc in arcs) if roads.cost.any() else None,
    )


def _efficient(outlook: Outlook, alpha: float) -> list[Route]:
    """The routes that no other beats on both cost and bad days."""
    roads, samples, (leg, *other_legs) = outlook.past.roads, outlook.samples, outlook.journey.legs
    if other_legs or not roads.cost.any():
        return []
    ball = outlook.model.ball
    if samples.tolls_s.any():  # here they must not count as time
        ball = outlook.model.ball_of(samples.times_s * samples.factors)
    results = solver.efficient_routes(
        roads.graph, ball, *leg, roads.cost, alpha=alpha, time_limit_s=_TRADE_OFF_LIMIT_S, threads=1
    )
    return [result.arcs for result in results]


def _bad_day_delays_s(ball: solver.Ball, alpha: float) -> tuple[int, ...]:
    worst = solver.worst_case_distribution(ball, range(ball.samples.shape[1]), alpha=alpha)
    slowest_first = np.argsort(-worst.atoms.sum(axis=1), kind="stable")
    in_tail = np.diff(worst.weights[slowest_first].cumsum().clip(max=alpha), prepend=0) / alpha
    delays_s = in_tail @ worst.atoms[slowest_first] - _median(ball.samples)
    return tuple(delays_s.clip(min=0).round().astype(int).tolist())


def _median(times_s: Floats) -> Floats:
    """Of each column; several times quicker than NumPy's own on so few."""
    rising_s, count = np.sort(times_s, axis=0), len(times_s)
    return (rising_s[(count - 1) // 2] + rising_s[count // 2]) / 2  # type: ignore[no-any-return]


def _hours(outlook: Outlook, route: Route) -> tuple[HourSummary, ...]:
    """From single polls; arcs without a reading slow down as the others do."""
    (hours, times_s), arcs = outlook.past.like_polls, np.array(route)
    times_s, mean_s = times_s[arcs], outlook.past.roads.mean_s[arcs].astype(np.float32)
    measured_share = mean_s / mean_s.sum() @ (times_s > 0)
    is_enough = measured_share >= 0.5
    totals_s, hours = times_s.sum(axis=0)[is_enough] / measured_share[is_enough], hours[is_enough]
    rising_s = np.sort(hours * _HOURS_APART_S + totals_s)
    counts = np.bincount(hours)
    [polled] = counts.nonzero()
    places = (counts.cumsum() - counts + np.array([counts // 2, counts * 9 // 10]))[:, polled]
    typical_s, slow_s = (rising_s[places] % _HOURS_APART_S).round().astype(int).tolist()
    return tuple(
        HourSummary(hour=hour, typical_s=typical, slow_s=slow)
        for hour, typical, slow in zip(polled.tolist(), typical_s, slow_s, strict=True)
    )


def _rest_of_week(outlook: Outlook, route: Route) -> Iterator[Timing]:
    journey, calendar = outlook.journey, outlook.past.calendar
    earlier = calendar.fixed_moment(journey.trip, journey.day) - journey.fixed_at  # if flexible
    for day in (journey.day + timedelta(step) for step in range(1, 7)):
        if calendar.travels(journey.trip, day):
            window = calendar.arrival_window(journey.trip, day)
            earlier_s = min(earlier, window[1] - window[0]).seconds if window else 0
            later = outlook.of(Journey.of(journey.trip, day, calendar).earlier_by(earlier_s))
            yield later.estimate(route).timing(journey.trip.on_time)
