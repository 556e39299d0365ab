"""One trip's samples: every arc as the traveller would have found it on each like day."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from jobs.config.trips import Trip
from jobs.planning.arrays import Floats, Ints, Route
from jobs.planning.roads import Roads
from jobs.planning.window import Window
from solver import distances, shortest_path

_DEPARTURES_S = np.arange(-20, 21, 10) * 60.0
# Over the mean time. It only places the samples, before a route is known.
_USUAL_MARGIN_SHARE, _MOST_USUAL_MARGIN_S = 0.2, 300


@dataclass(frozen=True, eq=False)
class Samples:
    times_s: Floats  # samples x arcs
    days: Ints  # each sample's day in the window
    window: Window
    leave_s: float  # the departure that the samples lie round

    @classmethod
    def draw(cls, window: Window, roads: Roads, trip: Trip) -> Self | None:
        """None if no poll covered the trip's hours."""
        mean_s = roads.mean_s
        for _ in range(2):  # when an arc is reached depends on the times of the arcs before it
            leave_s, quickest, entered_s = _timetable(roads, trip, mean_s)
            mean_s = window.mean_at(entered_s)
        leave_s, quickest, entered_s = _timetable(roads, trip, mean_s)
        days, departures = np.nonzero(window.drive(quickest, leave_s + _DEPARTURES_S).covered)
        if len(days) == 0:
            return None
        arcs = np.arange(len(entered_s))
        slots = window.slot(entered_s + _DEPARTURES_S[:, None])
        times_s = window.times_s[days[:, None], slots[departures], arcs]
        return cls(times_s * roads.distrust, days, window, leave_s)

    @cached_property
    def mean_s(self) -> Floats:
        """Each arc's mean, in which recent days count for more."""
        weights = self.window.recency[self.days]
        mean_s: Floats = np.einsum("s,sa->a", weights / weights.sum(), self.times_s)
        return mean_s

    def totals_s(self, route: Route) -> Floats:
        totals_s: Floats = self.times_s[:, route].sum(axis=1)
        return totals_s


def _timetable(roads: Roads, trip: Trip, times_s: Floats) -> tuple[float, Route, Floats]:
    """About when the trip leaves, its quickest route, and when it would enter each arc."""
    quickest = shortest_path(roads.graph, times_s, trip.origin, trip.destination)
    margin_s = min(_USUAL_MARGIN_SHARE * quickest.value, _MOST_USUAL_MARGIN_S)
    leave_s = -(quickest.value + margin_s) if trip.arrive_by else 0.0
    reached_s = distances(roads.graph, times_s, origin=trip.origin)
    return leave_s, quickest.arcs, leave_s + np.minimum(reached_s, quickest.value)
