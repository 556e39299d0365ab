"""`leaveby report`."""

from datetime import date
from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption, date_option
from jobs.cli.sql import FormatOption


def command(
    name: Annotated[
        str, typer.Argument(help="One of reliability, coverage, quota, plans and outcomes.")
    ],
    first: Annotated[date | None, date_option("--from", "The first local date.")] = None,
    last: Annotated[date | None, date_option("--to", "The last local date.")] = None,
    row_format: FormatOption = "table",
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Print a ready-made report.

    It covers all history unless dates are given.

    Example: leaveby report reliability --from 2026-03-01 --format csv
    """
    from jobs.config import Folder
    from jobs.tasks.querying import print_report

    print_report(Folder.open(config), name, first, last, row_format)
