"""`leaveby backfill`."""

from datetime import UTC, datetime
from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption

USUAL_DAYS = 28


def command(
    config: ConfigOption = DEFAULT_CONFIG,
    days: Annotated[int, typer.Option(min=1, max=366, help="How many days to fetch.")] = USUAL_DAYS,
) -> None:
    """Fetch past readings from the feed's archive.

    It fetches the trips' hours only. If it is interrupted, the next run fetches the rest.

    Example: leaveby backfill --days 56
    """
    from jobs.config import Folder
    from jobs.tasks.backfill import backfill

    print(backfill(Folder.open(config), datetime.now(UTC), days=days))
