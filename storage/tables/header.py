"""Column names, whatever their case and spacing, and the row that holds them."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

Recognise = Callable[[str], bool]
"""Whether a cell is the name of a column that the caller knows."""

_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])")
_INVISIBLE = "\ufeff\u200b\0"
_CELLS_TO_RECOGNISE = 100


class Header(NamedTuple):
    row: int
    names: tuple[str, ...]
    recognised: int = 0
    usual_width: int = 0  # of the rows below it


def trimmed(cell: str) -> str:
    """Without padding, and spelled one way: with plain spaces and composed accents."""
    if cell.isalnum() and cell.isascii():  # as most are
        return cell
    return unicodedata.normalize("NFC", cell.strip().strip(_INVISIBLE).strip().replace("\xa0", " "))


@lru_cache(1024)
def normalised(name: str) -> str:
    """`Travel Time (s)` and `travelTimeS` are both `travel_time_s`."""
    return _WORD_BREAK.sub("_", unicodedata.normalize("NFKC", name)).strip("_").casefold()


def squashed(name: str) -> str:
    """What two spellings of one name have in common: `Arc ID` and `arc_id` are both `arcid`."""
    return normalised(name).replace("_", "")


def any_of(names: Iterable[str]) -> Recognise:
    known = {squashed(name) for name in names}
    return lambda cell: squashed(cell) in known


def find_header(records: Iterable[Sequence[str]], recognise: Recognise) -> Header:
    """The first full row with the most known names. What stands above it is a title."""
    rows = {row: cells for row, line in enumerate(records, start=1) if (cells := _unpadded(line))}
    if not rows:
        return Header(0, ())
    lower_half = sorted(map(len, list(rows.values())[len(rows) // 2 :]))
    usual_width = lower_half[len(lower_half) // 2]
    known = {row: _count_known(cells, recognise) for row, cells in rows.items()}
    best = max(rows, key=lambda row: (known[row], len(rows[row]) >= usual_width))
    return Header(best, tuple(map(trimmed, rows[best])), known[best], usual_width)


def _unpadded(cells: Sequence[str]) -> Sequence[str]:
    width = len(cells)
    while width and not trimmed(cells[width - 1]):
        width -= 1
    return cells[:width]


def _count_known(cells: Sequence[str], recognise: Recognise) -> int:
    return sum(1 for cell in set(cells[:_CELLS_TO_RECOGNISE]) if cell and recognise(cell))
