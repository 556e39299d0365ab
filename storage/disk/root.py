"""The data folder as a whole: its format version, its locks, and errors that name it."""

import errno
import json
import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from storage.atomic import make_folder, write_atomically
from storage.errors import LeavebyError, StoreError

if sys.platform != "win32":
    import fcntl

log = logging.getLogger(__name__)

FORMAT = 1

_FORMAT_TEXT = json.dumps({"format": FORMAT})
_RETRY_EVERY_S = 0.01
_SILENT_WAIT_S = 5
_FULL = "Free some space on that disk"
_FORBIDDEN = "Give this user access to the folder and all in it"
_FIXES = {
    errno.ENOSPC: _FULL,
    errno.EDQUOT: _FULL,
    errno.EFBIG: "Raise the limit on file sizes",
    errno.EROFS: "Mount that disk for writing",
    errno.EACCES: _FORBIDDEN,
    errno.EPERM: _FORBIDDEN,
}


class Busy(LeavebyError):  # noqa: N818
    """Another process holds the lock."""


@dataclass(frozen=True)
class Root:
    path: Path

    @property
    def aside(self) -> Path:
        return self.path / "set-aside"

    @property
    def identity_file(self) -> Path:
        return self.path / "identity"

    @property
    def _format_file(self) -> Path:
        return self.path / "format.json"

    @contextmanager
    def reading(self) -> Iterator[None]:
        with self.pinned(), self.explaining("read"):
            yield

    @contextmanager
    def pinned(self) -> Iterator[None]:
        """No file is deleted inside this block. It writes nothing and holds up no writer."""
        with ExitStack() as held:
            with self.explaining("read"):
                if self._has_format() and sys.platform != "win32":
                    fcntl.flock(held.enter_context(self._format_file.open("rb")), fcntl.LOCK_SH)
            yield

    @contextmanager
    def without_readers(self) -> Iterator[None]:
        """Keep readers waiting while files are deleted. Raises `Busy` if there are any."""
        # NFS grants an exclusive lock only on a file that is open for writing.
        with self._format_file.open("r+b") as file:
            if sys.platform != "win32":
                try:
                    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise Busy(f"A query is reading {self.path}.") from None
            yield

    @contextmanager
    def lock(self, name: str, wait_s: float) -> Iterator[None]:
        """Exclude other holders of `name`. The system frees the lock of a process that dies."""
        from filelock import FileLock, Timeout

        lock = FileLock(self.path / ".locks" / name)
        other = f'Another "{name}" job is at work in {self.path}.'
        with self.explaining("write to"):
            self.prepare()
            with suppress(Timeout):
                lock.acquire(min(wait_s, _SILENT_WAIT_S), _RETRY_EVERY_S)
            if not lock.is_locked and wait_s > _SILENT_WAIT_S:
                log.info("%s Waiting for it to end.", other)
                with suppress(Timeout):
                    lock.acquire(wait_s - _SILENT_WAIT_S)
        if not lock.is_locked:
            raise Busy(f"{other} Try again when it has ended.")
        try:
            yield
        finally:
            lock.release()

    @contextmanager
    def workspace(self, name: str, wait_s: float) -> Iterator[Path]:
        """The lock `name`, and an empty folder on the store's disk that belongs to its holder."""
        folder = self.path / ".work" / name
        with self.lock(name, wait_s):
            with self.explaining("write to"):
                shutil.rmtree(folder, ignore_errors=True)  # left by a holder that was killed
                folder.mkdir(parents=True)
            try:
                yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)

    @contextmanager
    def explaining(self, verb: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else str(error)
            fix = _FIXES.get(error.errno or 0, "Check the folder and its disk")
            raise StoreError(
                f"Cannot {verb} {error.filename or self.path}: {cause}. "
                f"{fix}, then try again. What was stored before is unharmed."
            ) from error

    def set_aside(self, path: Path, why: str) -> None:
        """Name a file that cannot be used and, if the store is writable, move it out of the way."""
        # The added suffix keeps it out of anyone's *.parquet pattern.
        target = self.aside / f"{'_'.join(path.relative_to(self.path).parts)}.bad"
        while os.path.lexists(target):
            target = target.with_name(f"{target.name}.bad")
        try:
            self.aside.mkdir(exist_ok=True)
            path.rename(target)
        except OSError:
            log.warning("%s %s and is left out. The other files are still used.", path, why)
        else:
            log.warning(
                "%s %s and was set aside as %s. The other files are still used.", path, why, target
            )

    def prepare(self) -> None:
        """Create the store if there is none. Every write starts here."""
        if not self._has_format():
            from filelock import FileLock

            make_folder(self.path)
            # Readers lock this very file, so it must never be replaced.
            with FileLock(self.path / ".locks" / "store-create"):
                if not self._has_format():
                    write_atomically(self.identity_file, f"{os.urandom(16).hex()}\n".encode())
                    write_atomically(self._format_file, f"{_FORMAT_TEXT}\n".encode())

    def _has_format(self) -> bool:
        try:
            version = int(json.loads(self._format_file.read_bytes())["format"])
        except FileNotFoundError:
            return False
        except (ValueError, TypeError, KeyError):
            raise StoreError(
                f"{self._format_file} is damaged. Restore it from a backup or, if no later "
                f"leaveby has used this folder, make it read: {_FORMAT_TEXT}"
            ) from None
        if version > FORMAT:
            raise StoreError(
                f"{self.path} is in format {version}, from a newer leaveby; this one knows "
                f"format {FORMAT} and has left it untouched. Upgrade leaveby."
            )
        return True
