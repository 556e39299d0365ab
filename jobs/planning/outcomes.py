"""Drive a plan through the readings of its day."""

from functools import cache

import numpy as np

from jobs.planning.history import History
from storage.network import Network
from storage.plan import Outcome, Plan

_LEAST_MEASURED_SHARE = 0.5


class Referee:
    def __init__(self, history: History, network: Network) -> None:
        self._history, self._network = history, network
        self._median_s = cache(self._find_median_s)

    def outcome(self, plan: Plan) -> Outcome | None:
        """None if the plan gave no advice, or if most of the drive went unmeasured."""
        if plan.leave_by is None or plan.allow_s is None or plan.worst_case_mett_s is None:
            return None
        leave_s, actual_s, measured_s = plan.leave_by.timestamp(), 0.0, 0.0
        for arc in map(self._network.position.get, plan.arcs):
            if arc is None:
                return None
            reading_s = self._history.reading(arc, leave_s + actual_s)
            if not (time_s := reading_s or self._median_s(arc)):
                return None
            measured_s += reading_s or 0.0
            actual_s += time_s
        if measured_s < _LEAST_MEASURED_SHARE * actual_s:
            return None
        return Outcome(
            trip=plan.trip,
            date=plan.date,
            leave_by=plan.leave_by,
            allow_s=plan.allow_s,
            actual_s=round(actual_s, 1),
            late_s=round(max(actual_s - plan.allow_s, 0.0), 1),
            worst_case_mett_s=plan.worst_case_mett_s,
            measured_share=round(measured_s / actual_s, 3),
        )

    def _find_median_s(self, arc: int) -> float | None:
        times_s = self._history.times_s[:, arc]
        return float(np.median(times_s[times_s > 0])) if (times_s > 0).any() else None
