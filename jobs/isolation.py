"""Call a function in a process of its own, which can be ended with everything that it started."""

import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import QueueHandler
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import TypeVar, cast

from jobs import logs
from jobs.health.runs import describe
from storage.errors import LeavebyError

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_LOOK_EVERY_S = 0.1


class CancelledError(Exception):
    """The caller no longer wants the result."""


def run_isolated(
    task: Callable[[], Result], *, timeout_s: float, cancel: threading.Event
) -> Result:
    """The result of `task`, which must be picklable. Its logs join this process's own.

    Raises LeavebyError if it fails, ChildProcessError if it crashes and TimeoutError if it
    overruns. However it ends, no process is left.
    """
    # A fork would copy locks that the polling thread holds.
    context = multiprocessing.get_context("spawn")
    inbox, outbox = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(task, outbox, log.getEffectiveLevel()))
    with inbox:
        with outbox:
            process.start()
        try:
            answer = _await_answer(process, inbox, timeout_s, cancel)
            process.join(5)  # It may still have temporary files to remove.
        finally:
            _end(process)
    if isinstance(answer, LeavebyError):
        raise answer
    return cast(Result, answer)


def _await_answer(
    process: BaseProcess, inbox: Connection, timeout_s: float, cancel: threading.Event
) -> object:
    deadline = time.monotonic() + timeout_s
    while not cancel.is_set():
        if time.monotonic() > deadline:
            raise TimeoutError(f"no result in {timeout_s:g} s")
        was_alive = process.is_alive()
        if inbox.poll(_LOOK_EVERY_S):
            try:
                message = inbox.recv()
            except (EOFError, OSError):
                break
            if not isinstance(message, logging.LogRecord):
                return message
            logging.getLogger(message.name).handle(message)
        elif not was_alive:
            break
    # A service manager may signal both processes at once, which is a stop and not a crash.
    if cancel.wait(0.5):
        raise CancelledError
    process.join(1)
    raise ChildProcessError(_cause_of_death(process.exitcode))


def _cause_of_death(exit_code: int | None) -> str:
    if exit_code is not None and exit_code < 0:
        return signal.strsignal(-exit_code) or f"signal {-exit_code}"
    return f"exit code {exit_code}"


def _end(process: BaseProcess) -> None:
    assert process.pid is not None
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):  # The group is empty or not yet made.
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.join()
    process.close()


def _serve(task: Callable[[], object], outbox: Connection, log_level: int) -> None:
    if hasattr(os, "setsid"):
        os.setsid()
    threading.Thread(target=_die_with_parent, daemon=True).start()
    logs.configure(log_level)
    logging.basicConfig(handlers=[_Forwarder(outbox)], force=True)
    try:
        answer = task()
    except Exception as error:
        log.debug("The cause:", exc_info=True)
        answer = LeavebyError(logs.scrub(describe(error)))
    outbox.send(answer)


def _die_with_parent() -> None:
    """An orphan that hangs would hold the planning lock for ever."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


class _Forwarder(QueueHandler):
    def __init__(self, outbox: Connection) -> None:
        super().__init__(outbox)  # type: ignore[arg-type]
        self._outbox = outbox
        self.setFormatter(logging.Formatter())

    def enqueue(self, record: logging.LogRecord) -> None:
        record.msg = record.message = logs.scrub(record.msg)  # Secrets read here are known here.
        self._outbox.send(record)
