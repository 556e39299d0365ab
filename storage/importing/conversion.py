"""From candidate readings to the store's columns, accounting for each that is left out."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from storage.disk.instants import to_micros
from storage.errors import InputError
from storage.importing import units
from storage.importing.candidates import Candidates
from storage.importing.layout import Layout
from storage.importing.local_time import LocalClock
from storage.importing.options import ImportOptions
from storage.importing.stamp_columns import Times
from storage.importing.summary import EXAMPLES, Findings, Unread
from storage.network import Network
from storage.screening import CLOCK_SLACK, EXPLANATIONS
from storage.tables.numbers import is_blank

Mask = NDArray[np.bool_]

_EARLIEST, _LATEST = np.datetime64("1980-01-01", "us"), np.datetime64("2100-01-01", "us")
_ZONES_APART = np.timedelta64(26, "h")  # the most that a wrong zone can move a time
_MOST_VEHICLES = 2**31 - 1


@dataclass
class _Sieve:
    """Each candidate is counted under the first reason that applies to it."""

    found: Candidates
    findings: Findings
    kept: Mask

    def remove(self, faulty: Mask, reason: str, written: Callable[[int], str]) -> None:
        indices = np.flatnonzero(faulty & self.kept)
        if not len(indices):
            return
        self.kept[indices] = False
        rows = self.findings.unread.setdefault(reason, Unread())
        rows.count += len(indices)
        for index in map(int, indices[:: max(len(indices) // 20, 1)]):
            cell = f': "{written(index)[:60]}"'
            if len(rows.examples) < EXAMPLES and not any(e.endswith(cell) for e in rows.examples):
                rows.examples.append(self.found.place(index) + cell)


@dataclass
class Converter:
    """Converts the batches of one table, in order."""

    network: Network
    options: ImportOptions
    findings: Findings
    now: datetime

    @cached_property
    def _clock(self) -> LocalClock:
        return LocalClock(self.options.zone or self.options.folder_zone, self.options.repeated_hour)

    def convert(self, found: Candidates) -> pa.Table:
        values, times = found.values.values, found.stamps.times
        is_empty = np.isnan(values) & ~found.values.unreadable
        sieve = _Sieve(found, self.findings, kept=~_is_gap(found, is_empty))
        if np.isnat(times).any():
            sieve.kept &= ~found.repeats_header()
        positions = np.array([self._position(arc_id) for arc_id in found.arc_ids], np.intp)
        arcs = positions[found.which_arc]

        sieve.remove(arcs < 0, EXPLANATIONS["unknown_arc"], found.arc_id)
        sieve.remove(is_empty, "there is no value", found.written_value)
        sieve.remove(found.values.unreadable, "the value is not a number", found.written_value)
        if found.vehicles:
            sieve.remove(
                found.vehicles.unreadable, "vehicles is not a number", found.written_vehicles
            )
        sieve.remove(np.isnat(times), "the time is not a date and time", found.written_time)
        out_of_range = (times < _EARLIEST) | (times >= _LATEST)
        sieve.remove(out_of_range, "the time is before 1980 or after 2099", found.written_time)

        times = self._in_utc(found, arcs, sieve)
        self._remove_future(found, times, sieve)
        seconds = self._in_seconds(found, arcs, sieve)
        kept = slice(None) if sieve.kept.all() else sieve.kept
        self._note_assumptions(found.layout, found.stamps.is_local[kept])
        return pa.table(
            {
                "arc_id": self._arc_ids.take(arcs[kept]),
                "observed_at": pa.array(times[kept], pa.timestamp("us", "UTC")),
                "travel_time_s": seconds[kept],
                "vehicles": _counts(found, kept),
            }
        )

    @cached_property
    def _arc_ids(self) -> pa.Array:
        return pa.array([arc.id for arc in self.network.arcs], pa.string())

    @cached_property
    def _lengths_m(self) -> NDArray[np.float64]:
        return np.array([arc.length_m or np.nan for arc in self.network.arcs])

    def _position(self, arc_id: str) -> int:
        """-1 for an unknown arc. A tool that took the id 12 for a number may have written 12.0."""
        known = self.network.position
        return known.get(arc_id, known.get(arc_id.removesuffix(".0"), -1))

    def _in_utc(self, found: Candidates, arcs: NDArray[np.intp], sieve: _Sieve) -> Times:
        times, is_local = found.stamps
        if not (is_local & sieve.kept).any():
            return times
        # Rows without a value are converted too: they help to show where the clock steps back.
        in_range = is_local & (times >= _EARLIEST) & (times < _LATEST)
        converted = self._clock.to_utc(np.where(in_range, times, np.datetime64("NaT")), arcs)
        zone = self._clock.zone
        if not self.options.repeated_hour:
            _refuse(
                found,
                converted.repeated & sieve.kept,
                f"comes twice in {zone}, as the clocks go back. Give --repeated-hour in-order,"
                " first, second or skip; or --timezone UTC if the times are not local.",
            )
        if not self.options.zone:
            _refuse(
                found,
                converted.skipped & sieve.kept,
                f"never comes in {zone}, as the clocks go forward, so the times may be in another"
                f" zone. Give it with --timezone; --timezone {zone} sets such rows aside.",
            )
        sieve.remove(converted.repeated, "the time is in the repeated hour", found.written_time)
        sieve.remove(converted.skipped, "the time is in the skipped hour", found.written_time)
        return np.where(is_local, converted.times, times)

    def _remove_future(self, found: Candidates, times: Times, sieve: _Sieve) -> None:
        """Such a reading would pass for the newest, and take the place of the real one."""
        latest = np.datetime64(to_micros(self.now + CLOCK_SLACK), "us")
        ahead = times > latest
        if ahead.any() and not self.options.zone:
            zone = self._clock.zone
            _refuse(
                found,
                ahead & (times <= latest + _ZONES_APART) & found.stamps.is_local & sieve.kept,
                f"has not come yet in {zone}, so the times may be in another zone."
                f" Give it with --timezone; --timezone {zone} sets such rows aside.",
            )
        sieve.remove(ahead, "the time is in the future", found.written_time)

    def _in_seconds(
        self, found: Candidates, arcs: NDArray[np.intp], sieve: _Sieve
    ) -> NDArray[np.float64]:
        values, unit = found.values.values, found.layout.unit
        with np.errstate(all="ignore"):  # what is not finite is set aside, here or by the store
            if unit is None:
                if (sieve.kept & ~found.values.in_seconds).any():
                    raise found.layout.needs_unit()
                return values
            if unit in units.SECONDS_IN:
                return np.where(found.values.in_seconds, values, values * units.SECONDS_IN[unit])
            lengths_m = self._lengths_m[arcs]
            sieve.remove(np.isnan(lengths_m), "a speed, but the arc has no length_m", found.arc_id)
            sieve.remove(values <= 0, "the speed is not above 0", found.written_value)
            return lengths_m / (values * units.METRES_A_SECOND_IN[unit])

    def _note_assumptions(self, layout: Layout, is_local: Mask) -> None:
        for choice in layout.choices:
            self.findings.note(choice)
        if layout.unit in units.METRES_A_SECOND_IN:
            self.findings.note(f"Speeds in {layout.unit} became times over each arc's length.")
        if is_local.any() and not self.options.zone:
            self.findings.note(
                f"Times without an offset were read as {self._clock.zone}, the folder's time zone."
                " For another, give --timezone."
            )
        if not is_local.all() and layout.is_npmrds:
            self.findings.note(
                "NPMRDS times are local, but these have an offset, which was used."
                " If another program added it, give --ignore-offsets."
            )
        elif not is_local.all() and self.options.zone:
            self.findings.note("Times with an offset kept it. To ignore it, give --ignore-offsets.")


def _is_gap(found: Candidates, is_empty: Mask) -> Mask:
    """An empty cell of a wide table, or an empty row: no reading was meant."""
    if found.layout.is_wide or not is_empty.any():
        return is_empty
    unnamed = np.array(
        [is_blank(arc_id) or not found.layout.arc_columns for arc_id in found.arc_ids]
    )
    is_gap: Mask = is_empty & np.isnat(found.stamps.times) & unnamed[found.which_arc]
    return is_gap


def _refuse(found: Candidates, faulty: Mask, why: str) -> None:
    if faulty.any():
        index = int(np.argmax(faulty))
        raise InputError(f'{found.place(index)}: "{found.written_time(index)}" {why}')


def _counts(found: Candidates, kept: Mask | slice) -> pa.Array:
    """Rounded up, for a mean of 0.4 is not none. Feeds write -1 for a count that is unknown."""
    if not found.vehicles:
        return pa.nulls(len(found.which_arc[kept]), pa.int32())
    counts = found.vehicles.values[kept]
    is_known = (counts >= 0) & (counts <= _MOST_VEHICLES)
    with np.errstate(invalid="ignore"):
        whole = np.ceil(counts).astype(np.int32)
    return pa.array(whole, mask=None if is_known.all() else ~is_known)
