"""Writes that a crash cannot leave half done."""

import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path


def write_atomically(path: Path, data: bytes | Iterable[bytes], *, sync: bool = True) -> None:
    """Replace `path`, so that a reader finds the old content or the new and never a mix.

    Without `sync` that holds if the process dies, but not if the power fails.
    """
    make_folder(path.parent, sync=sync)
    draft = path.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        write_file(draft, data, sync=sync)
        draft.replace(path)
    except BaseException as error:
        with suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError):
            raise OSError(error.errno, error.strerror, str(path)) from error
        raise
    if sync:
        sync_folder(path.parent)


def write_file(path: Path, data: bytes | Iterable[bytes], *, sync: bool = True) -> None:
    with path.open("xb") as file:
        file.writelines([data] if isinstance(data, bytes) else data)
        if sync:
            file.flush()
            os.fsync(file.fileno())


def make_folder(path: Path, *, sync: bool = True) -> None:
    """Create `path` and its parents. A file is only as durable as the folders above it."""
    if not path.is_dir():
        make_folder(path.parent, sync=sync)
        path.mkdir(exist_ok=True)
        if sync:
            sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    """Make the names in a folder durable. Windows has no such call."""
    if sys.platform != "win32":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
