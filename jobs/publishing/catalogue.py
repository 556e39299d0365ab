"""What is published of each trip, in SQLite, so that one trip is found without reading the rest.

All of it follows from the settings and the store, so a lost file is made again at the next
publishing. Writes are short, and a reader finds a trip's old entry or its new one.
"""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from sqlite3 import Connection
from typing import NamedTuple

from pydantic import TypeAdapter

from jobs.config import Folder
from jobs.config.trip_list import BadTrip
from jobs.config.trips import Trip
from jobs.publishing import wording
from jobs.publishing.formats import Formats
from jobs.publishing.slugs import slug
from jobs.runtime.workers import batched
from storage.plan import Outcome, Plan, PlanRow

_SCHEMA = """
    create table if not exists site (summary);
    create table if not exists trips (
        slug primary key, name, position, words, via, problem, fixed_departure, is_resting
    );
    create index if not exists in_order on trips (position, words);
    create table if not exists entries (slug primary key, published_at, trip, date, plan, evidence);
    create table if not exists outcome_dates (date primary key, revision);
    create table if not exists outcomes (
        date, trip, places, outcome, primary key (date, trip)
    ) without rowid;
"""
_ROWS_AT_ONCE = 1000
_RECORDED_DAYS = 21
_RECORDED_PERIOD = timedelta(days=60)
_MOST_WORDS = 20


@dataclass(frozen=True)
class Summary:
    published_at: datetime
    pages: str
    places: tuple[str, ...]  # those that the form for a question suggests


class Entry(NamedTuple):
    """All that a trip's files are drawn from."""

    trip: Trip | BadTrip
    row: PlanRow | None
    published_at: datetime
    record: tuple[Outcome, ...] = ()  # the oldest first


class Listing(NamedTuple):
    """A trip's line on the front page."""

    slug: str
    name: str
    via: str
    problem: str | None
    fixed_departure: bool
    is_resting: bool  # no day of travel is coming up
    plan: Plan | None


_SUMMARY, _OUTCOME = TypeAdapter(Summary), TypeAdapter(Outcome)


