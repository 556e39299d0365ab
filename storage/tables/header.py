"""Column names, whatever their case and spacing, and the row that holds them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

Recognise = Callable[[str], bool]
"""Whether a cell is the name of a column that the caller knows."""

_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_INVISIBLE = "\ufeff\u200b"


class Header(NamedTuple):
    row: int
    names: tuple[str, ...]
    recognised: int

    @property
    def likelihood(self) -> tuple[int, int]:
        return self.recognised, sum(map(bool, self.names))


def trimmed(cell: str) -> str:
    return cell.strip().strip(_INVISIBLE).strip()


def normalised(name: str) -> str:
    """`Travel Time (s)` and `travelTimeS` are both `travel_time_s`."""
    return _WORD_BREAK.sub("_", unicodedata.normalize("NFKC", name)).strip("_").casefold()


def squashed(name: str) -> str:
    """What two spellings of one name have in common: `Arc ID` and `arc_id` are both `arcid`."""
    return normalised(name).replace("_", "")


def any_of(names: Iterable[str]) -> Recognise:
    known = {squashed(name) for name in names}
    return lambda cell: squashed(cell) in known


def find_header(records: Iterable[tuple[int, Sequence[str]]], recognise: Recognise) -> Header:
    """The first row that is most like a header. What stands above it is a title."""
    best = Header(0, (), 0)
    for row, cells in records:
        names = [trimmed(cell) for cell in cells]
        while names and not names[-1]:
            names.pop()
        recognised = sum(1 for name in set(names) if name and recognise(name))
        header = Header(row, tuple(names), recognised)
        if header.likelihood > best.likelihood:
            best = header
        if recognised > 1 and recognised == len(names) and best is header:
            break
    return best
