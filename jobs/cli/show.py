"""`leaveby show`"""

from datetime import UTC, datetime
from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption, JsonOption


def command(
    trip: Annotated[str | None, typer.Argument(help="Show only the trip of this name.")] = None,
    as_json: JsonOption = False,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Print the current plans.

    That is each trip's earliest upcoming plan, or else its latest, which is marked as old.
    The exit code is 1 if nothing has been planned yet.

    Example: leaveby show work
    """
    from jobs.config import Folder
    from jobs.publishing.terminal import show

    show(Folder.open(config), datetime.now(UTC), trip=trip, as_json=as_json)
