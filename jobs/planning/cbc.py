"""CBC in a process of its own, because it can hang past its time limit, or crash.

Each thread keeps one such process for all its solves.
"""

import faulthandler
import logging
import os
import pickle
import subprocess
import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from solver import Result

log = logging.getLogger(__name__)

_COMMAND = (sys.executable, "-P", "-c", f"import {__name__} as cbc; cbc._serve()")
_START_S = 60.0  # to load CBC and, on a first run, compile the search
_thread = threading.local()


def solved_apart(solve: Callable[[], Result], time_limit_s: float) -> Result | None:
    """What `solve` returns in the other process; None if it hung, crashed or raised."""
    if getattr(_thread, "child", None) is None:
        _thread.child = _Child()
    result: Result | None = _thread.child.ask(solve, 1.5 * time_limit_s + 1)
    if result is None:
        _thread.child.end()
        _thread.child = None
    return result


class _Child:
    def __init__(self) -> None:
        # It must find this very package, wherever that is installed and whatever the cwd holds.
        paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
        self._process = subprocess.Popen(
            _COMMAND,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=None if log.isEnabledFor(logging.DEBUG) else subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
        )
        self._starting_s = _START_S
        self.end = weakref.finalize(self, _end, self._process)

    def ask(self, solve: Callable[[], Result], patience_s: float) -> Result | None:
        questions, answers = self._process.stdin, self._process.stdout
        assert questions is not None
        assert answers is not None
        patience_s, self._starting_s = patience_s + self._starting_s, 0.0
        executioner = threading.Timer(patience_s, self._process.kill)
        executioner.start()
        try:
            pickle.dump((solve, patience_s), questions, pickle.HIGHEST_PROTOCOL)
            questions.flush()
            result: Result = pickle.load(answers)
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        finally:
            executioner.cancel()
        return result


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with suppress(OSError), process:
        pass


def _serve() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # CBC prints from C
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        solve, patience_s = pickle.load(sys.stdin.buffer)
        faulthandler.dump_traceback_later(patience_s, exit=True)  # in case the parent has died
        pickle.dump(solve(), answers)
        answers.flush()
        faulthandler.cancel_dump_traceback_later()
