"""A folder's trips, from `[[trips]]` and the trips file. One bad trip costs only itself."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from jobs.config.rota import Selection, Source
from jobs.config.trips import Trip
from storage.errors import InputError

_MAIN_COLUMNS = ("name", "from", "to", "arrive_by", "depart_at", "days", "on_time")
_DECIMAL_COLUMNS = ("on_time", "stop_minutes", "extra_minutes", "minutes_per_cost")


@dataclass(frozen=True)
class BadTrip:
    name: str
    message: str


@dataclass(frozen=True)
class Trips:
    good: tuple[Trip, ...]
    bad: tuple[BadTrip, ...]

    @cached_property
    def names(self) -> set[str]:
        return {*self.by_name, *(trip.name for trip in self.bad)}

    @cached_property
    def by_name(self) -> dict[str, Trip]:
        """The good ones."""
        return {trip.name: trip for trip in self.good}

    def require_any(self, config_name: str) -> None:
        if not self.good and not self.bad:
            raise InputError(
                f"{config_name} has no trips. Add a [[trips]] table with name, from, to and "
                "arrive_by, or name a trips_file."
            )


class WrittenTrips:
    """Trips as they were written, before their places and calendars are looked up."""

    def __init__(self, given: Iterable[tuple[str, Mapping[str, Any]]], root: Path) -> None:
        """Each trip is given with where it was written."""
        self._given, self._root = list(given), root

    def __iter__(self) -> Iterator[Trip]:
        return (trip for _, trip in self._entries if isinstance(trip, Trip))

    def calendars(self) -> dict[Source, set[Selection]]:
        """The daemon asks each minute, so trips that name none are not checked for this."""
        naming = (pair for pair in self._given if pair[1].keys() & {"calendar", "calendar_env"})
        wanted = defaultdict(set)
        for trip in WrittenTrips(naming, self._root):
            if trip.rota_source:
                wanted[trip.rota_source].add(trip.rota_selection)
        return dict(wanted)

    @cached_property
    def _entries(self) -> list[tuple[str, Trip | BadTrip]]:
        entries: list[tuple[str, Trip | BadTrip]] = []
        for where, fields in self._given:
            try:
                entries.append((where, Trip.checked(fields, where, self._root)))
            except InputError as error:
                entries.append((where, BadTrip(str(fields.get("name") or where), str(error))))
        return entries

    def completed(self, complete: Callable[[Trip], Trip]) -> Trips:
        good: dict[str, Trip] = {}
        bad = []
        for where, trip in self._entries:
            if isinstance(trip, BadTrip):
                bad.append(trip)
                continue
            try:
                if trip.name in good:
                    raise InputError(f'another trip is named "{trip.name}". Rename one.')
                good[trip.name] = complete(trip)
            except InputError as error:
                bad.append(BadTrip(trip.name, f"{where}: {error}"))
        return Trips(tuple(good.values()), tuple(bad))


def trips_in_file(path: Path, encoding: str | None) -> Iterator[tuple[str, Mapping[str, Any]]]:
    from storage.tables import read_rows

    for row in read_rows(path, required=("name", "from", "to"), encoding=encoding):
        fields: dict[str, Any] = {
            column: cell for column, cell in row.cells.items() if cell and _is_meant_for_us(column)
        }
        for column in fields.keys() & _DECIMAL_COLUMNS:
            fields[column] = unicodedata.normalize("NFKC", fields[column]).replace(",", ".")
        if percent := re.fullmatch(r"(\d+(?:\.\d+)?)\s*%", fields.get("on_time", "")):
            fields["on_time"] = float(percent[1]) / 100
        yield row.place, fields


@cache
def _is_meant_for_us(column: str) -> bool:
    """A misspelt field is an error, but a column of the user's own, such as notes, is not."""
    return bool(
        get_close_matches(column, _MAIN_COLUMNS, cutoff=0.75)
        or get_close_matches(column, Trip.known_keys(), cutoff=0.85)
    )
