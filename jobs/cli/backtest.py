"""`leaveby backtest`"""

from datetime import UTC, date, datetime
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import (
    DEFAULT_CONFIG,
    ClusterOption,
    ConfigOption,
    JsonOption,
    WorkersOption,
    date_option,
)


class MethodName(StrEnum):
    robust = "robust"
    live = "live"
    saa = "saa"
    mean = "mean"
    moment = "moment"


def command(
    first: Annotated[date, date_option("--from", "The first day to plan.")],
    last: Annotated[date, date_option("--to", "The last day to plan.")],
    methods: Annotated[
        list[MethodName] | None,
        typer.Option(
            "--method",
            help="The way of planning. Repeat it to compare several.",
            show_default="robust, and live too with --report",
        ),
    ] = None,
    on_time: Annotated[
        float | None,
        typer.Option(
            min=0.5, max=0.99, help="The share of days to be on time, in place of each trip's own."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(dir_okay=False, help="Write each plan to this file, as a line of JSON."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(
            dir_okay=False, help="Write an HTML page here that compares leaveby with simple rules."
        ),
    ] = None,
    as_json: JsonOption = False,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Replay the nightly job day by day, and score each plan on its day's readings.

    Example: leaveby backtest --from 2026-02-02 --to 2026-03-06 --method robust --method mean
    """
    from jobs.config import Folder
    from jobs.tasks.backtest import print_summary, run_backtest
    from storage.errors import InputError
    from storage.plan import Method

    folder = Folder.open(config)
    folder.download_calendars(datetime.now(UTC))
    names: list[Method] = [each.value for each in dict.fromkeys(methods or ())]
    names = names or (["robust", "live"] if report and folder.config.live.enabled else ["robust"])
    scores = run_backtest(
        folder,
        first,
        last,
        names,
        on_time=on_time,
        out=out,
        report=report,
        workers=workers,
        cluster=cluster,
    )
    if scores:
        print_summary(scores, simulated=folder.store.simulated, as_json=as_json)
        if report and not as_json:
            print(f"Open {report} to see how this compares with two simple rules.")
    if folder.trips.bad:
        raise InputError("\n".join(bad.message for bad in folder.trips.bad))
