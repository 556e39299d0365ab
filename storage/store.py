"""The record of readings, polls, plans and outcomes: append-only Parquet in a `data/` folder.

Each method imports what it needs, so a job that only polls never loads DuckDB or pandas.
"""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, suppress
from datetime import UTC, date, datetime, tzinfo
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from pydantic import TypeAdapter, ValidationError

from storage.atomic import write_atomically
from storage.disk import listing, request_counts
from storage.disk.root import Busy, Root
from storage.machine_clock import Clock, ClockRecord, latest_credible

if TYPE_CHECKING:
    from sqlite3 import Connection

    import pyarrow as pa

    from storage.disk.bulk import ImportCounts
    from storage.disk.removal import Moved, Selection
    from storage.network import Network
    from storage.plan import Outcome, Plan, PlanRow
    from storage.poll import Poll, Reading

__all__ = ["Busy", "Store"]

Record = TypeVar("Record")
_adapter: Callable[[type], TypeAdapter[Any]] = cache(TypeAdapter)


class Store:
    """Any number of processes may use one store at once. What a method stored is on disk."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._disk = Root(root)

    def add_poll(self, poll: "Poll", readings: "Iterable[Reading]") -> int:
        """Store screened readings and log their poll. Returns how many observations were new."""
        from storage.disk.polls import add_poll

        return add_poll(self._disk, poll, readings)

    def log_polls(self, polls: "Iterable[Poll]") -> None:
        """Log polls that brought no readings, such as the slots missed in a break, in one write."""
        from storage.disk.polls import log_polls

        log_polls(self._disk, polls)

    def import_readings(self, batches: "Iterable[pa.Table]", network: "Network") -> "ImportCounts":
        """Screen and store tables of `arc_id, observed_at, travel_time_s` and maybe `vehicles`.

        Nothing is stored until `batches` is exhausted, so an error in them stores nothing.
        """
        from storage.disk.bulk import import_readings

        return import_readings(self._disk, batches, network)

    def remove(self, selection: "Selection", *, undo: bool = False) -> "Moved":
        """Move observations to the rejected readings or, with `undo`, back again."""
        from storage.disk.removal import move

        return move(self._disk, selection, undo=undo)

    def count_removal(self, selection: "Selection", *, undo: bool = False) -> "Moved":
        from storage.disk.removal import count

        return count(self._disk, selection, undo=undo)

    def polls(self, start: datetime | None = None, end: datetime | None = None) -> "list[Poll]":
        """The polls with `start <= slot < end`, oldest first."""
        from storage.disk.polls import read_polls

        return read_polls(self._disk, start, end)

    def last_poll(self, now: datetime | None = None) -> "Poll | None":
        """With `now`, the polls of later slots are passed over: their clock was ahead."""
        from storage.disk.polls import read_last_poll

        return read_last_poll(self._disk, now)

    def observations(self, start: datetime, end: datetime) -> "Iterator[pa.Table]":
        """`arc_id, observed_at, travel_time_s` from `start` to before `end`, by UTC date."""
        from storage.disk.observations import read_observations

        return read_observations(self._disk, start, end)

    def revision(self, start: datetime, end: datetime) -> int:
        """A number that is quick to get, and changes when the observations of those dates do."""
        from storage.disk.instants import date_of, to_micros

        first, last = date_of(to_micros(start)), date_of(to_micros(end) - 1)
        return listing.revision(self._disk, "observations", first, last)

    def observed_range(self, now: datetime | None = None) -> tuple[datetime, datetime] | None:
        """The times of the first and the last observation that is not ahead of `now`."""
        from storage.disk.observations import observed_range

        return observed_range(self._disk, now and latest_credible(now))

    def add_plans(self, plans: "Iterable[Plan | PlanRow]") -> None:
        from storage.disk.plans import add_plans

        add_plans(self._disk, plans)

    def plans(
        self, first: date | None = None, last: date | None = None, *, evidence: bool = False
    ) -> "list[Plan]":
        """The plan stored last for each trip and each date from `first` to `last`, by date."""
        from storage.disk.plans import read_plans

        return read_plans(self._disk, first, last, evidence=evidence)

    def plan_rows(
        self, day: date, trips: Iterable[str] | None = None, *, evidence: bool = False
    ) -> "Iterator[PlanRow]":
        """The same for one date and maybe some trips, without holding them all. In no set order."""
        from storage.disk.plans import latest_rows

        return latest_rows(self._disk, day, trips, evidence=evidence)

    def plan_dates(self) -> list[date]:
        from storage.disk.plans import stored_dates
        from storage.disk.schemas import PLANS

        return stored_dates(self._disk, PLANS)

    def plans_revision(self, first: date, last: date) -> int:
        return listing.revision(self._disk, "plans", first, last)

    def outcome_revisions(self) -> dict[date, int]:
        """For each date that has outcomes, a number that changes when they do."""
        from storage.disk.plans import stored_dates
        from storage.disk.schemas import OUTCOMES

        days = stored_dates(self._disk, OUTCOMES)
        return {day: listing.revision(self._disk, OUTCOMES.name, day, day) for day in days}

    def add_outcomes(self, outcomes: "Iterable[Outcome]") -> None:
        from storage.disk.plans import add_outcomes

        add_outcomes(self._disk, outcomes)

    def withdraw_outcomes(self, outcomes: "Iterable[Outcome]") -> None:
        from storage.disk.plans import withdraw_outcomes

        withdraw_outcomes(self._disk, outcomes)

    def outcomes(self, first: date | None = None, last: date | None = None) -> "list[Outcome]":
        """The outcome stored last for each trip and each date from `first` to `last`, by date."""
        from storage.disk.plans import read_outcomes

        return read_outcomes(self._disk, first, last)

    def compact(self, now: datetime, keep_days: int | None = None) -> None:
        """Merge each finished UTC date, and delete readings and polls older than `keep_days`."""
        from storage.disk.compaction import compact

        clock = self.clock(now)
        compact(self._disk, clock.today, clock.oldest_kept(keep_days))

    def clock(self, now: datetime) -> Clock:
        from storage.disk.observations import observed_dates

        return Clock(now, self.read_record("clock", ClockRecord), observed_dates(self._disk))

    def check_clock(self, now: datetime) -> None:
        """A job calls this before it stores anything dated `now`. Raises `WrongClockError`."""
        clock = self.clock(now)
        if clock.record.last is None and (poll := self.last_poll()):  # from an earlier release
            clock = clock._replace(record=ClockRecord(poll.started_at, poll.started_at))
        self.write_record("clock", clock.accepted())

    def spend(self, now: datetime, limit: int | None, zone: tzinfo = UTC) -> bool:
        """Count one request before it is sent, unless this month in `zone` has reached `limit`."""
        return request_counts.spend(self._disk, now, limit, zone)

    def spent(self, now: datetime, zone: tzinfo = UTC) -> int:
        return request_counts.spent(self._disk, now, zone)

    def lock(self, name: str, *, wait_s: float = 0) -> AbstractContextManager[None]:
        """Be the only job called `name` on this store, or raise `Busy` after `wait_s`."""
        return self._disk.lock(name, wait_s)

    def read_state(self, name: str) -> dict[str, Any]:
        """A job's small note to its next run; empty if there is none."""
        path = self._state_file(name)
        with self._disk.reading(), suppress(FileNotFoundError):
            with suppress(ValueError):
                if isinstance(state := json.loads(path.read_bytes()), dict):
                    return state
            self._disk.set_aside(path, "is damaged")
        return {}

    def write_state(self, name: str, state: Mapping[str, Any]) -> None:
        self._write(self._state_file(name), json.dumps(state))

    def read_record(self, name: str, kind: type[Record]) -> Record:
        """State as a dataclass whose fields all have defaults, which stand in if there is none."""
        try:
            return cast(Record, _adapter(kind).validate_python(self.read_state(name)))
        except ValidationError:
            self._disk.set_aside(self._state_file(name), "is damaged")
            return kind()

    def write_record(self, name: str, record: object) -> None:
        self.write_state(name, _adapter(type(record)).dump_python(record, mode="json"))

    def database(
        self, name: str, schema: str, *, read_only: bool = False
    ) -> "AbstractContextManager[Connection]":
        """One transaction on a job's own SQLite file. `schema` creates what is missing."""
        from storage.disk.database import transaction

        path = self._state_file(name).with_suffix(".sqlite")
        return transaction(self._disk, path, schema, read_only=read_only)

    @property
    def identity(self) -> str:
        """Tells this store from every other. It is empty in those that release 0.1.0 made."""
        with self._disk.reading(), suppress(FileNotFoundError):
            return self._disk.identity_file.read_text("ascii", "replace").strip()
        return ""

    @property
    def simulated(self) -> bool:
        return (self.root / "SIMULATED").exists()

    def mark_simulated(self) -> None:
        self._write(self.root / "SIMULATED", "The readings in this folder are simulated.")

    def size_bytes(self) -> int:
        total = 0
        for folder, _, names in os.walk(self.root):
            for name in names:
                with suppress(FileNotFoundError):  # a staged file, since renamed
                    total += Path(folder, name).stat().st_size
        return total

    def set_aside(self) -> list[Path]:
        """The damaged files that have been found."""
        return sorted(self._disk.aside.glob("*"))

    def _state_file(self, name: str) -> Path:
        return self.root / "state" / f"{name}.json"

    def _write(self, path: Path, line: str) -> None:
        with self._disk.explaining("write to"):
            self._disk.prepare()
            write_atomically(path, f"{line}\n".encode())
