"""`leaveby discover`."""

from datetime import UTC, datetime
from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption

USUAL_ROUTES = 21

RoutesOption = Annotated[
    int, typer.Option(min=1, max=100, help="The most routes to find for a trip, each way.")
]


def command(config: ConfigOption = DEFAULT_CONFIG, routes: RoutesOption = USUAL_ROUTES) -> None:
    """Build the network again, from the provider's routes or the feed's lines.

    Arcs that have not changed keep their readings.

    Example: leaveby discover --routes 10
    """
    from jobs.collecting.budget import report_spending
    from jobs.config import Folder
    from jobs.tasks.setup.rediscovery import rediscover

    print(rediscover(Folder.open(config), datetime.now(UTC), routes=routes))
    print(report_spending(Folder.open(config)))
