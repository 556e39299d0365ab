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
_CARRY_SLOTS = range(3, 7)  # a reading stands for 30 minutes; up to an hour if polls are rarer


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

    @cached_property
    def carry_slots(self) -> int:
        """For how many later slots a reading stands in when none follows it."""
        usual_step = np.median(np.diff(self.slots)) if len(self) > 1 else 1
        return int(np.clip(usual_step - 1, _CARRY_SLOTS[0], _CARRY_SLOTS[-1]))

    def at(self, slots: Ints) -> Floats:
        """Each arc's newest reading that still stands in each of the slots, or NaN."""
        times_s = np.full((len(slots), self.times_s.shape[1]), np.nan, np.float32)
        for age in range(self.carry_slots, -1, -1):
            rows = np.searchsorted(self.slots, slots - age).clip(max=len(self) - 1)
            stored = self.slots[rows] == slots - age
            readings = self.times_s[rows[stored]]
            times_s[stored] = np.where(np.isnan(readings), times_s[stored], readings)
        return times_s

    def reading(self, arc: int, moment_s: float) -> float | None:
        """One arc's newest reading that still stands at a Unix time."""
        slot = moment_s // SLOT_S
        first, last = self.slots.searchsorted([int(slot) - self.carry_slots, int(slot) + 1])
        known = (each for each in self.times_s[first:last, arc][::-1].tolist() if each > 0)
        return next(known, None)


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
