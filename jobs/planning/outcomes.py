"""Drive a plan through the readings of its day."""

from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np

from jobs.config import Folder
from jobs.planning.arrays import Floats, Ints
from jobs.planning.history import HISTORY, SLOT_S, History, bridged, slot_of
from storage.plan import Outcome, Plan

COMPARED_DAYS = 14  # an arc without a reading takes its median at that hour on these days before
_LEAST_MEASURED_SHARE = 0.5
_LONGEST_DELAY_S = 4 * 3600  # past it, a drive goes on at the last slot's times


class OutcomeScorer:
    def __init__(self, folder: Folder, history: History) -> None:
        self._history, self._network, self._calendar = history, folder.network, folder.calendar

    def knows(self, arc_ids: Iterable[str]) -> bool:
        return all(arc_id in self._network.position for arc_id in arc_ids)

    def outcome(self, plan: Plan) -> Outcome | None:
        """None if the plan gave no advice, or if most of the drive went unmeasured."""
        if plan.leave_by is None or plan.allow_s is None or plan.worst_case_mett_s is None:
            return None
        route = np.array([self._network.position.get(arc_id, -1) for arc_id in plan.arcs])
        if route.min() < 0:
            return None
        steps_s = np.arange(-HISTORY.interpolated_s, plan.allow_s + _LONGEST_DELAY_S, SLOT_S)
        times_s = self._times_s(slot_of(plan.leave_by.timestamp() + steps_s), route)
        first_slot, usual_s = slot_of(plan.leave_by.timestamp() + steps_s[0]), None
        actual_s, stops, cells = 0.0, list(plan.stops), []
        for step, node in enumerate(plan.nodes[1:]):
            slot = min(
                int(slot_of(plan.leave_by.timestamp() + actual_s) - first_slot), len(steps_s) - 1
            )
            if np.isnan(time_s := times_s[step, slot]):
                usual_s = (
                    self._usual_s(plan.leave_by, steps_s, route) if usual_s is None else usual_s
                )
                if np.isnan(time_s := usual_s[step, slot]):
                    return None
            actual_s += float(time_s)
            cells.append(slot)
            while stops[:1] == [node]:
                actual_s, stops = actual_s + plan.stop_s, stops[1:]

        measured_share = 1.0
        if usual_s is not None:  # by usual times, or a jam on a short arc would pass for the rest
            read_s, usual_s = (each[np.arange(len(route)), cells] for each in (times_s, usual_s))
            measured_share = float(np.average(read_s > 0, weights=np.fmin(read_s, usual_s)))
        if measured_share < _LEAST_MEASURED_SHARE:
            return None
        actual_s += plan.extra_s
        return Outcome(
            trip=plan.trip,
            date=plan.date,
            leave_by=plan.leave_by,
            allow_s=plan.allow_s,
            actual_s=round(actual_s, 1),
            late_s=round(max(actual_s - plan.allow_s, 0.0), 1),
            worst_case_mett_s=plan.worst_case_mett_s,
            measured_share=round(measured_share, 3),
        )

    def _times_s(self, slots: Ints, route: Ints) -> Floats:
        return bridged(self._history.at(slots, route), self._history.is_early(slots))

    def _usual_s(self, leave_by: datetime, steps_s: Ints, route: Ints) -> Floats:
        """Arcs x slots, from earlier days of the same kind. NaN where an arc was never read."""
        calendar, day = self._calendar, leave_by.date()
        days = [day - timedelta(age) for age in range(1, COMPARED_DAYS + 1)]
        like = [each for each in days if calendar.kind(each) == calendar.kind(day)] or days
        starts_s = np.array([calendar.moment(each, leave_by.time()).timestamp() for each in like])
        times_s = self._times_s(slot_of(starts_s[:, None] + steps_s), route)
        by_slot_s = _median(times_s)
        return np.where(by_slot_s > 0, by_slot_s, _median(by_slot_s)[:, None])


def _median(times_s: Floats) -> Floats:
    """Along the second axis, over the values that are not NaN."""
    middle = (times_s > 0).sum(axis=1, keepdims=True) // 2
    return np.take_along_axis(np.sort(times_s, axis=1), middle, axis=1)[:, 0]
