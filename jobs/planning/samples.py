"""Stage 3, route: the samples that the ball is centred on.

Each is the coming day's forecast for every arc, times a past day's miss on that arc. So the route
and the time to leave rest on one forecast.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from jobs.planning.arrays import Floats, Ints, Route
from jobs.planning.forecast import Traffic
from jobs.planning.history import HISTORY
from jobs.planning.journey import Journey
from jobs.planning.roads import Roads
from jobs.planning.window import surcharge
from solver import distances
from solver.compiling import compiled

_DEPARTURES_S = np.arange(-20, 21, 10) * 60.0
_SHUT_FACTOR = 10  # on an arc that is never read at this hour, such as a reversible lane


@dataclass(frozen=True, eq=False)
class Samples:
    times_s: Floats  # samples x arcs, the oldest day first
    past_s: Floats  # the same cells, as they were measured
    days: Ints  # each sample's day in the window
    slots: Ints  # the slot in which the traveller would enter each arc
    factors: Floats  # route choice counts each arc's time this many times...
    tolls_s: Floats  # ...and adds this. Neither gets into a published time.

    @classmethod
    def draw(cls, traffic: Traffic, roads: Roads, journey: Journey, most_days: int) -> Self:
        window, usual_s, arcs = traffic.window, traffic.usual_s, np.arange(len(roads.mean_s))
        leave_s, entered_s = _entered_s(roads, journey, _usual_s(traffic, roads, journey))

        covered = window.is_covered[:, window.timeline.slots(leave_s + _DEPARTURES_S)]
        days, departures = np.nonzero(covered if covered.any() else ~covered)
        recent = days >= np.flatnonzero(np.bincount(days))[-most_days:][0]
        days, departures = days[recent], departures[recent]
        slots = window.timeline.slots(entered_s + _DEPARTURES_S[:, None])
        past_s, times_s = (np.empty((len(days), len(arcs)), kind) for kind in (np.float32, float))
        places = (each.astype(np.uintp) for each in (days, departures, slots))  # quicker indices
        _gather(past_s, times_s, window.times_s, usual_s, *places)

        seen = window.measured_days[arcs, slots].max(axis=0)
        is_shut = (seen == 0) & roads.is_well_seen & (seen.max() >= HISTORY.well_seen_days)
        rarely_seen = 1 + (surcharge(seen) - surcharge(seen.max())) / 2
        factors = np.where(roads.is_quiet, HISTORY.quiet_factor, rarely_seen)
        factors[is_shut] = _SHUT_FACTOR
        return cls(times_s, past_s, days, slots[len(slots) // 2], factors, roads.tolls_s(journey))

    @cached_property
    def mean_s(self) -> Floats:
        return self.times_s.mean(axis=0)  # type: ignore[no-any-return]

    @property
    def slow_s(self) -> Floats:
        """Each arc's mean plus its standard deviation."""
        squares = np.einsum("ij,ij->j", self.times_s, self.times_s) / len(self.days)
        return self.mean_s + np.sqrt(np.maximum(squares - self.mean_s**2, 0))  # type: ignore[no-any-return]

    def by_day_s(self, count: int) -> list[Floats]:
        """Each arc's mean on each of the last `count` days."""
        edges = [0, *(np.flatnonzero(self.days[1:] > self.days[:-1]) + 1).tolist(), len(self.days)]
        spans = pairwise(edges[-count - 1 :])
        return [self.times_s[first:end].sum(axis=0) / (end - first) for first, end in spans]

    def for_choice(self, times_s: Floats) -> Floats:
        """Arc times as route choice counts them."""
        counted_s = times_s * self.factors
        if self.tolls_s.any():
            counted_s += self.tolls_s
        return counted_s

    def penalty_s(self, route: Route) -> float:
        arcs = list(route)
        distrust_s = self.mean_s[arcs] @ (self.factors[arcs] - 1)
        return float(distrust_s + self.tolls_s[arcs].sum())

    def totals_s(self, route: Route) -> Floats:
        totals_s: Floats = self.times_s[:, route].sum(axis=1)
        return totals_s


def quickest_route(traffic: Traffic, roads: Roads, journey: Journey) -> Route:
    """On usual times. It serves where the choice of route is not the question."""
    times_s = roads.for_choice(journey, _usual_s(traffic, roads, journey))
    return roads.quickest(journey.trip.places, times_s)


@compiled
def _gather(
    past_s: Floats,
    times_s: Floats,
    read_s: Floats,
    usual_s: Floats,
    days: Ints,
    departures: Ints,
    slots: Ints,
) -> None:
    """Fill the first two. `slots` has the slot in which each departure enters each arc."""
    for arc in range(len(read_s)):
        for sample in range(len(days)):
            day, slot = days[sample], slots[departures[sample], arc]
            past_s[sample, arc] = read_s[arc, day, slot]
            miss = read_s[arc, day, slot] / usual_s[arc, day, slot]
            times_s[sample, arc] = usual_s[arc, -1, slot] * miss


def _usual_s(traffic: Traffic, roads: Roads, journey: Journey) -> Floats:
    """Each arc's usual time at about the moment when the journey would reach it."""
    times_s, arcs = roads.mean_s, np.arange(len(roads.mean_s))
    for _ in range(2):  # that moment depends on the times of the arcs before it
        entered_s = _entered_s(roads, journey, times_s)[1]
        times_s = traffic.usual_s[arcs, -1, traffic.window.timeline.slots(entered_s)].astype(
            np.float64
        )
    return times_s


def _entered_s(roads: Roads, journey: Journey, times_s: Floats) -> tuple[float, Floats]:
    """About when the journey leaves, and when it would enter each arc from the nearest stop."""
    driven_s, nearest_s, started_s = 0.0, np.array(np.inf), np.array(0.0)
    for stops, (start, end) in enumerate(journey.legs):
        reached_s = distances(roads.graph, times_s, origin=start)
        is_nearer = (reached_s < nearest_s) | (stops == 0)
        started_s = np.where(is_nearer, driven_s + stops * journey.stop_s, started_s)
        nearest_s = np.minimum(nearest_s, reached_s)
        is_last = roads.graph.heads == roads.graph.number(end, "destination")
        driven_s += (reached_s[is_last] + times_s[is_last]).min(initial=np.inf) * (start != end)
    leave_s = journey.leave_s(driven_s + min(0.2 * driven_s, 300))
    return leave_s, leave_s + started_s + np.minimum(nearest_s, driven_s)
