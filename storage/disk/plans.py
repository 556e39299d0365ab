"""Store plans and their outcomes. Every version is kept; readers get the latest of each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import date, timedelta, timezone
from typing import Any

import pyarrow as pa

from storage.disk.instants import from_micros, micros_in
from storage.disk.parts import Partition, dates, decode
from storage.disk.root import Root
from storage.disk.schemas import OUTCOMES, PLANS, Dataset
from storage.disk.staging import append, appending, stage
from storage.plan import Outcome, Plan, PlanRow

_Row = dict[str, Any]


def add_plans(root: Root, plans: Iterable[Plan | PlanRow]) -> None:
    rows = (each if isinstance(each, PlanRow) else PlanRow.of(each) for each in plans)
    _add(root, PLANS, (row._asdict() for row in rows))


def add_outcomes(root: Root, outcomes: Iterable[Outcome]) -> None:
    _add(root, OUTCOMES, map(_outcome_row, outcomes))


def withdraw_outcomes(root: Root, outcomes: Iterable[Outcome]) -> None:
    """Files are only ever added to, so a row without a time stands for "not scored"."""
    _add(root, OUTCOMES, (_outcome_row(each) | {"actual_s": None} for each in outcomes))


def read_plans(root: Root, first: date | None, last: date | None, *, evidence: bool) -> list[Plan]:
    with root.reading():
        days = dates(root, PLANS, first, last)
    rows = (row for day in days for row in [*latest_rows(root, day, None, evidence=evidence)][::-1])
    return [row.read(evidence=evidence) for row in rows]


def latest_rows(
    root: Root, day: date, trips: Iterable[str] | None, *, evidence: bool
) -> Iterator[PlanRow]:
    """The newest first. A file's plans are decoded only if it has one that is wanted."""
    wanted, seen = None if trips is None else set(trips), set()
    with root.reading():
        for _, content in Partition(root, PLANS, day).newest_first():
            places: dict[int, str] = {}
            for place, trip in [*enumerate(decode(content, ["trip"])[0].to_pylist())][::-1]:
                if trip not in seen and (wanted is None or trip in wanted):
                    seen.add(places.setdefault(place, trip))
            if places:
                texts = decode(content, ["plan", "evidence"] if evidence else ["plan"]).columns
                for place, trip in places.items():
                    yield PlanRow(trip, day, *(column[place].as_py() for column in texts))
            if wanted is not None and len(seen) == len(wanted):
                return


def stored_dates(root: Root, dataset: Dataset) -> list[date]:
    with root.reading():
        days = dates(root, dataset, None, None)
        return [day for day in days if Partition(root, dataset, day).parts()]


def read_outcomes(root: Root, first: date | None, last: date | None) -> list[Outcome]:
    outcomes: list[Outcome] = []
    with root.reading():
        for day in dates(root, OUTCOMES, first, last):
            tables = Partition(root, OUTCOMES, day).tables()
            latest = {outcome.trip: outcome for table in tables for outcome in _outcomes_in(table)}
            outcomes += (outcome for outcome in latest.values() if outcome.actual_s is not None)
    return outcomes


def _add(root: Root, dataset: Dataset, rows: Iterable[_Row]) -> None:
    by_date: dict[date, list[_Row]] = defaultdict(list)
    for row in rows:
        by_date[row["date"]].append(row)
    tables = {day: pa.Table.from_pylist(rows, dataset.schema) for day, rows in by_date.items()}
    if tables:
        with appending(root) as folder:
            partitions = (Partition(root, dataset, day) for day in tables)
            append([stage(folder, each, tables[each.day]) for each in partitions])


def _outcome_row(outcome: Outcome) -> _Row:
    offset = outcome.leave_by.utcoffset() or timedelta()
    return {**asdict(outcome), "utc_offset_s": offset // timedelta(seconds=1)}


def _outcomes_in(table: pa.Table) -> Iterator[Outcome]:
    rows = table.drop_columns("leave_by").to_pylist()
    for row, micros in zip(rows, micros_in(table["leave_by"]), strict=True):
        zone = timezone(timedelta(seconds=row.pop("utc_offset_s")))
        yield Outcome(**row, leave_by=from_micros(micros).astimezone(zone))
