"""Stored readings as one matrix: a row for each 10-minute slot, a column for each arc."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from jobs.planning.arrays import Floats, Ints
from storage.network import Network
from storage.store import Store

if TYPE_CHECKING:
    import pyarrow as pa

SLOT_S = 600
_CARRY_SLOTS = 3  # after its own, in which a reading stands if none follows
_BRIDGED_SLOTS = 6  # the farthest apart that two polls are interpolated
_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class History:
    """Slots without any reading are left out, so peak-hour polling costs no more than it holds."""

    newest_s: Ints  # the Unix time of each row's last reading, rising
    times_s: Floats  # each arc's last reading in the slot, or NaN

    @classmethod
    def load(cls, store: Store, network: Network, start: datetime, end: datetime) -> Self:
        import pyarrow as pa

        arc_ids = pa.array([arc.id for arc in network.arcs], pa.string())
        days = [_slotted(table, arc_ids) for table in store.observations(start, end)]
        newest_s = [np.empty(0, np.int64), *(newest for newest, _ in days)]
        times_s = [np.empty((0, len(arc_ids)), np.float32), *(times for _, times in days)]
        return cls(np.concatenate(newest_s), np.concatenate(times_s))

    def __len__(self) -> int:
        return len(self.newest_s)

    def between(self, start: datetime, end: datetime) -> "History":
        """The slots that lie wholly in that span."""
        first, last = -(-start.timestamp() // SLOT_S), end.timestamp() // SLOT_S
        rows = slice(*np.searchsorted(self.slots, [first, last]))
        return History(self.newest_s[rows], self.times_s[rows])

    @cached_property
    def slots(self) -> Ints:
        return self.newest_s // SLOT_S

    @property
    def newest(self) -> datetime:
        return datetime.fromtimestamp(int(self.newest_s[-1]), UTC)

    def at(self, slots: Ints, arcs: Ints | slice = _ALL) -> Floats:
        """Each arc's time in each of the slots, or NaN.

        Between two polls it is interpolated, or rare polls would lag behind a rush hour. Where that
        cannot be done, the last reading stands for a while.
        """
        times_s = self._between_polls(slots, arcs)
        for age in range(_CARRY_SLOTS + 1):
            rows = self.slots.searchsorted(slots - age).clip(max=len(self) - 1)
            stored = self.slots[rows] == slots - age
            known_s = times_s[stored]
            times_s[stored] = np.where(known_s > 0, known_s, self.times_s[rows[stored]][:, arcs])
        return times_s

    def _between_polls(self, slots: Ints, arcs: Ints | slice) -> Floats:
        times_s = np.full((len(slots), self.times_s[0, arcs].size), np.nan, np.float32)
        after = self.slots.searchsorted(slots).clip(max=len(self) - 1)
        before = (after - 1).clip(min=0)
        between = (self.slots[before] < slots) & (slots < self.slots[after])
        between &= self.slots[after] - self.slots[before] <= _BRIDGED_SLOTS
        before, after, middles_s = before[between], after[between], (slots[between] + 0.5) * SLOT_S
        share = (middles_s - self.newest_s[before]) / (self.newest_s[after] - self.newest_s[before])
        first_s, last_s = self.times_s[before][:, arcs], self.times_s[after][:, arcs]
        times_s[between] = first_s + share[:, None] * (last_s - first_s)
        return times_s


def _slotted(table: "pa.Table", arc_ids: "pa.Array") -> tuple[Ints, Floats]:
    """Readings of arcs that have left the network are passed over."""
    import pyarrow.compute as pc

    arcs = pc.index_in(table["arc_id"], arc_ids).fill_null(-1).to_numpy()
    stamps = table["observed_at"].to_numpy()
    order = np.flatnonzero(arcs >= 0)
    order = order[stamps[order].argsort(kind="stable")]
    moments_s = stamps[order].astype("datetime64[s]").astype(np.int64)
    ends_slot = np.diff(moments_s // SLOT_S, append=-1) != 0
    rows = np.cumsum(ends_slot) - ends_slot
    times_s = np.full((ends_slot.sum(), len(arc_ids)), np.nan, np.float32)
    # Where an arc has several readings in a slot, NumPy keeps the last one assigned.
    times_s[rows, arcs[order]] = table["travel_time_s"].to_numpy()[order]
    return moments_s[ends_slot], times_s
