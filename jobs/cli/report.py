from datetime import datetime
from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption
from jobs.cli.sql import FormatOption

_DATE = ["%Y-%m-%d"]


def command(
    name: Annotated[str, typer.Argument(help="reliability, coverage, quota, plans or outcomes.")],
    first: Annotated[
        datetime | None,
        typer.Option("--from", formats=_DATE, metavar="DATE", help="The first local date."),
    ] = None,
    last: Annotated[
        datetime | None,
        typer.Option("--to", formats=_DATE, metavar="DATE", help="The last local date."),
    ] = None,
    row_format: FormatOption = "table",
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Print a ready-made report, over all history unless dates are given.

    Example: leaveby report reliability --from 2026-03-01 --format csv
    """
    from jobs.config import Folder
    from jobs.querying import print_report

    days = first.date() if first else None, last.date() if last else None
    print_report(Folder.open(config), name, *days, row_format)
