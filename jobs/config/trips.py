"""Trips, from `[[trips]]` and the trips file. Each is checked alone, so one bad trip costs one."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import time
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from jobs.config.section import ClockTime, Id, Section
from storage.errors import InputError, did_you_mean
from storage.network import Network

DAY_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FULL_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Trip(Section):
    name: Id = Field(min_length=1, max_length=200)
    origin: Id = Field(alias="from")
    destination: Id = Field(alias="to")
    arrive_by: ClockTime | None = None
    depart_at: ClockTime | None = None
    days: tuple[str, ...] = DAY_NAMES[:5]
    on_time: float = 0.9

    @property
    def clock_time(self) -> time:
        """The local time that is fixed: the deadline, or else the departure."""
        fixed = self.arrive_by or self.depart_at
        assert fixed is not None
        return fixed

    @field_validator("days", mode="before")
    @classmethod
    def _read_days(cls, given: object) -> tuple[str, ...]:
        text = ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
        spans = re.findall(r"(\w+)(?:\s*[-–]\s*(\w+))?", text.lower())
        if not spans:
            raise ValueError('name at least one day, such as "mon".')
        chosen = {day for first, last in spans for day in _days_between(first, last or first)}
        return tuple(day for day in DAY_NAMES if day in chosen)

    @field_validator("on_time")
    @classmethod
    def _check_share(cls, share: float) -> float:
        if not 0.5 <= share <= 0.99:
            raise ValueError(f"should be from 0.5 to 0.99, not {share:g}. Write 90% as 0.9.")
        return share

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if (self.arrive_by is None) == (self.depart_at is None):
            raise ValueError('give one of arrive_by and depart_at, such as arrive_by = "08:30".')
        if self.origin == self.destination:
            raise ValueError(f'from and to are both "{self.origin}". Change one of them.')
        return self


@dataclass(frozen=True)
class BadTrip:
    name: str
    message: str


@dataclass(frozen=True)
class Trips:
    good: tuple[Trip, ...]
    bad: tuple[BadTrip, ...]

    @property
    def names(self) -> set[str]:
        return {trip.name for trip in self.good} | {trip.name for trip in self.bad}

    def require_any(self, config_name: str) -> None:
        if not self.good and not self.bad:
            raise InputError(
                f"{config_name} has no trips. Add a [[trips]] table with name, from, to and "
                "arrive_by, or name a trips_file."
            )


def check_trips(given: Iterable[tuple[str, Mapping[str, Any]]], network: Network) -> Trips:
    """Sort trips, each given with the place where it was written, into good and bad."""
    good: dict[str, Trip] = {}
    bad = []
    for place, fields in given:
        try:
            trip = Trip.checked(fields, place)
            if trip.name in good:
                raise InputError(f'{place}: another trip is named "{trip.name}". Rename one.')
            for node in (trip.origin, trip.destination):
                if node not in network.nodes:
                    hint = did_you_mean(node, network.nodes) or " Use a node id of the network."
                    raise InputError(f'{place}: no node "{node}".{hint}')
            good[trip.name] = trip
        except InputError as error:
            bad.append(BadTrip(str(fields.get("name") or place), str(error)))
    return Trips(tuple(good.values()), tuple(bad))


def trips_in_file(path: Path, encoding: str | None) -> Iterator[tuple[str, Mapping[str, Any]]]:
    from storage.tables import read_rows

    for row in read_rows(path, required=("name", "from", "to"), encoding=encoding):
        fields: dict[str, Any] = {
            column: cell for column, cell in row.cells.items() if cell and _is_meant_for_us(column)
        }
        if share := unicodedata.normalize("NFKC", fields.get("on_time", "")).replace(",", "."):
            percent = re.fullmatch(r"(\d+(?:\.\d+)?)\s*%", share)
            fields["on_time"] = float(percent[1]) / 100 if percent else share
        yield row.place, fields


@cache
def _is_meant_for_us(column: str) -> bool:
    """A misspelt field is an error, but a column of the user's own, such as notes, is not."""
    return bool(get_close_matches(column, Trip.known_keys(), cutoff=0.75))


def _days_between(first: str, last: str) -> list[str]:
    start, end = _weekday(first), _weekday(last)
    return [DAY_NAMES[(start + step) % 7] for step in range((end - start) % 7 + 1)]


def _weekday(word: str) -> int:
    for number, name in enumerate(_FULL_DAY_NAMES):
        if len(word) >= 3 and name.startswith(word):
            return number
    raise ValueError(f'"{word}" is not a day. Use {", ".join(DAY_NAMES)}.')
