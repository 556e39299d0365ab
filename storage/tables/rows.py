"""Tables that are small enough to hold as rows: networks and trips."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice
from pathlib import Path

from storage.errors import InputError
from storage.tables import limits
from storage.tables.files import check_fits_in_memory
from storage.tables.formats import open_tables
from storage.tables.header import any_of, normalised, squashed
from storage.tables.numbers import (
    AmbiguousNumberError,
    DecimalMark,
    is_blank,
    parse_number,
    settle_decimal,
)
from storage.tables.table import Table


@dataclass(frozen=True, slots=True)
class Row:
    place: str  # "trips.csv, row 4"
    cells: Mapping[str, str]  # by normalised header, trimmed
    decimal_of: Callable[[str], DecimalMark | None] = field(
        default=lambda _: ".", repr=False, compare=False
    )

    def text(self, column: str) -> str:
        """A cell that must be filled."""
        if cell := self.cells.get(column):
            return cell
        raise InputError(f"{self.place}: {column} is empty. Fill it in, or remove the row.")

    def number(self, column: str) -> float | None:
        """None for a blank cell, and for a column that the table lacks."""
        cell = self.cells.get(column, "")
        if is_blank(cell):
            return None
        try:
            value = self._parsed(cell, column)
        except AmbiguousNumberError as error:
            fix = "Write it without a thousands separator, or with a fourth decimal."
            raise InputError(f"{self.place}, {column}: {error} {fix}") from None
        except ValueError as error:
            raise InputError(f"{self.place}, {column}: {error} Write digits only.") from None
        if not math.isfinite(value):
            raise InputError(f'{self.place}, {column}: "{cell}" is too large. Correct it.')
        return value

    def _parsed(self, cell: str, column: str) -> float:
        try:
            return parse_number(cell)
        except AmbiguousNumberError:
            return parse_number(cell, self.decimal_of(column))


def read_rows(
    path: Path, *, required: Sequence[str] = (), encoding: str | None = None
) -> list[Row]:
    """Every row of a small table that has the `required` columns."""
    check_fits_in_memory(path)
    rows = []
    for table in open_tables(path, any_of(required), encoding=encoding):
        require_columns(table, required)
        rows += rows_of(table, spelled=required)
    return rows


def require_columns(table: Table, required: Sequence[str]) -> None:
    for name in required:
        if table.find(name) is None:
            raise table.lacks(name, f"The header must name {', '.join(required)}.")


def rows_of(table: Table, *, spelled: Iterable[str] = ()) -> list[Row]:
    """The table's rows. A column that is one of `spelled` but for its spacing gets that name."""
    spelling = {squashed(name): name for name in spelled}
    columns = [spelling.get(squashed(name), normalised(name)) for name in table.header.names]
    if len(set(filter(None, columns))) < len(list(filter(None, columns))):
        table.find(*filter(lambda name: name and columns.count(name) > 1, columns))
    records = list(islice(table.records(), limits.ROWS_IN_MEMORY + 1))
    limits.check_size(table.name, len(records), limits.ROWS_IN_MEMORY, "rows", "Use a part of it.")

    @cache
    def decimal_of(column: str) -> DecimalMark | None:
        position = columns.index(column)
        every_cell = (cell for _, cells in records for cell in cells)
        own = (cells[position] for _, cells in records)
        return settle_decimal(own, every_cell, table.usual_decimal)

    return [
        Row(table.place(row), {n: c for n, c in zip(columns, cells, strict=True) if n}, decimal_of)
        for row, cells in records
        if tuple(cells) != table.header.names
    ]
