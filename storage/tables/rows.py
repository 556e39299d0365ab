"""Tables that are small enough to hold as rows: networks and trips."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, islice
from pathlib import Path

from storage.errors import InputError
from storage.tables import limits
from storage.tables.files import check_fits_in_memory
from storage.tables.formats import open_tables, suitable
from storage.tables.header import any_of, normalised
from storage.tables.numbers import (
    AmbiguousNumberError,
    DecimalMark,
    is_blank,
    parse_number,
    settle_decimal,
)
from storage.tables.table import Table

Aliases = Mapping[str, Sequence[str]]
"""For each name that the code uses, the names that a file may use, the best first."""

_WHOLE_OR_EMPTY = re.compile(r"(?:\d+\.0)?")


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
    return read_aliased(path, {name: [name] for name in required}, required, encoding=encoding)


def read_aliased(
    path: Path, aliases: Aliases, required: Sequence[str], *, encoding: str | None
) -> list[Row]:
    """As `read_rows`, for columns that go by several names."""
    check_fits_in_memory(path)
    tables = open_tables(path, any_of(chain(*aliases.values())), encoding=encoding)
    return rows_with(tables, aliases, required)


def rows_with(tables: Sequence[Table], aliases: Aliases, required: Sequence[str]) -> list[Row]:
    """The rows of the table that fits best, and of sheets like it, under the names in `aliases`."""
    named = suitable(tables, lambda table: (table, _column_names(table, aliases, required)))
    best, its_columns = max(named, key=lambda entry: entry[0].header.recognised)
    rivals = [entry for entry in named if entry[0].header.recognised == best.header.recognised]
    for table, columns in rivals:
        if set(columns) != set(its_columns):
            raise InputError(f"{best.name} and {table.name} both fit. Give each a file of its own.")
    return [row for table, columns in rivals for row in _rows(table, columns)]


def _column_names(table: Table, aliases: Aliases, required: Sequence[str]) -> list[str]:
    columns = [normalised(name) for name in table.header.names]
    table.check_distinct(columns)
    columns = ["" if name in aliases else name for name in columns]
    for name, spellings in aliases.items():
        if (position := table.find(*spellings)) is not None:
            columns[position] = name
        elif name in required:
            raise table.lacks(spellings[0], f"The header must name {', '.join(required)}.")
    return columns


def _rows(table: Table, columns: Sequence[str]) -> list[Row]:
    records = list(islice(table.records(), limits.ROWS_IN_MEMORY + 1))
    limits.check_rows(table.name, len(records))
    _restore_whole_numbers([cells for _, cells in records])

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


def _restore_whole_numbers(rows: Sequence[list[str]]) -> None:
    """pandas writes a whole column of ids as 1.0, 2.0 once it has had a gap."""
    for position in range(len(rows[0]) if rows else 0):
        if all(_WHOLE_OR_EMPTY.fullmatch(cells[position]) for cells in rows):
            for cells in rows:
                cells[position] = cells[position].removesuffix(".0")
