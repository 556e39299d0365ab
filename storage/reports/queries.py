"""Run a user's query or a ready-made report on the views."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection, StatementType

from storage.errors import InputError, LeavebyError, did_you_mean
from storage.reports.views import sql_file

REPORTS = ("reliability", "coverage", "quota", "plans", "outcomes")

_BATCH_ROWS = 10_000
_EXPLAIN = re.compile(r"\s*explain\s+(analy[sz]e\s+)?", re.IGNORECASE)
# These change only the connection's memory. DuckDB itself puts a CREATE before a PIVOT.
_PREPARING = (StatementType.SELECT, StatementType.CREATE, StatementType.SET)


def query(connection: DuckDBPyConnection, sql: str) -> pa.RecordBatchReader:
    """The rows of the last statement in `sql`. Statements that write files are refused."""
    with _explaining():
        statements = connection.extract_statements(sql)
        if not statements:
            raise InputError('The query is empty. Try: leaveby sql "SHOW TABLES"')
        *before, last = statements
        if any(each.type not in _PREPARING for each in before) or not _only_reads(connection, last):
            raise InputError(
                "`leaveby sql` only reads, and nothing was run. End with a SELECT; to save its "
                "rows, add --format csv > FILE. Add readings with `leaveby import`."
            )
        reader = connection.sql(sql).to_arrow_reader(_BATCH_ROWS)
    return pa.RecordBatchReader.from_batches(reader.schema, _explained(reader))


def report(
    connection: DuckDBPyConnection, name: str, *, alpha: float, monthly_requests: int | None
) -> pa.Table:
    if name not in REPORTS:
        hint = did_you_mean(name, REPORTS) or f" The reports are {', '.join(REPORTS)}."
        raise InputError(f'No report "{name}".{hint}')
    connection.execute("SET VARIABLE alpha = ?::DOUBLE", [alpha])
    connection.execute("SET VARIABLE monthly_requests = ?::BIGINT", [monthly_requests])
    try:
        return connection.sql(sql_file(name)).to_arrow_table()
    except duckdb.OutOfMemoryException as error:
        raise LeavebyError(
            f'The "{name}" report ran out of memory. Ask for fewer dates with --from and --to.'
        ) from error


def _only_reads(connection: DuckDBPyConnection, statement: duckdb.Statement) -> bool:
    if statement.type == StatementType.EXPLAIN and (words := _EXPLAIN.match(statement.query)):
        statement = connection.extract_statements(statement.query[words.end() :])[-1]
    return statement.type == StatementType.SELECT


def _explained(reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
    with _explaining():
        yield from reader


@contextmanager
def _explaining() -> Iterator[None]:
    try:
        yield
    except (duckdb.Error, pa.ArrowException, OSError) as error:  # Arrow wraps late errors
        raise InputError(
            f'{str(error).strip()}\nThe query failed. "SHOW TABLES" lists the views, and '
            '"DESCRIBE observations" the columns of one.'
        ) from error
