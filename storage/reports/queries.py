"""Run a user's query or a ready-made report on the views."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from storage.errors import InputError, LeavebyError, did_you_mean
from storage.reports.read_only import SETTINGS, restrict
from storage.reports.views import sql_file

REPORTS = ("reliability", "coverage", "quota", "plans", "outcomes")

_BATCH_ROWS = 10_000


def query(connection: DuckDBPyConnection, sql: str) -> pa.RecordBatchReader:
    """The rows of the last statement in `sql`. Only what reads is run."""
    with _explaining():
        restrict(connection, sql)
        reader = connection.sql(sql).to_arrow_reader(_BATCH_ROWS)
    return pa.RecordBatchReader.from_batches(reader.schema, _explained(reader))


def report(
    connection: DuckDBPyConnection, name: str, *, alpha: float, monthly_requests: int | None
) -> pa.Table:
    with reporting(connection, name, alpha=alpha, monthly_requests=monthly_requests) as rows:
        return rows.to_arrow_table()


@contextmanager
def reporting(
    connection: DuckDBPyConnection, name: str, *, alpha: float, monthly_requests: int | None
) -> Iterator[duckdb.DuckDBPyRelation]:
    """The report, not yet run."""
    if name not in REPORTS:
        hint = did_you_mean(name, REPORTS) or f" The reports are {', '.join(REPORTS)}."
        raise InputError(f'No report "{name}".{hint}')
    connection.execute("SET VARIABLE alpha = ?::DOUBLE", [alpha])
    connection.execute("SET VARIABLE monthly_requests = ?::BIGINT", [monthly_requests])
    try:
        yield connection.sql(sql_file(name))
    except duckdb.OutOfMemoryException as error:
        raise LeavebyError(
            f'The "{name}" report ran out of memory. Ask for fewer dates with --from and --to.'
        ) from error


def _explained(reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
    with _explaining():
        yield from reader


@contextmanager
def _explaining() -> Iterator[None]:
    try:
        yield
    except (duckdb.Error, pa.ArrowException, OSError) as error:  # Arrow wraps late errors
        if "configuration has been locked" in str(error):
            raise InputError(
                f"`leaveby sql` only reads. These settings can be changed: {', '.join(SETTINGS)}."
            ) from error
        raise InputError(
            f'{str(error).strip()}\nThe query failed. "SHOW TABLES" lists the views, and '
            '"DESCRIBE observations" the columns of one.'
        ) from error
