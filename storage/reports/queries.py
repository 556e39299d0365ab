"""Run a user's query or a ready-made report on the views."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import pyarrow as pa
from duckdb import DuckDBPyConnection

from storage.errors import InputError, LeavebyError, did_you_mean
from storage.reports.views import sql_file

REPORTS = ("reliability", "coverage", "quota", "plans", "outcomes")

_BATCH_ROWS = 10_000
_READING = {"SELECT", "EXPLAIN", "PRAGMA", "MULTI"}  # MULTI is a PIVOT
_PREPARING = {*_READING, "CREATE", "SET"}  # these change only the connection's memory
# A SELECT or an EXPLAIN can have one of these inside it.
_WRITES_FILES = re.compile(rb"(copy|export|attach)\b", re.IGNORECASE)


def query(connection: DuckDBPyConnection, sql: str) -> pa.RecordBatchReader:
    """The rows of the last statement in `sql`. Statements that write files are refused."""
    with _explaining():
        statements = connection.extract_statements(sql)
        if not statements:
            raise InputError('The query is empty. Try: leaveby sql "SHOW TABLES"')
        kinds = [statement.type.name for statement in statements]
        if kinds[-1] not in _READING or not _PREPARING.issuperset(kinds):
            raise InputError(
                "`leaveby sql` only reads, and nothing was run. End with a SELECT; to save its "
                "rows, add --format csv > FILE. Add readings with `leaveby import`."
            )
        if word := _writing_keyword(sql):
            raise InputError(
                f"`leaveby sql` only reads, and {word.upper()} can write files, so nothing was "
                f'run. If it is a name, put it in double quotes: "{word}".'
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


def _writing_keyword(sql: str) -> str | None:
    keywords = (start for start, kind in duckdb.tokenize(sql) if kind == duckdb.token_type.keyword)
    encoded = sql.encode()  # tokens are placed by byte
    found = (_WRITES_FILES.match(encoded, start) for start in keywords)
    return next((word[0].decode() for word in found if word), None)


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
