"""One reader for every table that a user supplies: CSV, TSV, gzip, Parquet or xlsx."""

from storage.tables.rows import Row, read_rows

__all__ = ["Row", "read_rows"]
