"""`leaveby collect`."""

from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption
from jobs.cli.polling import run_poll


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
    run_poll(config, force=force)
