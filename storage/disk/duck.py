"""DuckDB as a query engine over the store's files. It never holds a database file of its own."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import duckdb


@contextmanager
def connect(zone: str = "UTC") -> Iterator[duckdb.DuckDBPyConnection]:
    """A database in memory that takes nothing from the network, the home folder or `TZ`."""
    with _spill_folder() as spill:
        settings: dict[str, str | bool | int | float | list[str]] = {
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "temp_directory": spill,
        }
        with duckdb.connect(config=settings) as connection:
            connection.execute(f"SET TimeZone = {literal(zone)}")
            connection.execute("SET Calendar = 'gregorian'")  # else a Thai locale adds 543 years
            connection.execute("SET enable_progress_bar = false")
            yield connection


@contextmanager
def _spill_folder() -> Iterator[str]:
    """Left alone, DuckDB spills into the working folder. On a full disk it must do without."""
    with ExitStack() as held:
        folder = ""
        with suppress(OSError):
            folder = held.enter_context(tempfile.TemporaryDirectory(prefix="leaveby-"))
        yield folder


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def scan(paths: Iterable[Path]) -> str:
    """SQL that reads exactly those files, even under a folder named `[old]` or `city=x`."""
    patterns = (literal(re.sub(r"[*?[]", r"[\g<0>]", str(path.absolute()))) for path in paths)
    return f"read_parquet([{', '.join(patterns)}], hive_partitioning = false)"
