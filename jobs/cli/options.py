"""Options that several commands take."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

import typer

DEFAULT_CONFIG = Path("leaveby.toml")

ConfigOption = Annotated[
    Path,
    typer.Option(
        "--config", envvar="LEAVEBY_CONFIG", help="The configuration file, or its folder."
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]
WorkersOption = Annotated[
    int | None, typer.Option(min=1, help="How many processes plan.", show_default="all cores")
]
ClusterOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Plan on the Dask scheduler at this address.")
]


def date_option(name: str, help: str) -> Any:
    return typer.Option(name, parser=_parse_date, metavar="YYYY-MM-DD", help=help)


def _parse_date(text: str) -> date:
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f'"{text}" is not a date. Write it as 2026-03-10.') from None
    if not 1971 <= day.year <= 2200:
        raise typer.BadParameter(f"{text} is not between 1971 and 2200. Check the year.")
    return day
