"""The rules by which an update may change the advice."""

from dataclasses import replace
from datetime import datetime, timedelta
from math import inf

from jobs.config.notice import Notice
from jobs.planning import reasons
from jobs.planning.advice import Adviser, timed
from jobs.planning.arrays import Route
from jobs.planning.baseline import Baseline
from jobs.planning.details import details_of, updated_details
from jobs.planning.estimate import Estimate
from jobs.planning.live import Today
from jobs.planning.rerouting import best_route, is_worth_a_look
from storage.plan import Plan

_MINUTE = timedelta(minutes=1)
_SLIGHT_S = 120  # until it is final, the time does not move by so little...
_LOWEST_KEPT_CHANCE = 0.7  # ...unless the chance would fall under this


class HistoryNeededError(Exception):
    """The baseline is missing, or the plan needs another route than the baseline's."""


class Updater:
    """Updates one journey's plan from the evening's baseline. Other routes need an `adviser`."""

    def __init__(self, evening: Baseline, notice: Notice, adviser: Adviser | None) -> None:
        self._evening, self._notice, self._given_adviser = evening, notice, adviser
        self._journey, self._roads = evening.journey, evening.network.roads

    def update(self, standing: Plan, today: Today) -> Plan | None:
        """The advice now, if it differs from `standing`, whose time to leave is ahead."""
        assert standing.leave_by is not None
        now, notice, kept = today.now, self._notice, self._route_of(standing)
        is_frozen = bool(kept) and (standing.final or standing.leave_by < now + notice.minimum)
        is_read = is_frozen and today.newest(kept) == standing.data_through
        if standing.final and is_read and today.closed.isdisjoint(kept):
            return None
        # A leap in the readings waits for the next to confirm it, unless this is the last chance
        # to move the time.
        for can_wait in (False,) if is_frozen else (True, False):
            route = kept if is_frozen else self._route(standing, today, can_wait=can_wait)
            baseline = self._baseline(route)
            estimate = today.estimate(
                baseline, "leaving" if is_frozen else "live", can_wait=can_wait
            )
            timing = estimate.timing(baseline.plan.on_time)
            if not (is_final := is_frozen or notice.is_last_chance(timing.leave_by, now)):
                break
        allow_s = timing.allow_s
        if self._journey.has_deadline:
            assert standing.allow_s is not None
            can_stay = not is_final and self._is_slight(standing, estimate, allow_s, now)
            allow_s = standing.allow_s if is_frozen or can_stay else min(allow_s, self._most_s(now))

        plan = timed(baseline.plan, estimate, allow_s, evening=baseline.estimate)
        read_at = today.newest(route)
        plan = replace(
            plan,
            basis="live" if read_at else "history",
            chance=plan.chance if today.closed.isdisjoint(route) else 0.0,
            final=is_final,
            issued_at=standing.issued_at,
            data_through=read_at or plan.data_through,
            reason=self._cause(today, can_wait=can_wait) or (None if read_at else plan.reason),
            evidence=standing.evidence,
        )
        if plan == standing:
            return None
        if details := standing.evidence:
            if route != kept:
                details = details_of(plan, self._adviser.outlook, estimate, details.arrivals)
            details = updated_details(details, standing, plan, estimate, baseline, today)
        issued_at = self._journey.calendar.local(now).replace(microsecond=0)
        return replace(plan, issued_at=issued_at, evidence=details)

    @property
    def _adviser(self) -> Adviser:
        if self._given_adviser is None:
            raise HistoryNeededError
        return self._given_adviser

    def _route_of(self, plan: Plan) -> Route:
        if plan.arcs == self._evening.plan.arcs:
            return self._evening.forecast.route
        return self._roads.route_of(self._journey, plan.arcs)

    def _route(self, standing: Plan, today: Today, *, can_wait: bool) -> Route:
        assert standing.leave_by is not None
        evening, leave_s = self._evening.forecast.route, self._journey.moment_s(standing.leave_by)
        is_diverted = standing.arcs != self._evening.plan.arcs
        if is_diverted or is_worth_a_look(self._evening, today, can_wait=can_wait):
            outlook, journey = self._adviser.outlook, self._journey
            most_s = self._most_s(today.now) - journey.off_road_s if journey.has_deadline else inf
            return best_route(outlook, evening, today, leave_s, most_s, can_wait=can_wait)
        return evening

    def _baseline(self, route: Route) -> Baseline:
        if route == self._evening.forecast.route:
            return self._evening
        return self._adviser.baseline(route, self._evening.network)

    def _is_slight(self, standing: Plan, estimate: Estimate, allow_s: int, now: datetime) -> bool:
        """Whether moving to `allow_s` is a small change, and a later update can still make it."""
        assert standing.leave_by is not None
        assert standing.allow_s is not None
        leave_s = self._journey.moment_s(standing.leave_by)
        return (
            abs(allow_s - standing.allow_s) <= _SLIGHT_S
            and estimate.forecast.route == self._route_of(standing)
            and not self._notice.is_last_chance(standing.leave_by, now)
            and estimate.chance(leave_s, standing.allow_s) >= _LOWEST_KEPT_CHANCE
        )

    def _most_s(self, now: datetime) -> int:
        """The most that can be allowed with fair notice, in whole minutes."""
        left = self._journey.fixed_at - now - max(self._notice.minimum, _MINUTE)
        return 60 * max(1, left // _MINUTE)

    def _cause(self, today: Today, *, can_wait: bool) -> str | None:
        route, network = self._evening.forecast.route, self._roads.network
        if closed := [network.arcs[arc] for arc in route if arc in today.closed]:
            return f"{closed[0].name or 'The usual route'} seems to be closed."
        if today.newest(route):
            delays_s = today.believed_delays_s(route, can_wait=can_wait)
            return reasons.why_today(network, route, delays_s)
        return None
