"""What every format of table offers, and the choice of format by a file's first bytes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from storage.errors import InputError, did_you_mean
from storage.tables.header import Header, normalised, squashed
from storage.tables.numbers import DecimalMark

Record = tuple[int, list[str]]
"""A row's number, as a spreadsheet shows it, and one trimmed cell for each column."""


@dataclass(frozen=True)
class Table(ABC):
    path: Path
    name: str  # for messages
    header: Header

    @property
    def usual_decimal(self) -> DecimalMark:
        return "."

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """The rows under the header that are not blank."""

    def place(self, row: int) -> str:
        return f"{self.name}, row {row}"

    def find(self, *names: str) -> int | None:
        """The position of the column with the first of `names` that any column has."""
        spellings = [squashed(name) for name in self.header.names]
        for name in names:
            if spellings.count(squashed(name)) > 1:
                raise InputError(f'{self.name}: two columns are named "{name}". Remove one.')
            if squashed(name) in spellings:
                return spellings.index(squashed(name))
        return None

    def lacks(self, name: str, fix: str) -> InputError:
        names = [name for name in self.header.names if name]
        listed = ", ".join(name[:40] for name in names[:30]) + (", ..." if names[30:] else "")
        hint = did_you_mean(normalised(name), map(normalised, names))
        return InputError(f'{self.name}: no column "{name}" among {listed}.{hint} {fix}')

    def fitted(self, row: int, cells: Sequence[str]) -> list[str]:
        """One cell for each column. More than that means that the cells have shifted."""
        width = len(self.header.names)
        if any(cells[width:]):
            raise InputError(
                f"{self.place(row)}: more cells than the {width} that the header names."
                " Put quotes around a cell that holds the separator, or name every column."
            )
        return [*cells[:width], *[""] * (width - len(cells))]
