"""One poll as a whole process. Cron starts it all day long, so it imports as little as it can."""

import gc
import logging
import os
import sys
from collections.abc import Sequence
from datetime import UTC, datetime
from importlib import import_module
from pathlib import Path

from jobs.cli.failures import one_message_for_errors
from jobs.runtime import logs

# PyArrow loads these if it can. A poll has no arrays, pickles nothing and writes to no cloud.
_OPTIONAL_FOR_PYARROW = (
    "numpy",
    "cloudpickle",
    "pyarrow._azurefs",
    "pyarrow._gcsfs",
    "pyarrow._hdfs",
    "pyarrow._s3fs",
)


def poll_if_cron_line(arguments: Sequence[str]) -> bool:
    """Run a plain, unattended `collect` without Typer, which is slow to import."""
    match arguments:
        case ["collect", *flags, "--config", config]:
            pass
        case ["collect", *flags]:
            config = os.environ.get("LEAVEBY_CONFIG", ".")
        case _:
            return False
    if flags not in ([], ["--force"]) or "LEAVEBY_LOG_FORMAT" in os.environ or os.isatty(1):
        return False
    logs.configure(logging.INFO, "text", stamped=False)
    with one_message_for_errors(debug=False):
        run_poll(Path(config), force=bool(flags))
    return True


def run_poll(config: Path, *, force: bool) -> None:
    _start_lean()

    from jobs.collecting.simulated import with_provider
    from jobs.config import Folder
    from jobs.tasks.collect import collect, describe_poll

    now = datetime.now(UTC)
    with with_provider(Folder.open(config)) as folder:
        try:
            poll = collect(folder, now, force=force, retry_failed=True)
        finally:
            if folder.config.publish.notify or folder.config.publish.mqtt:
                from jobs.publishing.due import send_what_is_due

                send_what_is_due(folder, datetime.now(UTC))
    if sys.stdout.isatty():
        print(describe_poll(folder, poll, now))


def _start_lean() -> None:
    """Speed up a process that does little but import libraries."""
    if "numpy" in sys.modules:  # not a process of our own
        return
    gc.set_threshold(500_000)  # imports make many objects and no garbage
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # its own is slow to set up
    sys.modules.update(dict.fromkeys(_OPTIONAL_FOR_PYARROW))  # type: ignore[arg-type]
    try:
        import_module("pyarrow.fs")
    finally:
        for name in _OPTIONAL_FOR_PYARROW:
            del sys.modules[name]
