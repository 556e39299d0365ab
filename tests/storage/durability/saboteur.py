"""Run a job in real processes, and break each run at another point.

    python -m tests.storage.durability.saboteur FOLDER FAULT JOB...

FAULT is `kill` (SIGKILL) or `fill` (a full disk). For each point this leaves a copy of FOLDER as
the fault left it, and one after running the job again. Children are forked from a process that
has run the job once, so that each costs milliseconds and not a second of imports.
"""

import errno
import json
import os
import random
import shutil
import signal
import sys
import threading
import traceback
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from jobs.cli.app import build_app
from storage.errors import StoreError
from storage.store import Store

SEEDED_POINTS = 6
STORE_CODE = ("storage/disk/", "storage/atomic.py")


def run(job, folder):
    """The exit code of a leaveby command, or of `compact`, which has no command of its own."""
    try:
        if job == ["compact"]:
            Store(folder / "data").compact(datetime.now(UTC), keep_days=5)
        else:
            build_app(job[:1])([*job, "--config", str(folder)])
    except StoreError as error:
        print(error, file=sys.stderr)
        return error.exit_code
    except SystemExit as end:
        return end.code
    return 0


def at_each_write(folder, act, *, calls):
    """Call `act` before each change to the folder. `calls` are the kinds of change to count."""

    def audit(event, arguments):
        if event in calls and str(arguments[0]).startswith(str(folder)):
            act()

    def fsync(descriptor, real=os.fsync):
        act()
        real(descriptor)

    sys.addaudithook(audit)
    if "fsync" in calls:
        os.fsync = fsync


def at_each_line(act):
    def on_line(frame, event, _):
        act()
        return on_line

    def on_call(frame, event, _):
        return on_line if any(part in frame.f_code.co_filename for part in STORE_CODE) else None

    threading.settrace(on_call)
    sys.settrace(on_call)


def in_child(job, folder, arm=lambda: None):
    if pid := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    code = 99
    try:
        os.setpgid(0, 0)
        signal.alarm(200)
        sys.stdout = sys.stderr = folder.with_suffix(".log").open("w", buffering=1)
        arm()
        code = run(job, folder)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(code)


class Trial:
    """One run on a copy of the folder. Without a `point` it only counts the points."""

    def __init__(self, template, name, fault, point=None):
        self.folder = shutil.copytree(template, template.with_name(name))
        self._fault, self._point, self._passed = fault, point, count()
        self._tally = self.folder.with_suffix(".points").open("wb", buffering=0)

    def reach_point(self):
        if self._point is None:
            self._tally.write(b".")
        elif next(self._passed) == self._point:
            if self._fault == "fill":
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            os.killpg(0, signal.SIGKILL)  # the child's own group: itself and its workers

    def run(self, job, calls):
        def arm():
            if calls:
                at_each_write(self.folder, self.reach_point, calls=calls)
            else:
                at_each_line(self.reach_point)

        with self._tally:
            code = in_child(job, self.folder, arm)
        return code, self.folder.with_suffix(".points").stat().st_size


def main(template, fault, job):
    assert run(job, shutil.copytree(template, template.with_name("whole"))) == 0
    # A plan takes far longer than the others, and `collect` covers the syncs that they share.
    writes = {"os.rename"} if job[0] == "plan" else {"os.rename", "os.remove", "fsync"}
    results = []
    for kind, calls in [("write", writes), ("line", None)][: 2 if fault == "kill" else 1]:
        code, total = Trial(template, f"{kind}-count", fault).run(job, calls)
        assert code == 0
        points = range(total) if calls else random.Random(7).sample(range(total), SEEDED_POINTS)
        for point in points:
            trial = Trial(template, f"{kind}-{point}", fault, point)
            code, _ = trial.run(job, calls)
            again = shutil.copytree(trial.folder, template.with_name(f"{kind}-{point}-again"))
            results.append([str(trial.folder), code, str(again), in_child(job, again)])
    template.with_name("results.json").write_text(json.dumps(results))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], sys.argv[3:])
