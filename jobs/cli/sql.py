"""`leaveby sql`."""

from typing import Annotated, Literal

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption

FormatOption = Annotated[
    Literal["table", "csv", "json"], typer.Option("--format", help="How to print the rows.")
]


def command(
    query: Annotated[str, typer.Argument(help="A SELECT in DuckDB's dialect.")],
    row_format: FormatOption = "table",
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Query the history in SQL, without changing it.

    The views are observations, rejected, polls, requests, plans, advice, outcomes, arcs and nodes.
    Times are in the folder's zone.

    Example: leaveby sql "SELECT arc_id, avg(travel_time_s) FROM observations GROUP BY 1"
    """
    from jobs.config import Folder
    from jobs.tasks.querying import print_query

    print_query(Folder.open(config), query, row_format)
