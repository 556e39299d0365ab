"""The files of one table and date, and what their names say.

    000001-000144_000000-235000_9f3a01bc.parquet
    writes 1 to 144, rows from 00:00:00 to 23:50:00 UTC, CRC-32 of the file

Writes to a date are numbered. A file whose numbers lie within another's has been merged into that
one and no longer counts, so one rename commits a compaction and no crash can double a row.
"""

import errno
import math
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple, Self

import pyarrow as pa
import pyarrow.parquet as pq

from storage.disk.instants import DAY_S, micros_in, second_of_day
from storage.disk.listing import dates_in, parquet_names
from storage.disk.root import Root
from storage.disk.schemas import Dataset

_MERGES = b"leaveby.merges"
_NAME = re.compile(r"(\d{6})-(\d{6})_(\d{6})-(\d{6})_([0-9a-f]{8})\.parquet")


class Part(NamedTuple):
    first_write: int
    last_write: int
    from_s: int  # seconds into the UTC date
    to_s: int
    checksum: int

    @classmethod
    def named(cls, name: str) -> Self | None:
        found = _NAME.fullmatch(name)
        if not found:
            return None
        first, last, start, end, checksum = found.groups()
        return cls(int(first), int(last), _seconds(start), _seconds(end), int(checksum, 16))

    @property
    def name(self) -> str:
        writes = f"{self.first_write:06}-{self.last_write:06}"
        return f"{writes}_{_clock(self.from_s)}-{_clock(self.to_s)}_{self.checksum:08x}.parquet"


def encode(dataset: Dataset, table: pa.Table, merges: Iterable[Part] = ()) -> tuple[bytes, Part]:
    """A file's content, and its name but for the write numbers. Rows come sorted by the clock."""
    sink = pa.BufferOutputStream()
    with pq.ParquetWriter(
        sink,
        dataset.schema,
        compression="zstd",
        store_schema=False,
        write_statistics=[dataset.clock or "date"],  # lets a query skip the other dates' files
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({_MERGES: " ".join(f"{p.checksum:08x}" for p in merges)})
    content: bytes = sink.getvalue().to_pybytes()
    from_s, to_s = 0, DAY_S - 1
    if dataset.clock and table.num_rows:
        times = micros_in(table[dataset.clock])
        from_s, to_s = second_of_day(times[0]), second_of_day(times[-1])
    return content, Part(0, 0, from_s, to_s, zlib.crc32(content))


def dates(root: Root, dataset: Dataset, first: date | None, last: date | None) -> list[date]:
    return dates_in(root.path / dataset.name, first, last)


class Partition:
    """One table's files for one date."""

    def __init__(self, root: Root, dataset: Dataset, day: date) -> None:
        self.root, self.dataset, self.day = root, dataset, day
        self.folder = root.path / dataset.name / day.isoformat()
        self._damaged: set[str] = set()  # a read-only store cannot move them away

    def parts(self) -> list[Part]:
        """Every file, merged ones included."""
        parts = []
        for name in parquet_names(self.folder):
            if name not in self._damaged:
                if part := Part.named(name):
                    parts.append(part)
                else:
                    self._set_aside(name, "was not written by leaveby")
        return parts

    def live(self) -> list[Part]:
        """The files that count, oldest write first."""
        live: list[Part] = []
        for part in sorted(self.parts(), key=lambda p: (p.first_write, -p.last_write, p.checksum)):
            if not live or part.first_write > live[-1].last_write:
                live.append(part)
        return live

    def contents(self, wanted: Callable[[Part], bool] = lambda _: True) -> dict[Part, bytes]:
        """The wanted live files that are whole, oldest write first."""
        whole: dict[Part, bytes] = {}
        for part in filter(wanted, self.live()):
            content = self._read(part)
            if content is None:
                return self.contents(wanted)  # the files it was merged from may count again
            whole[part] = content
        return whole

    def newest_first(self, last_write: float = math.inf) -> Iterator[tuple[Part, bytes]]:
        """The live files that are whole, one at a time, for dates too large to hold at once."""
        for part in (part for part in reversed(self.live()) if part.last_write <= last_write):
            if (content := self._read(part)) is None:
                yield from self.newest_first(part.last_write)  # merged files may count again
                return
            yield part, content

    def paths(self) -> list[Path]:
        return [self.folder / part.name for part, _ in self.newest_first()][::-1]

    def size_bytes(self) -> int:
        return sum((self.folder / part.name).stat().st_size for part in self.live())

    def tables(
        self, columns: Sequence[str] | None = None, wanted: Callable[[Part], bool] = lambda _: True
    ) -> list[pa.Table]:
        return [decode(content, columns) for content in self.contents(wanted).values()]

    def _read(self, part: Part) -> bytes | None:
        try:
            content = (self.folder / part.name).read_bytes()
        except FileNotFoundError:  # another process has just set it aside
            self._damaged.add(part.name)
            return None
        except OSError as error:
            if error.errno != errno.EIO:
                raise
        else:
            if zlib.crc32(content) == part.checksum:
                return content
        self._set_aside(part.name, "is damaged")
        return None

    def _set_aside(self, name: str, why: str) -> None:
        self.root.set_aside(self.folder / name, why)
        if os.path.lexists(self.folder / name):
            self._damaged.add(name)


def decode(content: bytes, columns: Sequence[str] | None = None) -> pa.Table:
    return pq.ParquetFile(pa.BufferReader(content)).read(columns, use_threads=False)


def is_empty(content: bytes) -> bool:
    return not pq.read_metadata(pa.BufferReader(content)).num_rows


def merged_checksums(contents: Iterable[bytes]) -> set[int]:
    """The files whose rows those files say they hold."""
    notes = (pq.read_metadata(pa.BufferReader(content)).metadata[_MERGES] for content in contents)
    return {int(checksum, 16) for note in notes for checksum in note.split()}


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}{seconds // 60 % 60:02}{seconds % 60:02}"


def _seconds(clock: str) -> int:
    return int(clock[:2]) * 3600 + int(clock[2:4]) * 60 + int(clock[4:])
