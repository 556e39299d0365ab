"""A DuckDB connection with the store's files and the network as views."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from importlib.resources import files
from zoneinfo import ZoneInfo

import pyarrow as pa
from duckdb import DuckDBPyConnection

from storage.disk.duck import connect, scan
from storage.disk.parts import Partition, dates
from storage.disk.request_counts import spent_by_month
from storage.disk.root import Root
from storage.disk.schemas import OBSERVATIONS, OUTCOMES, PLANS, POLLS, REJECTED, Dataset
from storage.network import Network
from storage.store import Store

_TEXT, _REAL = pa.string(), pa.float64()
_ARCS = {
    "arc_id": _TEXT,
    "from": _TEXT,
    "to": _TEXT,
    "length_m": _REAL,
    "name": _TEXT,
    "cost": _REAL,
}
_NODES = {"node_id": _TEXT, "lat": _REAL, "lon": _REAL, "name": _TEXT, "through": pa.bool_()}
_REQUESTS = {"month": _TEXT, "requests": pa.int64()}


@dataclass(frozen=True)
class Period:
    """Local dates, both included."""

    first: date = date(1900, 1, 1)
    last: date = date(2999, 12, 31)


_ALWAYS = Period()


@contextmanager
def open_views(
    store: Store,
    network: Network,
    zone: ZoneInfo,
    *,
    readings: Period = _ALWAYS,
    plans: Period = _ALWAYS,
    trips: Collection[str] | None = None,
) -> Iterator[DuckDBPyConnection]:
    """The store as it is now, with times in `zone`. Later writes neither show nor disturb it.

    Only files of the given periods are opened. Polls and requests come in whole months.
    With `trips`, the plans and outcomes of all other trips are left out.
    """
    root = Root(store.root)
    with root.pinned(), connect(zone.key) as connection:
        connection.execute("CREATE SCHEMA files")
        with root.explaining("read"):
            _mount_readings(connection, root, readings, zone)
            _mount_polls(connection, root, readings)
            if trips is not None:
                _load(connection, "files.trips", {"trip": _TEXT}, [(trip,) for trip in trips])
            listed = "true" if trips is None else "trip IN (FROM files.trips)"
            for dataset in (PLANS, OUTCOMES):
                _mount(connection, root, dataset, plans.first, plans.last, where=listed)
        _load_network(connection, network)
        connection.execute(sql_file("views"))
        yield connection


def sql_file(name: str) -> str:
    return files("storage.reports").joinpath(f"{name}.sql").read_text(encoding="utf-8")


def _mount_readings(
    connection: DuckDBPyConnection, root: Root, period: Period, zone: ZoneInfo
) -> None:
    first, last = max(period.first, _ALWAYS.first), min(period.last, _ALWAYS.last)
    start = datetime.combine(first, time(), zone).astimezone(UTC)
    end = datetime.combine(last + timedelta(1), time(), zone).astimezone(UTC)
    within = f"observed_at >= TIMESTAMPTZ '{start}' AND observed_at < TIMESTAMPTZ '{end}'"
    for dataset in (OBSERVATIONS, REJECTED):
        _mount(connection, root, dataset, start.date(), end.date(), where=within)


def _mount_polls(connection: DuckDBPyConnection, root: Root, period: Period) -> None:
    first, last = period.first.replace(day=1), period.last
    while last < _ALWAYS.last and (last + timedelta(1)).day > 1:
        last += timedelta(1)
    _mount(connection, root, POLLS, first, last)
    months = spent_by_month(root).items()
    rows = [(month, count) for month, count in months if str(first) <= f"{month}-01" <= str(last)]
    _load(connection, "requests", _REQUESTS, rows)


def _mount(
    connection: DuckDBPyConnection,
    root: Root,
    dataset: Dataset,
    first: date,
    last: date,
    *,
    where: str = "true",
) -> None:
    name = f"files.{dataset.name}"
    days = dates(root, dataset, first, last)
    if paths := [path for day in days for path in Partition(root, dataset, day).paths()]:
        connection.execute(
            f"CREATE VIEW {name} AS SELECT *, filename AS file, file_row_number AS file_row "
            f"FROM {scan(paths)} WHERE {where}"
        )
    else:  # DuckDB refuses an empty list of files
        columns = dict(zip(dataset.schema.names, dataset.schema.types, strict=True))
        _load(connection, name, {**columns, "file": _TEXT, "file_row": pa.int64()}, [])


def _load_network(connection: DuckDBPyConnection, network: Network) -> None:
    arcs = [(arc.id, arc.tail, arc.head, arc.length_m, arc.name, arc.cost) for arc in network.arcs]
    nodes = [
        (node.id, *(node.point or (None, None)), node.name, node.through)
        for node in network.nodes.values()
    ]
    _load(connection, "arcs", _ARCS, arcs)
    _load(connection, "nodes", _NODES, nodes)


def _load(
    connection: DuckDBPyConnection,
    name: str,
    columns: dict[str, pa.DataType],
    rows: Sequence[tuple[object, ...]],
) -> None:
    values = [[row[index] for row in rows] for index in range(len(columns))]
    connection.from_arrow(pa.table(values, schema=pa.schema(columns))).create(name)
