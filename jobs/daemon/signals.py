"""Keep a daemon running in the foreground until it is told to stop."""

import logging
import os
import signal
import threading
import time

from jobs.config import Folder
from jobs.daemon.daemon import Daemon
from jobs.health import heartbeat

log = logging.getLogger(__name__)

_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)
_GRACE_S = 7.0  # Docker kills after ten.


def run_until_signalled(folder: Folder) -> None:
    received: list[int] = []
    for number in _STOP_SIGNALS:
        # Nothing that takes a lock, such as an Event or the log, is safe in a signal handler.
        # It stays in place, because wrappers such as `timeout` pass one signal on twice.
        signal.signal(number, lambda number, _: received.append(number))
    with Daemon(folder):
        while not received:
            time.sleep(0.2)
        log.info("Stopping on %s.", signal.Signals(received[0]).name)
        deadline = threading.Timer(_GRACE_S, _abandon_poll, [folder])
        deadline.daemon = True
        deadline.start()
    deadline.cancel()


def _abandon_poll(folder: Folder) -> None:
    """A thread cannot be interrupted. Leaving is safe, since the store's writes are atomic."""
    try:
        log.warning("The poll under way did not end within %g s and was abandoned.", _GRACE_S)
        heartbeat.sign_off(folder.store)
    finally:
        os._exit(0)
