"""What the names in a table's folder tell. An idle update needs this, and no PyArrow."""

import os
import re
import zlib
from contextlib import suppress
from datetime import date
from pathlib import Path

from storage.disk.root import Root

_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def dates_in(folder: Path, first: date | None, last: date | None) -> list[date]:
    """The dates from `first` to `last` that have a folder, in order."""
    low, high = str(first or date.min), str(last or date.max)
    found = []
    for name in _names_in(folder):
        if low <= name <= high and _DATE.fullmatch(name):
            with suppress(ValueError):
                found.append(date.fromisoformat(name))
    return sorted(found)


def parquet_names(folder: Path) -> list[str]:
    return [n for n in _names_in(folder) if n.endswith(".parquet") and not n.startswith(".")]


def revision(root: Root, table: str, first: date, last: date) -> int:
    """Changes when the rows of those dates do. Names hold checksums, so listing is enough."""
    with root.reading():
        days = map(str, dates_in(root.path / table, first, last))
        names = [f"{day}/{name}" for day in days for name in parquet_names(root.path / table / day)]
    return zlib.crc32(ascii(sorted(names)).encode())


def _names_in(folder: Path) -> list[str]:
    try:
        return os.listdir(folder)  # noqa: PTH208  (a Path for each name costs ten times as much)
    except (FileNotFoundError, NotADirectoryError):
        return []
