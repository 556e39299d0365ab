"""One reader for every table that a user supplies: CSV, TSV, gzip, Parquet or xlsx."""

from typing import TYPE_CHECKING, Any

from storage.tables.rows import Row, read_rows

if TYPE_CHECKING:
    from storage.tables.matrix import read_matrix

__all__ = ["Row", "read_matrix", "read_rows"]


def __getattr__(name: str) -> Any:
    """`collect` reads rows 144 times a day, and should not load NumPy to do so."""
    if name != "read_matrix":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from storage.tables.matrix import read_matrix

    return read_matrix
