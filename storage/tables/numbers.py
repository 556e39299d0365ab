"""Numbers with a decimal point or comma, and with or without thousands separators."""

import re
from collections.abc import Iterable
from typing import Literal

DecimalMark = Literal[".", ","]

_BLANKS = {"", "-", "--", "–", "—", "na", "<na>", "n/a", "#n/a", "nan", "null", "none", "\\n"}
_PLAIN_SIGNS = str.maketrans("\u2212\uff0d\uff0e\uff0c", "--.,")  # minus, and full-width forms
_GROUP_SPACE = re.compile(r"(?<=\d)[ \xa0\u202f\u2009'’](?=\d{3}(?!\d))")
_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {
    ".": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?|,\d+)(?:[eE][+-]?\d+)?"),
}


class AmbiguousNumberError(ValueError):
    """`1,234` is two different numbers until the decimal mark is known."""


def is_blank(text: str) -> bool:
    """Whether a cell is empty, in the spelling of R, pandas, a database or a spreadsheet."""
    return text.casefold() in _BLANKS


def is_number(text: str) -> bool:
    return bool(_readings(text))


def parse_number(text: str, decimal: DecimalMark | None = None) -> float:
    """The number in `text`. `decimal` settles only what could be read both ways."""
    if text.isdecimal():
        return float(text)
    values = _readings(text)
    if not values:
        raise ValueError(f'"{text}" is not a number.')
    if len(set(values.values())) == 1:
        return next(iter(values.values()))
    if decimal:
        return values[decimal]
    low, high = sorted(values.values(), key=abs)
    raise AmbiguousNumberError(f'"{text}" could be {low:g} or {high:g}.')


def decimal_marks(cells: Iterable[str]) -> set[DecimalMark]:
    """The decimal marks that `cells` prove to be in use: `12,5` proves one, `1,250` does not."""
    readings = (_readings(cell) for cell in set(cells) if "," in cell or "." in cell)
    return {mark for values in readings if len(values) == 1 for mark in values}


def settle_decimal(
    column: Iterable[str], others: Iterable[str], usual: DecimalMark
) -> DecimalMark | None:
    """A column's decimal mark: by its own numbers, else the table's, else the format's custom."""
    cells = set(column)
    marks = decimal_marks(cells) or decimal_marks(others)
    if marks:
        return marks.pop() if len(marks) == 1 else None
    unusual = "," if usual == "." else "."
    return None if any(unusual in cell for cell in cells) else usual


def _readings(text: str) -> dict[DecimalMark, float]:
    compact = _GROUP_SPACE.sub("", text.translate(_PLAIN_SIGNS))
    return {
        mark: float(compact.replace("," if mark == "." else ".", "").replace(mark, "."))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(compact)
    }
