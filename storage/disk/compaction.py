"""Merge each finished date into one file, and delete what is merged or past keeping."""

import logging
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path

import pyarrow as pa

from storage.atomic import sync_folder
from storage.disk.parts import Part, Partition, dates, decode, is_empty, merged_checksums
from storage.disk.root import Busy, Root
from storage.disk.schemas import DATASETS, OBSERVATIONS, PLANS, POLLS, REJECTED
from storage.disk.staging import StagedFile, appending, place, stage

log = logging.getLogger(__name__)

_EXPIRING = (OBSERVATIONS, REJECTED, POLLS)
_MOST_MERGED_PLAN_BYTES = 4_000_000
_WAIT_FOR_COMPACTION_S = 600
_TRIES_BETWEEN_READERS = 20
_RETRY_EVERY_S = 0.05


def compact(root: Root, today: date, oldest: date) -> None:
    merged, expired = [], []
    with compacting(root) as folder:
        for dataset in DATASETS:
            for day in dates(root, dataset, None, today - timedelta(1)):
                partition = Partition(root, dataset, day)
                if day < oldest and dataset in _EXPIRING:
                    expired.append(partition)
                elif len(partition.parts()) > 1 and not _is_large(partition):
                    merged.append(partition)
        if expired:
            log.info("Deleting readings and polls from before %s, as keep_days asks.", oldest)
        # Deleting first makes room on a full disk for the merges.
        delete_files(root, expired=expired)
        for partition in merged:
            _merge(root, partition, folder)
        delete_files(root, merged=merged)
    with suppress(Busy), root.workspace("store-import", wait_s=0):
        pass  # taking the workspace clears what a killed import left in it


@contextmanager
def compacting(root: Root) -> Iterator[Path]:
    """Be the only one who replaces files. Yields a folder to stage them in."""
    with (
        root.workspace("store-compact", _WAIT_FOR_COMPACTION_S) as folder,
        root.explaining("write to"),
    ):
        yield folder


def _is_large(partition: Partition) -> bool:
    """Many trips' plans stay in their batches, so that no reader has to hold them all."""
    with suppress(FileNotFoundError):  # just set aside
        return partition.dataset is PLANS and partition.size_bytes() > _MOST_MERGED_PLAN_BYTES
    return False


def _merge(root: Root, partition: Partition, folder: Path) -> None:
    with appending(root):  # a failed write takes its files back, so wait until it has ended
        contents = partition.contents()
    if len(contents) > 1:
        place(*replacement(partition, contents, joined(partition, contents), folder))


def joined(partition: Partition, contents: Mapping[Part, bytes]) -> pa.Table:
    """The rows of those files in order of time, and then of writing."""
    schema, clock = partition.dataset.schema, partition.dataset.clock
    tables = [decode(content).cast(schema) for content in contents.values()]
    table = pa.concat_tables(tables or [schema.empty_table()])
    return table.sort_by(clock) if clock else table


def replacement(
    partition: Partition, contents: Mapping[Part, bytes], table: pa.Table, folder: Path
) -> tuple[StagedFile, int, int]:
    """A file of `table` to stand in for `contents`, and the first and last write that it covers."""
    earlier = merged_checksums(contents.values())  # a query may have kept their files on disk
    merges = [part for part in partition.parts() if part in contents or part.checksum in earlier]
    return (
        stage(folder, partition, table, merges=merges),
        min(part.first_write for part in contents),
        max(part.last_write for part in contents),
    )


def delete_files(
    root: Root, *, merged: Sequence[Partition] = (), expired: Sequence[Partition] = ()
) -> None:
    """Queries under way may still need these files. If so, they wait for the next compaction."""
    if not (merged or expired):
        return
    for _ in range(_TRIES_BETWEEN_READERS):
        with suppress(Busy), appending(root), root.without_readers():
            for partition in merged:
                _delete_merged_files(partition)
            for partition in expired:
                # Merged files go first, or a crash here would make them count again.
                _delete_merged_files(partition)
                shutil.rmtree(partition.folder)
            return
        time.sleep(_RETRY_EVERY_S)
    log.debug("Queries are reading the store; old files stay until the next compaction.")


def _delete_merged_files(partition: Partition) -> None:
    """Only once the file that replaces them is durable, and has been read back whole."""
    if not partition.parts():
        return
    sync_folder(partition.folder)
    live = partition.contents()
    merged = merged_checksums(live.values())
    for part in set(partition.parts()).difference(live):
        path = partition.folder / part.name
        if part.checksum in merged:
            path.unlink()
        else:  # copied in from a backup or another store
            partition.root.set_aside(path, "has the number of another file")
    if live and all(map(is_empty, live.values())) and set(partition.parts()) == set(live):
        shutil.rmtree(partition.folder)  # every reading was removed
