"""Stage 1, history: stored readings as one matrix, with a row for each 5-minute slot."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Self

import numpy as np

from jobs.planning.arrays import Floats, Ints, Mask
from solver.compiling import compiled
from storage.network import Network
from storage.store import Store

SLOT_S = 300


@dataclass(frozen=True)
class HistoryParameters:
    """What stands in for a missing reading, and when silence means that a road is closed."""

    held_s: int = 1800  # a reading stands this long if none follows
    interpolated_s: int = 5400  # readings up to this far apart are joined by a straight line
    well_seen_days: int = 10  # gaps in an arc that was seen on fewer days are filled with more
    quiet_days: int = 4  # without a reading; then route choice counts the arc's time...
    quiet_factor: float = 1.5  # ...this many times, so a route takes it only if that saves much
    closed_days: int = 14  # without a reading; sensors on open roads are often out for ten
    day_starts_hour: int = 3  # traffic before this hour belongs to the evening before


HISTORY = HistoryParameters()


def slot_of(moments_s: Any) -> Ints:
    """Slots are centred on :00, :05 and so on, where most polls are made."""
    slots: Ints = np.floor_divide(np.add(moments_s, SLOT_S // 2), SLOT_S).astype(np.int64)
    return slots


@dataclass(frozen=True, eq=False)
class Readings:
    """Single readings, which can be cut off at any second."""

    moments_s: Floats  # Unix times
    arcs: Ints  # positions in the network
    times_s: Floats

    @classmethod
    def by_date(
        cls, store: Store, network: Network, start: datetime, end: datetime
    ) -> Iterator[Self]:
        """Readings of arcs that have left the network are passed over."""
        import pyarrow as pa
        import pyarrow.compute as pc

        arc_ids = pa.array([arc.id for arc in network.arcs], pa.string())
        for table in store.observations(start, end):
            arcs = pc.index_in(table["arc_id"], arc_ids).fill_null(-1).to_numpy()
            moments_s = table["observed_at"].cast(pa.int64()).to_numpy() / 1e6
            known = arcs >= 0
            yield cls(moments_s[known], arcs[known], table["travel_time_s"].to_numpy()[known])

    @classmethod
    def load(cls, store: Store, network: Network, start: datetime, end: datetime) -> Self:
        none = cls(np.empty(0), np.empty(0, np.int32), np.empty(0))
        parts = [vars(each).values() for each in (none, *cls.by_date(store, network, start, end))]
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def between(self, start_s: float, end_s: float) -> "Readings":
        kept = np.flatnonzero((start_s <= self.moments_s) & (self.moments_s <= end_s))
        return Readings(self.moments_s[kept], self.arcs[kept], self.times_s[kept])


@dataclass(frozen=True, eq=False)
class History:
    """Slots without any reading are left out, so peak-hour polling costs no more than it holds."""

    newest_s: Ints  # the Unix time of each row's last reading, rising
    times_s: Floats  # rows x arcs: the mean of the arc's readings in the slot, or NaN

    @classmethod
    def load(cls, store: Store, network: Network, start: datetime, end: datetime) -> Self:
        import pyarrow as pa

        history = cls.of(Readings.by_date(store, network, start, end), len(network.arcs))
        pa.default_memory_pool().release_unused()
        return history

    @classmethod
    def of(cls, dates: Iterable[Readings], arc_count: int) -> Self:
        newest_s: list[Ints] = [np.empty(0, np.int64)]
        times_s: list[Floats] = [np.empty((0, arc_count), np.float32)]
        for readings in (each for each in dates if len(each.arcs)):
            newest, times = _slotted(readings, arc_count)
            if len(newest_s[-1]) and slot_of(newest_s[-1][-1]) == slot_of(newest[0]):
                # The slot round midnight has readings of two dates.
                times[0] = np.where(times[0] > 0, times[0], times_s[-1][-1])
                newest_s[-1], times_s[-1] = newest_s[-1][:-1], times_s[-1][:-1]
            newest_s.append(newest)
            times_s.append(times)
        return cls(np.concatenate(newest_s), np.concatenate(times_s))

    def __len__(self) -> int:
        return len(self.newest_s)

    @cached_property
    def slots(self) -> Ints:
        return slot_of(self.newest_s)

    @property
    def newest(self) -> datetime:
        return datetime.fromtimestamp(int(self.newest_s[-1]), UTC)

    def between(self, start: datetime, end: datetime | None) -> "History":
        """From `start`'s slot to the last one that is over by `end`."""
        first = self.slots.searchsorted(slot_of(start.timestamp()))
        rows = slice(first, self.slots.searchsorted(slot_of(end.timestamp())) if end else None)
        return History(self.newest_s[rows], self.times_s[rows])

    def at(self, slots: Ints, arcs: Ints | slice = slice(None)) -> Floats:
        """What was read in an array of slots, or NaN. The first axis of the result is the arcs."""
        arcs = np.arange(self.times_s.shape[1])[arcs]
        times_s = np.full((*slots.shape, len(arcs)), np.nan, np.float32)
        if len(self):
            rows = self.slots.searchsorted(slots).clip(max=len(self) - 1)
            stored = self.slots[rows] == slots
            times_s[stored] = self.times_s[rows[stored, None], arcs]
        return np.ascontiguousarray(np.moveaxis(times_s, -1, 0))

    def is_early(self, slots: Ints) -> Mask:
        """Whether each slot was read before its middle."""
        if not len(self):
            return np.zeros(slots.shape, bool)
        rows = self.slots.searchsorted(slots).clip(max=len(self) - 1)
        early: Mask = (self.slots[rows] == slots) & (self.newest_s[rows] < slots * SLOT_S)
        return early


