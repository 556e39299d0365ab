"""Stage 5, plan: a route and an estimate as advice."""

from dataclasses import replace

from jobs.planning import reasons
from jobs.planning.arrays import Route
from jobs.planning.baseline import OCCASIONS, Baseline, NetworkBaseline
from jobs.planning.estimate import Estimate
from jobs.planning.outlook import Outlook
from storage.network import road_names
from storage.plan import Plan


class Adviser:
    """Fills in `blank` for one journey, from the history."""

    def __init__(self, blank: Plan, outlook: Outlook) -> None:
        self._blank, self.outlook = blank, outlook
        self._plans: dict[Route, Plan] = {}

    def evening(self) -> tuple[Plan, Estimate]:
        route = self.outlook.routes[0]
        estimate = self.outlook.estimate(route)
        allow_s = estimate.allow_s(self._blank.on_time)
        return timed(self._untimed(route), estimate, allow_s, evening=estimate), estimate

    def baseline(self, route: Route, network: NetworkBaseline) -> Baseline:
        outlook = self.outlook
        return Baseline(
            outlook.journey,
            network,
            self._untimed(route),
            outlook.day_forecast(route),
            {when: outlook.scores(route, when) for when in OCCASIONS},
            outlook.leave_s(route),
            outlook.extra_width,
            outlook.measured_days(route),
            outlook.forgone_s(route),
        )

    def _untimed(self, route: Route) -> Plan:
        """All that follows from the route alone."""
        if route in self._plans:
            return self._plans[route]
        outlook, journey, roads = self.outlook, self.outlook.journey, self.outlook.past.roads
        arcs, doubts = [roads.network.arcs[arc] for arc in route], reasons.doubts(outlook, route)
        self._plans[route] = replace(
            self._blank,
            data_through=journey.calendar.local(outlook.past.history.newest),
            status="provisional" if doubts else "ok",
            message=" ".join([*doubts, *roads.remarks(journey, route)]) or None,
            worst_case_mett_s=round(outlook.model.bad_day_s(route)),
            arcs=tuple(arc.id for arc in arcs),
            nodes=(journey.trip.origin, *(arc.head for arc in arcs)),
            roads=road_names(arcs),
            stops=journey.trip.stops,
            stop_s=journey.stop_s if journey.trip.stops else 0,
            extra_s=round(60 * journey.trip.extra_minutes),
            model=outlook.model.used(route, outlook.measured_days(route)),
            reason=reasons.why_unusual(outlook, route),
        )
        return self._plans[route]


def timed(plan: Plan, estimate: Estimate, allow_s: int, *, evening: Estimate) -> Plan:
    """A route's plan with the times that follow from allowing `allow_s`."""
    assert plan.worst_case_mett_s is not None
    journey = estimate.journey
    leave_s = journey.leave_s(allow_s - journey.off_road_s)
    # Scale the ball's bound by today's 95th percentile over the evening's.
    slowdown = estimate.drive_s(leave_s, 0.95) / evening.drive_s(leave_s, 0.95)
    return replace(
        plan,
        trip=journey.trip.name,
        leave_by=journey.local_at(leave_s),
        arrive_by=journey.local_at(leave_s + allow_s),
        chance=round(estimate.chance(leave_s, allow_s), 3),
        typical_s=round(estimate.typical_s(leave_s)) + journey.off_road_s,
        allow_s=allow_s,
        worst_case_mett_s=round(slowdown * plan.worst_case_mett_s) + journey.off_road_s,
    )
