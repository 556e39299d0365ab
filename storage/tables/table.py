"""What every format of table offers: its rows as text, or its columns in batches."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

from storage.errors import InputError, did_you_mean
from storage.tables.header import Header, normalised, squashed
from storage.tables.numbers import DecimalMark

if TYPE_CHECKING:
    import pyarrow as pa

Record = tuple[int, list[str]]
"""A row's number, as a spreadsheet shows it, and one trimmed cell for each column."""

BATCH_CELLS = 1_000_000


class Batch(NamedTuple):
    columns: "list[pa.Array]"  # untrimmed text, or Parquet's own types
    rows: Sequence[int]  # each row's number
    share_read: float  # of the table, with this batch

    @classmethod
    def of(cls, records: Sequence[Record], positions: Sequence[int], share_read: float) -> Self:
        import pyarrow as pa

        columns = [pa.array([cells[at] for _, cells in records], pa.string()) for at in positions]
        return cls(columns, [row for row, _ in records], share_read)


@dataclass(frozen=True)
class Table(ABC):
    path: Path
    name: str  # for messages
    header: Header

    @property
    def usual_decimal(self) -> DecimalMark:
        return "."

    @abstractmethod
    def sizes(self) -> Iterator[tuple[int, int]]:
        """Growing counts of unpacked bytes and of rows, as far as they show without parsing."""

    @abstractmethod
    def records(self) -> Iterator[Record]:
        """The rows under the header that are not blank."""

    @abstractmethod
    def batches(self, positions: Sequence[int]) -> Iterator[Batch]:
        """The columns at `positions`, a bounded number of rows at a time."""

    def place(self, row: int) -> str:
        return f"{self.name}, row {row}"

    def find(self, *names: str) -> int | None:
        """The position of the column with the first of `names` that any column has."""
        for name in names:
            if positions := self._positions.get(squashed(name)):
                self.check_distinct([name] * len(positions))
                return positions[0]
        return None

    def rivals(self, taken: int, names: Iterable[str]) -> list[str]:
        """The columns, other than that at `taken`, that have one of `names`."""
        found = {at for name in names for at in self._positions.get(squashed(name), ())}
        return [self.header.names[at] for at in sorted(found - {taken})]

    def check_distinct(self, names: Iterable[str]) -> None:
        for name, count in Counter(names).items():
            if name and count > 1:
                raise InputError(f'{self.name}: two columns are named "{name}". Remove one.')

    @cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, name in enumerate(self.header.names):
            positions.setdefault(squashed(name), []).append(position)
        return positions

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
