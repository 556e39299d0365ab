"""The `leaveby` command.

Each command is the function `command` in a module of its own. Those modules import their heavy
parts inside the function, so that `collect` and `--help` load nothing they do not use.
"""

import atexit
import gc
import io
import os
import sys

from jobs.cli.polling import poll_if_cron_line

__all__ = ["main"]


def main() -> None:
    # The matrices here are too small to gain from threads, and each worker has one core.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # or it reads every package's metadata
    atexit.register(gc.freeze)  # the system frees all objects at once
    gc.set_threshold(100_000)  # at the usual 700, modules and trips are searched again and again
    if isinstance(sys.stdout, io.TextIOWrapper):  # cron's locale may be unable to spell a road
        sys.stdout.reconfigure(errors="backslashreplace")

    if not poll_if_cron_line(sys.argv[1:]):
        from jobs.cli.app import run

        run()
