"""Child processes that run functions, with a deadline.

A child's logs join this process's own. It ends when its parent does, with all that it started.
They are not forked, because a fork would copy locks that other threads hold.
"""

import logging
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import closing, suppress
from logging.handlers import QueueHandler
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, TypeVar, cast

from jobs.runtime import logs
from storage.errors import LeavebyError, describe

log = logging.getLogger(__name__)

Result = TypeVar("Result")

_COMMAND = (sys.executable, "-P", "-c", f"import {__name__} as child; child._serve()")
_CHECK_EVERY_S = 0.1


class CancelledError(Exception):
    """The caller no longer wants the result."""


class Child:
    """A process that runs picklable functions, one at a time."""

    def __init__(self) -> None:
        # It must find this very package, wherever that is installed and whatever the cwd holds.
        paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
        self._process = subprocess.Popen(
            (*_COMMAND, str(log.getEffectiveLevel())),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if log.isEnabledFor(logging.DEBUG) else subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
            start_new_session=True,
        )
        self._inbox = _receive(self._process.stdout, at_end=lambda: None)
        self._end = weakref.finalize(self, _end, self._process)

    def close(self) -> None:
        self._end()

    def call(
        self,
        task: Callable[[], Result],
        timeout_s: float = math.inf,
        cancel: threading.Event | None = None,
    ) -> Result:
        """Raises LeavebyError if `task` fails, ChildProcessError if it crashes and TimeoutError
        if it overruns. After the last two, the child must be closed."""
        deadline, cancel = time.monotonic() + timeout_s, cancel or threading.Event()
        _send(self._process.stdin, task)
        while not cancel.is_set():
            if time.monotonic() > deadline:
                raise TimeoutError(f"no result in {timeout_s:g} s")
            with suppress(Empty):
                if (received := self._inbox.get(timeout=_CHECK_EVERY_S)) is None:
                    self._inbox.put(None)  # for any later call
                    break
                if isinstance(message := pickle.loads(received), LeavebyError):
                    raise message
                if not isinstance(message, logging.LogRecord):
                    return cast(Result, message)
                logging.getLogger(message.name).handle(message)
        # A service manager may signal both processes at once, which is a stop and not a crash.
        if cancel.wait(0.5):
            raise CancelledError
        code = self._process.wait()
        raise ChildProcessError(signal.strsignal(-code) if code < 0 else f"exit code {code}")


def run_isolated(
    task: Callable[[], Result], *, timeout_s: float, cancel: threading.Event | None = None
) -> Result:
    """`Child.call` in a new process. However it ends, no process is left."""
    with closing(Child()) as child:
        return child.call(task, timeout_s, cancel)


def _end(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError, AttributeError):  # The group is empty, or this is Windows.
        os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
    with suppress(OSError):
        cast(IO[bytes], process.stdin).close()


def _send(pipe: IO[bytes] | None, message: object) -> None:
    assert pipe is not None
    framed = pickle.dumps(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
    with suppress(OSError, ValueError):  # The other end has died, as its reader will report.
        pipe.write(framed)
        pipe.flush()


def _receive(pipe: IO[bytes] | None, at_end: Callable[[], None]) -> SimpleQueue[bytes | None]:
    """The pickles that come through `pipe`, then None."""
    assert pipe is not None
    inbox: SimpleQueue[bytes | None] = SimpleQueue()

    def read() -> None:
        with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                inbox.put(pickle.load(pipe))
        inbox.put(None)
        at_end()

    threading.Thread(target=read, daemon=True).start()
    return inbox


# The rest runs in the child.


def _serve() -> None:
    outbox = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # CBC prints from C
    inbox = _receive(os.fdopen(os.dup(sys.stdin.fileno()), "rb"), at_end=_exit_with_group)
    logs.configure(int(sys.argv[1]))
    logging.basicConfig(handlers=[_LogForwarder(outbox)], force=True)
    while received := inbox.get():
        try:
            answer = pickle.loads(received)()
        except Exception as error:
            log.debug("The cause:", exc_info=True)
            answer = LeavebyError(logs.scrub(describe(error)))
        _send(outbox, answer)
    _exit_with_group()


def _exit_with_group() -> None:
    """The parent has gone, and an orphan that hangs would hold the planning lock for ever."""
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


class _LogForwarder(QueueHandler):
    def __init__(self, outbox: IO[bytes]) -> None:
        super().__init__(outbox)  # type: ignore[arg-type]
        self._outbox = outbox
        self.setFormatter(logging.Formatter())

    def enqueue(self, record: logging.LogRecord) -> None:
        record.msg = record.message = logs.scrub(record.msg)  # Only the child knows its secrets.
        _send(self._outbox, record)
