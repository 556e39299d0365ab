"""How files enter the store: write them all aside, sync them, and only then rename them in."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from storage.atomic import make_folder, sync_folder, write_file
from storage.disk.parts import Part, Partition, encode
from storage.disk.root import Root

_WAIT_FOR_WRITER_S = 120


class StagedFile(NamedTuple):
    """A whole, synced file that readers cannot see yet."""

    path: Path
    partition: Partition
    part: Part


@contextmanager
def appending(root: Root) -> Iterator[Path]:
    """Be the only one who adds rows. Yields a folder to stage files in. Hold it only briefly."""
    with root.workspace("store-write", _WAIT_FOR_WRITER_S) as folder, root.explaining("write to"):
        yield folder


def stage(
    folder: Path, partition: Partition, table: pa.Table, *, merges: Iterable[Part] = ()
) -> StagedFile:
    content, part = encode(partition.dataset, table, merges)
    path = folder / f"{os.urandom(8).hex()}.tmp"
    write_file(path, content)
    return StagedFile(path, partition, part)


def append(files: Sequence[StagedFile]) -> None:
    """Make each file its date's next write, in order, inside `appending`.

    An error takes them all back. A crash may leave the first few, each of them whole.
    """
    placed: list[tuple[StagedFile, Path]] = []
    try:
        for staged in files:
            number = 1 + max((part.last_write for part in staged.partition.parts()), default=0)
            placed.append((staged, place(staged, number, number)))
        for folder in {path.parent for _, path in placed}:
            sync_folder(folder)
    except OSError:
        for staged, path in placed:
            with suppress(OSError):
                path.replace(staged.path)
        raise


def place(staged: StagedFile, first_write: int, last_write: int) -> Path:
    part = staged.part._replace(first_write=first_write, last_write=last_write)
    make_folder(staged.partition.folder)
    return staged.path.replace(staged.partition.folder / part.name)
