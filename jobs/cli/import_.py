"""`leaveby import`."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption
from storage.errors import InputError
from storage.importing.options import ImportOptions, RepeatedHour
from storage.importing.units import Unit
from storage.times.stamps import DateOrder


def _option(panel: str, help: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel)


def _column(help: str) -> Any:
    return _option("Columns", help, metavar="NAME")


def _choices(kind: Any) -> str:
    """For the help's text, since a long list in the narrow column is broken inside a word."""
    return ", ".join(get_args(kind))


def _at_most(most: int, names: list[str] | None, option: str) -> tuple[str, ...]:
    if names and len(names) > most:
        raise InputError(f"{option} is given {len(names)} times, but takes at most {most}.")
    return tuple(names or ())


def command(
    files: Annotated[
        list[Path],
        typer.Argument(help="Tables in CSV, TSV, gzip, Parquet or xlsx.", metavar="FILE..."),
    ],
    config: ConfigOption = DEFAULT_CONFIG,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Read and count, but store nothing.")
    ] = False,
    arc_column: Annotated[
        list[str] | None,
        _column("The column of arc ids. Give it twice for an id in two parts, or two ends."),
    ] = None,
    arc_from_name: Annotated[
        str | None,
        _option(
            "Columns",
            "Take the id from the file's name, as in 'link_{arc}.csv'.",
            metavar="PATTERN",
        ),
    ] = None,
    time_column: Annotated[
        list[str] | None,
        _column("The column of times. Give it twice for a date and a time of day."),
    ] = None,
    value_column: Annotated[
        list[str] | None, _column("The column of travel times or speeds.")
    ] = None,
    vehicles_column: Annotated[list[str] | None, _column("The column of vehicle counts.")] = None,
    unit: Annotated[
        Unit | None,
        _option(
            "Columns", f"The unit, if the column's name lacks it: {_choices(Unit)}.", metavar="UNIT"
        ),
    ] = None,
    timezone: Annotated[
        str | None,
        _option(
            "Times", "The zone of times without an offset, if not the folder's.", metavar="ZONE"
        ),
    ] = None,
    ignore_offsets: Annotated[
        bool, _option("Times", "Read times as if they had no offset or Z.", "--ignore-offsets")
    ] = False,
    date_order: Annotated[
        DateOrder | None, _option("Times", "How to read a date like 03/04/2026.")
    ] = None,
    repeated_hour: Annotated[
        RepeatedHour | None,
        _option(
            "Times",
            f"Which is meant of the hour that comes twice: {_choices(RepeatedHour)}.",
            metavar="WHICH",
        ),
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        _option("Text", "The decimal mark in a number like 1,234."),
    ] = None,
    encoding: Annotated[
        str | None,
        _option(
            "Text", "The code page of files that are not Unicode, such as gbk.", metavar="NAME"
        ),
    ] = None,
) -> None:
    """Load past readings from files.

    The usual columns are arc_id, observed_at and travel_time_s. Speeds, NPMRDS exports and
    tables with a column for each arc load too. Importing a file twice changes nothing.

    Example: leaveby import readings/*.csv --timezone UTC
    """
    from jobs.config import Folder
    from jobs.runtime.progress import progress_bar
    from storage.importing.files import import_files
    from storage.importing.local_time import zone_named

    folder = Folder.open(config)
    options = ImportOptions(
        folder_zone=folder.zone,
        zone=zone_named(timezone) if timezone else None,
        ignore_offsets=ignore_offsets,
        date_order=date_order,
        repeated_hour=repeated_hour,
        arc_columns=tuple(arc_column or ()),
        arc_from_name=arc_from_name,
        time_columns=_at_most(2, time_column, "--time-column"),
        value_column="".join(_at_most(1, value_column, "--value-column")) or None,
        vehicles_column="".join(_at_most(1, vehicles_column, "--vehicles-column")) or None,
        unit=unit,
        decimal=None if decimal is None else "." if decimal == "point" else ",",
        encoding=encoding or folder.config.encoding,
    )
    with progress_bar("Importing", total=1) as advance:
        summary = import_files(
            files,
            None if dry_run else folder.store,
            folder.network,
            options,
            datetime.now(UTC),
            keep_days=folder.config.keep_days,
            advance=advance,
        )
    print(summary.describe(folder.zone))