def bridged(read_s: Floats, is_early: Mask) -> Floats:
    """Fill the short gaps along the last axis, which holds consecutive slots.

    Rare polls are interpolated, or they would lag behind a rush hour. Between polls 10 minutes
    apart the nearer one stands, because an average would hide how much single readings differ.
    """
    times_s, count = read_s.copy(), read_s.shape[-1]
    limits = HISTORY.held_s // SLOT_S, HISTORY.interpolated_s // SLOT_S
    _bridge(times_s.reshape(-1, count), is_early.reshape(-1, count), *limits)
    return times_s


@compiled
def _bridge(times_s: Floats, is_early: Mask, most_held: int, most_apart: int) -> None:
    count = times_s.shape[1]
    for row in range(len(times_s)):
        before = -1
        for after in range(count + 1):
            if after < count and not times_s[row, after] > 0:
                continue
            apart = after - before
            for slot in range(before + 1, after if before >= 0 else 0):
                first_s = times_s[row, before]
                if after < count and 2 < apart <= most_apart:
                    rise_s = times_s[row, after] - first_s
                    times_s[row, slot] = first_s + rise_s * (slot - before) / apart
                elif after < count and apart == 2 and is_early[row % len(is_early), after]:
                    times_s[row, slot] = times_s[row, after]
                elif slot - before <= most_held:
                    times_s[row, slot] = first_s
            before = after


def is_between_readings(is_read: Mask) -> Mask:
    """Whether each slot has a reading, or one on each side that are near enough to be joined."""
    count = is_read.shape[-1]
    slots = np.arange(count, dtype=np.int16)
    before = np.maximum.accumulate(np.where(is_read, slots, -1), axis=-1)
    after = np.minimum.accumulate(np.where(is_read, slots, count)[..., ::-1], axis=-1)[..., ::-1]
    is_near = after - before <= HISTORY.interpolated_s // SLOT_S
    is_between: Mask = (before >= 0) & (after < count) & is_near
    return is_between


def _slotted(readings: Readings, arc_count: int) -> tuple[Ints, Floats]:
    slots = slot_of(readings.moments_s)
    rows = (np.bincount(slots - slots.min()) > 0).cumsum()[slots - slots.min()] - 1
    newest_s = np.zeros(rows.max() + 1, np.int64)
    np.maximum.at(newest_s, rows, readings.moments_s.astype(np.int64))
    cells, size = rows * arc_count + readings.arcs, len(newest_s) * arc_count
    with np.errstate(invalid="ignore"):
        mean_s = np.bincount(cells, readings.times_s, size) / np.bincount(cells, minlength=size)
    return newest_s, mean_s.astype(np.float32).reshape(-1, arc_count)
