"""The daemon's nightly job, run apart so that a slow, hung or crashed plan never costs a poll."""

import logging
import threading
import time
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from jobs.config import Folder
from jobs.daemon.evenings import Progress, latest_evening
from jobs.health.runs import record_failure, record_success
from jobs.isolation import CancelledError, run_isolated
from storage.errors import LeavebyError

log = logging.getLogger(__name__)


def announce_planning(folder: Folder) -> None:
    plan_at = f"{folder.config.operations.plan_at:%H:%M}"
    log.info("Planning each day at %s, %s time.", plan_at, folder.config.timezone)


def plan_if_owed(folder: Folder, now: datetime, stopping: threading.Event) -> None:
    evening, progress = latest_evening(folder, now), Progress.read(folder.store)
    if not progress.owes(evening, now):
        return
    log.info("Planning.")
    started = time.monotonic()
    try:
        problem = _plan_apart(folder, now, stopping)
    except CancelledError:
        log.info("Planning was stopped. It will run at the next start.")
        return
    except LeavebyError as error:
        ended_at = now + timedelta(seconds=time.monotonic() - started)
        progress, problem = progress.after_failure(evening, ended_at), str(error)
    else:
        progress = Progress(evening)  # Trying again cannot mend a bad trip or missing data.

    if problem:
        log.error("%s", problem)
        record_failure(folder, "plan", now, problem)
    else:
        record_success(folder, "plan", now)
    if progress.retry_at:
        log.info("Planning again at %s.", f"{folder.calendar.local(progress.retry_at):%H:%M}")
    progress.write(folder.store)


def _plan_apart(folder: Folder, now: datetime, stopping: threading.Event) -> str | None:
    timeout_s = folder.config.operations.plan_timeout_s
    task = partial(_plan, folder.config_path, now)
    try:
        return run_isolated(task, timeout_s=timeout_s, cancel=stopping)
    except TimeoutError:
        raise LeavebyError(
            f"Planning was ended after {timeout_s:g} s. If it needs longer, raise "
            "plan_timeout_s in [operations]."
        ) from None
    except OSError as error:
        raise LeavebyError(
            f"The planning process died ({error}). Check the free memory, then run "
            "`leaveby plan --debug`."
        ) from None


def _plan(config_path: Path, now: datetime) -> str | None:
    """What went wrong for some trips, if anything."""
    from jobs.nightly import run_nightly  # The polling process never loads the solver.

    night = run_nightly(Folder.open(config_path), now)
    routed = sum(plan.leave_by is not None for plan in night.plans)
    log.info("Published plans for %d of %d trips.", routed, len(night.plans))
    try:
        night.raise_problems()
    except LeavebyError as error:
        return str(error)
    return None
