"""Stage 1, history: the same hours of several days, side by side and without gaps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from jobs.planning.arrays import Floats, Ints, Mask
from jobs.planning.history import HISTORY, SLOT_S, History, bridged
from jobs.planning.roads import Roads

HOUR_S = 3600
HOUR_SLOTS = HOUR_S // SLOT_S
_ARCS_AT_ONCE = 1000  # bounds the memory that a large network's working arrays take


@dataclass(frozen=True)
class Timeline:
    """Consecutive slots. Moments are seconds from one local hour, the same on each day."""

    first_s: int  # the moment of the first slot
    count: int

    @cached_property
    def moments_s(self) -> Floats:
        return self.first_s + SLOT_S * np.arange(float(self.count))

    def slot(self, moment_s: float) -> int:
        """A moment beyond either end reads the slot at that end."""
        return int(min(max((moment_s - self.first_s) / SLOT_S + 0.5, 0), self.count - 1))

    def slots(self, moments_s: Floats) -> Ints:
        places = (moments_s - self.first_s) / SLOT_S + 0.5
        return np.minimum(np.maximum(places, 0), self.count - 1).astype(np.intp)


@dataclass(frozen=True, eq=False)
class Window:
    days: Ints  # ordinals, rising; days without a reading in these hours are left out
    weekdays: Ints
    timeline: Timeline
    times_s: Floats  # arcs x days x slots
    is_read: Mask  # the same shape: there was a reading in the slot
    is_measured: Mask  # the same shape: there was one near enough to stand for the slot

    @classmethod
    def cut(
        cls, history: History, roads: Roads, slots: Ints, days: Ints, weekdays: Ints, first_s: int
    ) -> Self:
        """`slots` is days x slots."""
        polled = np.isin(slots, history.slots).any(axis=1)
        slots, is_early = slots[polled], history.is_early(slots[polled])
        shape = len(roads.mean_s), len(slots), slots.shape[1]
        times_s, is_read, is_measured = (by_arc_and_slot(*shape, k) for k in ("f4", bool, bool))
        for arcs in arc_blocks(len(times_s)):
            read_s = history.at(slots, arcs)
            times_s[arcs] = bridged(read_s, is_early)
            is_read[arcs], is_measured[arcs] = read_s > 0, times_s[arcs] > 0
        for first in range(0, slots.shape[1] if polled.any() else 0, HOUR_SLOTS):
            fill_gaps(times_s[:, :, first : first + HOUR_SLOTS], roads.mean_s, roads.is_unmeasured)
        timeline = Timeline(first_s, slots.shape[1])
        return cls(days[polled], weekdays[polled], timeline, times_s, is_read, is_measured)

    @cached_property
    def is_covered(self) -> Mask:
        """Days x slots: some arc was measured, so the provider was up."""
        covered: Mask = self.is_measured.any(axis=0)  # type: ignore[assignment]
        return covered

    @cached_property
    def measured_days(self) -> Ints:
        """Arcs x slots."""
        days: Ints = self.is_measured.sum(axis=1, dtype=np.int16)
        return days


def by_arc_and_slot(arcs: int, days: int, slots: int, kind: DTypeLike) -> NDArray[Any]:
    """Arcs x days x slots, with a slot's days side by side in memory, where samples read them."""
    return np.empty((arcs, slots, days), kind).transpose(0, 2, 1)


def arc_blocks(arc_count: int) -> list[slice]:
    return [slice(first, first + _ARCS_AT_ONCE) for first in range(0, arc_count, _ARCS_AT_ONCE)]


def fill_gaps(times_s: Floats, mean_s: Floats, is_unmeasured: Mask) -> None:
    """Fill one hour (arcs x days x slots) in place, without making a rarely read arc look safe.

    A median in every gap would hide an arc's bad days. Here a gap takes the quantile of the arc's
    own readings that matches how slow the rest of the network was, so filled arcs have their bad
    days together. A surcharge, larger the fewer days the arc was seen on, covers the bad days that
    it has not shown yet. `mean_s` stands in where this hour has no reading of the arc at all.
    """
    ratios = np.divide(times_s, mean_s[:, None, None], dtype=np.float32)
    if not (ratios > 0).any():  # this hour is not polled
        times_s[:] = mean_s[:, None, None]
        return
    rank = _slowness_rank(ratios).ravel()
    for block in arc_blocks(len(times_s)):
        gappy = block.start + np.flatnonzero(np.isnan(times_s[block]).any(axis=(1, 2)))
        days_seen = (times_s[gappy] > 0).any(axis=2).sum(axis=1)
        extra = surcharge(days_seen) * ~is_unmeasured[gappy]  # an estimate gets none
        cells = times_s[gappy].reshape(len(gappy), len(rank))
        count = np.count_nonzero(cells > 0, axis=1)
        arcs, places = np.nonzero(np.isnan(cells))
        own_s = np.sort(cells, axis=1)[arcs, (rank[places] * count[arcs]).astype(np.intp)]
        own_s = np.where(count[arcs] > 0, own_s, mean_s[gappy][arcs])
        cells[arcs, places] = own_s * (1 + rank[places] * extra[arcs])
        times_s[gappy] = cells.reshape(-1, *times_s.shape[1:])


def surcharge(days_seen: Ints) -> Floats:
    """The share by which the worst day may exceed those seen so far. 0 for a well seen arc."""
    shares: Floats = np.maximum(2 / (days_seen + 1) - 2 / (HISTORY.well_seen_days + 1), 0)
    return shares


def _slowness_rank(ratios: Floats) -> Floats:
    """Where each day stands among the days in each slot, from near 0 (fastest) to near 1."""
    count = np.count_nonzero(ratios > 0, axis=0)
    slowness = np.where(count > 0, np.nansum(ratios, axis=0) / count.clip(min=1), np.inf)
    place = slowness.argsort(axis=0, kind="stable").argsort(axis=0)
    rank: Floats = np.where(count > 0, (place + 0.5) / (count > 0).sum(axis=0).clip(min=1), 0.5)
    return rank
