"""The daemon's updates: after each poll, and every ten minutes where polls are rarer."""

import logging
import threading
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from jobs.config import Folder
from jobs.config.notice import Notice
from jobs.health import recorded
from jobs.runtime.processes import CancelledError, run_isolated
from jobs.tasks.update import has_work, run_update
from storage.errors import LeavebyError

log = logging.getLogger(__name__)

_TIMEOUT_S = 540


class Updater:
    def __init__(self) -> None:
        self._last: tuple[float, datetime | None] | None = None

    def update_if_due(self, folder: Folder, now: datetime, stopping: threading.Event) -> None:
        poll = folder.store.last_poll()
        turn = (
            now.timestamp() // Notice.of(folder).update_interval.total_seconds(),
            poll.started_at if poll else None,
        )
        if turn == self._last:
            return
        self._last = turn
        if not has_work(folder, now):
            return
        # In a child process, so that the one that polls never loads the solver.
        task = partial(_update, folder.config_path)
        with recorded(folder, "update", now) as run:
            try:
                run_isolated(task, timeout_s=_TIMEOUT_S, cancel=stopping)
            except CancelledError:
                run.idle = True
            except OSError as error:
                raise LeavebyError(
                    f"The update did not finish ({error}). Run `leaveby update --debug`."
                ) from None


def _update(config_path: Path) -> None:
    if result := run_update(Folder.open(config_path), datetime.now(UTC)):
        log.info("Updated %d plans.", len(result.plans))
        result.raise_problems()
