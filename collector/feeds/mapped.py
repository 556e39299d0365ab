"""A feed of JSON, CSV or XML rows, whose fields the user has named."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from functools import cache, lru_cache, partial
from typing import NamedTuple
from zoneinfo import ZoneInfo

from collector.feeds.feed import dead
from collector.feeds.paging import Page
from collector.feeds.records import Record, cell_of, check_present, id_of, read_records
from collector.models import Reply
from storage.geometry import length_m
from storage.importing.units import METRES_A_SECOND_IN, SECONDS_IN, Unit
from storage.network import Arc, Network
from storage.poll import Gap, Reading
from storage.tables.numbers import (
    AmbiguousNumberError,
    DecimalMark,
    is_blank,
    parse_number,
    settle_decimal,
)
from storage.times.durations import parse_duration
from storage.times.feeds import read_stamp

_MOST_VEHICLES = 2**31 - 1


class FieldMap(NamedTuple):
    """An id or a time may be spread over several fields."""

    arc_id: Sequence[str]
    observed_at: Sequence[str]
    value: str  # a travel time or a speed, as `unit` says
    unit: Unit
    zone: ZoneInfo
    valid: Mapping[str, Sequence[str]]
    missing: Sequence[str] = ()
    bands: Mapping[str, float] | None = None  # the value that each code stands for
    vehicles: str | None = None
    records: str = ""
    time_format: str | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None

    def page(self, reply: Reply, network: Network, now: datetime) -> Page[Reading | Gap]:
        names = [*self.arc_id, *self.observed_at, self.value, *self.valid]
        names += [self.vehicles] if self.vehicles else []
        records = read_records(reply.content, self.records, names, self.encoding)
        check_present(names, records)
        rows = [records.shared | row for row in records.rows]
        values = (cell_of(row, self.value) for row in rows)
        decimal = self.decimal or settle_decimal(values, (), records.usual_decimal)
        stamp_of = cache(partial(read_stamp, layout=self.time_format, zone=self.zone, now=now))
        ids = [id_of(row, self.arc_id) for row in rows]
        found: list[Reading | Gap] = []
        unreadable: dict[str, str] = {}
        for arc_id, row in zip(ids, rows, strict=True):
            if arc_id in network.position:
                try:
                    found.append(self._reading(network.arc(arc_id), row, decimal, stamp_of))
                except AmbiguousNumberError as error:
                    unreadable[arc_id] = f'{error} Set decimal = "." or ","'
                except ValueError as error:
                    unreadable[arc_id] = str(error).rstrip(".")
        for arc_id, cause in list(unreadable.items())[:1]:
            message = f"Rows of the feed cannot be read. For arc {arc_id}: {cause}."
            found.append(Gap("unreadable", message, tuple(unreadable)))
        return Page(found, len(rows), records.total, next(iter(ids), ""), records.has_more)

    def _reading(
        self,
        arc: Arc,
        row: Record,
        decimal: DecimalMark | None,
        stamp_of: Callable[[str], datetime],
    ) -> Reading | Gap:
        cell = cell_of(row, self.value)
        for name, good in self.valid.items():
            if not _is_among(cell_of(row, name), good):
                message = f"In the feed, the {name} of these arcs is not {' or '.join(good)}."
                return Gap("dead", message, (arc.id,))
        if is_blank(cell) or _is_among(cell, self.missing):
            return dead(arc.id)
        if self.unit in SECONDS_IN:
            stated_s = None if self.bands else parse_duration(cell, decimal)
            travel_time_s = (
                self._number(cell, decimal) * SECONDS_IN[self.unit]
                if stated_s is None
                else stated_s
            )
        elif (value := self._number(cell, decimal)) <= 0:
            return dead(arc.id)
        elif metres := arc.length_m or length_m(arc.geometry):
            travel_time_s = metres / (value * METRES_A_SECOND_IN[self.unit])
        else:
            return Gap("no_length", "The feed gives speeds. Give these arcs a length_m.", (arc.id,))
        observed_at = stamp_of(" ".join(cell_of(row, name) for name in self.observed_at))
        return Reading(arc.id, observed_at, travel_time_s, self._vehicles(row, decimal))

    def _number(self, cell: str, decimal: DecimalMark | None) -> float:
        if not self.bands:
            return parse_number(cell, decimal)
        for code, value in self.bands.items():
            if _is_among(cell, [code]):
                return value
        raise ValueError(f"{cell!r} is not one of `bands`. Add it there, or to `missing`")

    def _vehicles(self, row: Record, decimal: DecimalMark | None) -> int | None:
        cell = cell_of(row, self.vehicles) if self.vehicles else ""
        if is_blank(cell) or _is_among(cell, self.missing):
            return None
        count = parse_number(cell, decimal)
        if not 0 <= count <= _MOST_VEHICLES:
            raise ValueError(f"{cell!r} is not a count of vehicles. Add it to `missing`")
        return round(count)


def _is_among(cell: str, markers: Sequence[str]) -> bool:
    """`OK` is `ok`, and `-1` is `-1.0`."""
    return any(_plain(cell) == _plain(marker) for marker in markers)


@lru_cache(256)
def _plain(text: str) -> float | str:
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return unicodedata.normalize("NFKC", text).casefold()
