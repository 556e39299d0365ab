"""The same hours of several like days, side by side and without gaps."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from jobs.planning.arrays import Floats, Ints, Mask, Route
from jobs.planning.gaps import fill_gaps
from jobs.planning.history import SLOT_S, History

HOUR_S = 3600
_HOUR_SLOTS = HOUR_S // SLOT_S
_HALF_LIFE_DAYS = 14
_LIVE_SHARE = 0.3  # of the best coverage; below it the provider was down, and nothing is sampled


class Drives(NamedTuple):
    """Each is days x departures."""

    times_s: Floats
    covered: Mask  # polls were coming in throughout
    measured_s: Floats  # the part of the time that was not filled in


@dataclass(frozen=True, eq=False)
class Window:
    """Moments are seconds from a trip's clock time, so they mean the same on each day."""

    times_s: Floats  # days x slots x arcs, oldest day first
    measured: Mask  # the same; False where a gap was filled
    live: Mask  # days x slots
    recency: Floats  # each day's weight
    mean_s: Floats  # slots x arcs
    start_s: float  # the moment at which the first slot begins

    @classmethod
    def cut(
        cls, history: History, starts_s: Ints, hours: int, ages_days: Floats, arc_mean_s: Floats
    ) -> Self:
        """`hours` from each Unix time in `starts_s`; moments count from there."""
        times_s = np.empty((len(starts_s), hours * _HOUR_SLOTS, len(arc_mean_s)), np.float32)
        for day, start_s in enumerate(starts_s):
            times_s[day] = history.at(start_s // SLOT_S + np.arange(times_s.shape[1]))
        measured = times_s > 0
        # Arcs count from their first reading, or a grown network would make its past an outage.
        known_arcs = np.logical_or.accumulate(measured.any(axis=1)).sum(axis=1, keepdims=True)
        coverage = measured.sum(axis=2) / known_arcs.clip(min=1)
        live = coverage > _LIVE_SHARE * coverage.max(initial=0)
        for first in range(0, times_s.shape[1], _HOUR_SLOTS):
            fill_gaps(times_s[:, first : first + _HOUR_SLOTS], arc_mean_s)
        recency = 0.5 ** (ages_days / _HALF_LIFE_DAYS)
        weights = live * recency[:, None] + 1e-9
        mean_s = np.einsum("ds,dsa->sa", (weights / weights.sum(0)).astype(np.float32), times_s)
        return cls(times_s, measured, live, recency, mean_s, -float(starts_s[0] % SLOT_S))

    @classmethod
    def timeless(cls, history: History, snapshots: int, arc_mean_s: Floats) -> Self:
        """Snapshots from any hour, each standing for a whole day. A last resort."""
        rows = np.unique(np.linspace(len(history) - 1, 0, snapshots).astype(np.intp))
        times_s = history.at(history.slots[rows])[:, None, :]
        measured, live = times_s > 0, np.ones((len(rows), 1), np.bool_)
        fill_gaps(times_s, arc_mean_s)
        return cls(times_s, measured, live, np.ones(len(rows)), times_s.mean(axis=0), 0.0)

    def counted_from(self, moment_s: float) -> Self:
        return replace(self, start_s=self.start_s - moment_s)

    def slot(self, moments_s: Floats | float) -> Ints:
        """Moments beyond either end read the slot at that end."""
        place = np.clip(np.subtract(moments_s, self.start_s) / SLOT_S, 0, self.live.shape[1] - 1)
        slots: Ints = place.astype(np.intp)
        return slots

    def mean_at(self, moments_s: Floats) -> Floats:
        """Each arc's mean time when it is entered at its own moment."""
        return self.mean_s[self.slot(moments_s), np.arange(len(moments_s))]

    def drive(self, route: Route, departures_s: Floats) -> Drives:
        days = np.arange(len(self.live))[:, None]
        now_s = np.tile(departures_s, (len(days), 1))
        covered, measured_s = np.ones(now_s.shape, np.bool_), np.zeros(now_s.shape)
        for arc in route:
            slots = self.slot(now_s)
            times_s = self.times_s[days, slots, arc]
            covered &= self.live[days, slots]
            measured_s += times_s * self.measured[days, slots, arc]
            now_s += times_s
        return Drives(now_s - departures_s, covered, measured_s)
