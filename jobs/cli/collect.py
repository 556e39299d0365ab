"""`leaveby collect`."""

import gc
import os
import sys
from datetime import UTC, datetime
from importlib import import_module
from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption

# PyArrow loads these if it can. A poll has no arrays, pickles nothing and writes to no cloud.
_OPTIONAL_FOR_PYARROW = (
    "numpy",
    "cloudpickle",
    "pyarrow._azurefs",
    "pyarrow._gcsfs",
    "pyarrow._hdfs",
    "pyarrow._s3fs",
)


def command(
    config: ConfigOption = DEFAULT_CONFIG,
    force: Annotated[
        bool,
        typer.Option("--force", help="Poll even outside the polling hours, or twice in one slot."),
    ] = False,
) -> None:
    """Poll the provider once, and store the readings.

    Under cron it prints only problems.

    Example: leaveby collect --config ~/commute/leaveby.toml
    """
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
