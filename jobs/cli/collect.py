"""`leaveby collect`."""

import sys
from datetime import UTC, datetime
from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption


def command(
    config: ConfigOption = DEFAULT_CONFIG,
    force: Annotated[
        bool, typer.Option("--force", help="Poll outside the hours, or again in the same slot.")
    ] = False,
) -> None:
    """Poll the provider once and store the readings. Under cron it prints only problems.

    Example: leaveby collect --config ~/commute/leaveby.toml
    """
    from jobs.collecting import collect
    from jobs.collecting.summary import describe_poll
    from jobs.config import Folder
    from jobs.demo import with_provider

    now = datetime.now(UTC)
    with with_provider(Folder.open(config)) as folder:
        poll = collect(folder, now, force=force, retry_failed=True)
    if sys.stdout.isatty():
        print(describe_poll(folder, poll, now))
