"""Read the usable readings back, opening only the dates that are asked for."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime

import pyarrow as pa

from storage.disk.instants import date_of, from_micros, micros_in, to_micros
from storage.disk.parts import Partition, dates
from storage.disk.root import Root
from storage.disk.schemas import OBSERVATIONS


def read_observations(root: Root, start: datetime, end: datetime) -> Iterator[pa.Table]:
    from storage.disk.duck import connect, scan

    start_us, end_us = to_micros(start), to_micros(end)
    with root.reading():
        days = dates(root, OBSERVATIONS, date_of(start_us), date_of(end_us - 1))
    with connect() as connection:
        for day in days:
            # Taken for each date, so that a slow consumer does not hold up compaction.
            with root.reading():
                paths = Partition(root, OBSERVATIONS, day).paths()
                if not paths:
                    continue
                table = connection.sql(
                    f"SELECT arc_id, observed_at, travel_time_s FROM {scan(paths)} "
                    f"WHERE epoch_us(observed_at) BETWEEN {start_us} AND {end_us - 1}"
                ).to_arrow_table()
            if table.num_rows:
                yield table


def observed_dates(root: Root) -> list[date]:
    with root.reading():
        return dates(root, OBSERVATIONS, None, None)


def observed_range(root: Root, until: datetime | None) -> tuple[datetime, datetime] | None:
    until_us = to_micros(until or datetime.max.replace(tzinfo=UTC))
    with root.reading():
        days = dates(root, OBSERVATIONS, None, date_of(until_us))
        first, last = (_range_of_first(root, order, until_us) for order in (days, reversed(days)))
    return (first[0], last[1]) if first and last else None


def _range_of_first(
    root: Root, days: Iterable[date], until_us: int
) -> tuple[datetime, datetime] | None:
    """The earliest and latest time on the first of `days` that has any up to `until_us`."""
    for day in days:
        tables = Partition(root, OBSERVATIONS, day).tables(["observed_at"])
        columns = (micros_in(table["observed_at"]) for table in tables)
        if times := [each[:count] for each in columns if (count := bisect_right(each, until_us))]:
            earliest, latest = min(each[0] for each in times), max(each[-1] for each in times)
            return from_micros(earliest), from_micros(latest)
    return None