class Catalogue:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder

    def summary(self) -> Summary | None:
        with self._open() as database:
            found = database.execute("select summary from site").fetchone()
        return _SUMMARY.validate_json(found[0]) if found else None

    def entry(self, slug: str) -> Entry | None:
        query = """select name, problem, published_at, trip, date, plan, evidence
            from trips join entries using (slug) where slug = ?"""
        with self._open() as database:
            if not (found := database.execute(query, [slug]).fetchone()):
                return None
            name, problem, published_at, stored, day, *texts = found
            trip = Trip.from_stored(stored) if stored else BadTrip(name, problem)
            row = PlanRow(name, date.fromisoformat(day), *texts) if day else None
            return self._recorded(database, Entry(trip, row, datetime.fromisoformat(published_at)))

    def with_records(self, entries: Iterable[Entry]) -> list[Entry]:
        with self._open() as database:
            return [self._recorded(database, entry) for entry in entries]

    def count(self, words: str = "") -> int:
        matches, given = _matching(words)
        with self._open() as database:
            query = f"select count(*) from trips indexed by in_order where {matches}"
            return int(database.execute(query, given).fetchone()[0])

    def listings(self, words: str = "", first: int = 0, most: int = -1) -> Iterator[Listing]:
        """Of the trips that match all those words, in the user's order."""
        matches, given = _matching(words)
        query = f"""select slug, name, via, problem, fixed_departure, is_resting, date, plan
            from trips cross join entries using (slug) where trips.rowid in (
                select rowid from trips where {matches} order by position limit ? offset ?
            ) order by position"""
        with self._open() as database:
            for *shown, day, plan in database.execute(query, [*given, most, first]):
                yield Listing(*shown, plan and PlanRow(shown[1], day, plan).read())  # type: ignore[call-arg]

    def documents(self) -> Iterator[str]:
        """Each plan's JSON, in the user's order."""
        query = "select plan from trips cross join entries using (slug) order by position"
        with self._open() as database:
            yield from (plan for (plan,) in database.execute(query) if plan)

    def arrange(self, positions: Mapping[str, int]) -> set[str]:
        """Drop the trips that have no position, and move the rest. Returns those that it lacks."""
        with self._open() as database:
            listed = dict(database.execute("select name, position from trips"))
        moved = (name for name, position in listed.items() if positions.get(name) != position)
        for names in batched(moved, _ROWS_AT_ONCE):
            gone = [(slug(name),) for name in names if name not in positions]
            kept = [(positions[name], slug(name)) for name in names if name in positions]
            with self._open(writing=True) as database:
                database.executemany("delete from trips where slug = ?", gone)
                database.executemany("delete from entries where slug = ?", gone)
                database.executemany("update trips set position = ? where slug = ?", kept)
        return positions.keys() - listed.keys()

    def put(
        self, entries: Sequence[tuple[Entry, Plan | None]], positions: Mapping[str, int]
    ) -> None:
        """Each entry comes with its plan as read, evidence included."""
        formats, lines, rows = Formats.of(self._folder), [], []
        for (trip, row, published_at, _), plan in entries:
            line = self._line(trip, plan, published_at, formats)
            lines.append((name := slug(trip.name), trip.name, positions[trip.name], *line))
            stored = trip.to_stored() if isinstance(trip, Trip) else None
            texts = (str(row.date), row.plan, row.evidence) if row else (None, None, None)
            rows.append((name, published_at.isoformat(), stored, *texts))
        with self._open(writing=True) as database:
            database.executemany("replace into trips values (?, ?, ?, ?, ?, ?, ?, ?)", lines)
            database.executemany("replace into entries values (?, ?, ?, ?, ?, ?)", rows)

    def put_summary(self, summary: Summary) -> None:
        with self._open(writing=True) as database:
            database.execute(
                "replace into site (rowid, summary) values (1, ?)", [_SUMMARY.dump_json(summary)]
            )

    def renew_outcomes(self) -> None:
        """Copy the recent dates whose outcomes have changed."""
        store = self._folder.store
        stored = store.outcome_revisions()
        recent = {day: r for day, r in stored.items() if day >= max(stored) - _RECORDED_PERIOD}
        with self._open() as database:
            rows = database.execute("select date, revision from outcome_dates")
            copied = {date.fromisoformat(day): revision for day, revision in rows}
        for day in {day for day, _ in recent.items() ^ copied.items()}:
            outcomes = []
            if day in recent:
                places = {row.trip: _places(row.read()) for row in store.plan_rows(day)}
                outcomes = [
                    (str(day), each.trip, places.get(each.trip), _OUTCOME.dump_json(each))
                    for each in sorted(store.outcomes(day, day), key=lambda each: each.trip)
                ]
            with self._open(writing=True) as database:
                database.execute("delete from outcomes where date = ?", [str(day)])
                database.execute("delete from outcome_dates where date = ?", [str(day)])
                database.executemany("insert into outcomes values (?, ?, ?, ?)", outcomes)
                if day in recent:
                    database.execute(
                        "insert into outcome_dates values (?, ?)", [str(day), recent[day]]
                    )

    def _line(
        self, trip: Trip | BadTrip, plan: Plan | None, now: datetime, formats: Formats
    ) -> tuple[str, str, str | None, bool, bool]:
        via = wording.via(plan, self._folder.network) if plan else ""
        problem = trip.message if isinstance(trip, BadTrip) else None
        leave = formats.clock(plan.leave_by) if plan and plan.leave_by else "No plan"
        marks = [*(wording.marks(plan) if plan else ()), "Check settings" * bool(problem)]
        words = _folded(" ".join([trip.name, via, leave, *marks]))
        if isinstance(trip, BadTrip):
            return words, via, problem, False, False
        is_resting = not (plan or self._folder.calendar.next_travel_day(trip, now))
        return words, via, problem, bool(trip.depart_at), is_resting

    def _recorded(self, database: Connection, entry: Entry) -> Entry:
        """With its track record. Days off do not count, nor days when it had other places."""
        trip, calendar, record = entry.trip, self._folder.calendar, []
        if entry.row is None:
            return entry
        query = """select places, outcome from outcomes where trip = ? and date in (
            select date from outcome_dates where date between ? and ?) order by date"""
        span = str(entry.row.date - _RECORDED_PERIOD), str(entry.row.date)
        for places, text in database.execute(query, [trip.name, *span]):
            outcome = _OUTCOME.validate_json(text)
            if isinstance(trip, BadTrip) or (
                places in (None, repr(trip.places))
                and not calendar.is_withdrawn(trip, outcome.date)
            ):
                record.append(outcome)
        return entry._replace(record=tuple(record[-_RECORDED_DAYS:]))

    def _open(self, *, writing: bool = False) -> AbstractContextManager[Connection]:
        return self._folder.store.database("published", _SCHEMA, read_only=not writing)


def _places(plan: Plan) -> str | None:
    return repr((plan.nodes[0], *plan.stops, plan.nodes[-1])) if plan.nodes else None


def _matching(words: str) -> tuple[str, list[str]]:
    """An SQL condition, and its parameters."""
    given = _folded(words).split()[:_MOST_WORDS]
    return " and ".join(["true", *["instr(words, ?)"] * len(given)]), given


def _folded(text: str) -> str:
    """Without accents or capitals."""
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return text.casefold()
