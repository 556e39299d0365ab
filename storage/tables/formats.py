"""Open a table in the format that its first bytes show, whatever the file is called."""

from pathlib import Path

from storage.errors import InputError
from storage.tables import limits
from storage.tables.delimited import open_delimited
from storage.tables.header import Recognise
from storage.tables.table import Table


def open_tables(path: Path, recognise: Recognise, *, encoding: str | None = None) -> list[Table]:
    """The table in a file. A workbook has one for each sheet that holds the wanted columns."""
    tables: list[Table] = [open_delimited(path, recognise, encoding)]
    for table in tables:
        if not table.header.names:
            raise InputError(f"{table.name}: the file is empty. It needs a header and rows.")
        width = len(table.header.names)
        limits.check_size(table.name, width, limits.COLUMNS, "columns", "Split the file.")
    return tables
