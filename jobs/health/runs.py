"""The last success and failure of each job, kept in the store and passed on to monitors."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Literal, Self

from jobs import logs
from jobs.config import Folder
from jobs.health.ping import ping
from storage.errors import LeavebyError
from storage.store import Busy, Store

log = logging.getLogger(__name__)

Job = Literal["collect", "plan"]

# A lost poll is weather. A lost plan is tomorrow's alarm clock.
FAILURES_BEFORE_ALARM: dict[Job, int] = {"collect": 3, "plan": 1}


@dataclass(frozen=True)
class JobRecord:
    last_success: datetime | None = None
    last_failure: datetime | None = None
    failures_in_a_row: int = 0
    message: str | None = None  # of the last failure

    @classmethod
    def read(cls, store: Store, job: Job) -> Self:
        state = store.read_state(f"job-{job}")
        success, failure = state.get("last_success"), state.get("last_failure")
        return cls(
            datetime.fromisoformat(success) if success else None,
            datetime.fromisoformat(failure) if failure else None,
            state.get("failures_in_a_row", 0),
            state.get("message"),
        )

    def write(self, store: Store, job: Job) -> None:
        state = {
            name: value.isoformat() if isinstance(value, datetime) else value
            for name, value in vars(self).items()
        }
        store.write_state(f"job-{job}", state)


@dataclass
class Run:
    """Set `idle` when there was nothing to do, which proves neither success nor failure."""

    idle: bool = False


@contextmanager
def recorded(folder: Folder, job: Job, now: datetime) -> Iterator[Run]:
    """Record how the enclosed job ends. An exception is a failure, and is raised again."""
    run = Run()
    try:
        yield run
    except Busy:
        raise  # The run that holds the lock will report for itself.
    except Exception as error:
        record_failure(folder, job, now, describe(error))
        raise
    if not run.idle:
        record_success(folder, job, now)
        return
    _write_metrics(folder, now)
    with _never_fatal("read the last run"):
        if not JobRecord.read(folder.store, job).failures_in_a_row:
            ping(folder.config.operations, job, failed=False)


def record_success(folder: Folder, job: Job, now: datetime) -> None:
    with _never_fatal("record the run"):
        before = JobRecord.read(folder.store, job)
        replace(before, last_success=now, failures_in_a_row=0).write(folder.store, job)
    _write_metrics(folder, now)
    ping(folder.config.operations, job, failed=False)


def record_failure(folder: Folder, job: Job, now: datetime, message: str) -> None:
    message = logs.scrub(message)
    is_alarming = True  # A store too broken to count failures is reason enough.
    with _never_fatal("record the failure"):
        before = JobRecord.read(folder.store, job)
        failures = before.failures_in_a_row + 1
        JobRecord(before.last_success, now, failures, message).write(folder.store, job)
        is_alarming = failures >= FAILURES_BEFORE_ALARM[job]
    _write_metrics(folder, now)
    if is_alarming:
        from jobs.publishing.notify import announce_failure

        ping(folder.config.operations, job, failed=True)
        announce_failure(folder, job, message, now)


def describe(error: Exception) -> str:
    return str(error) if isinstance(error, LeavebyError) else f"{type(error).__name__}: {error}"


def _write_metrics(folder: Folder, now: datetime) -> None:
    if path := folder.config.operations.metrics_file:
        from jobs.health.metrics import render
        from storage.atomic import write_atomically

        with _never_fatal(f"write the metrics to {path}"):
            write_atomically(path, render(folder, now), sync=False)


@contextmanager
def _never_fatal(purpose: str) -> Iterator[None]:
    """Bookkeeping must neither fail a good job nor hide why a bad one failed."""
    try:
        yield
    except (LeavebyError, OSError) as error:
        log.warning("Could not %s: %s", purpose, error)
