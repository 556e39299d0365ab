"""`leaveby demo`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer


def command(
    directory: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="A new or empty folder, or an earlier demo.")
    ] = Path("leaveby-demo"),
) -> None:
    """Try leaveby on a simulated city, with no key and no internet.

    DIR is left as a working folder, in which every other command can be tried.

    Example: leaveby demo
    """
    from jobs.tasks.demo.replay import run_demo
    from jobs.tasks.demo.summary import print_summary

    now = datetime.now(UTC)
    print_summary(*run_demo(directory, now), directory, now)
