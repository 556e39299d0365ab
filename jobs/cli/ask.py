"""`leaveby ask`"""

from datetime import UTC, date, datetime
from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption, JsonOption, date_option

_PLACE = "a node's id or name, or LAT,LON."


def command(
    origin: Annotated[str, typer.Option("--from", metavar="PLACE", help=f"The start: {_PLACE}")],
    destination: Annotated[str, typer.Option("--to", metavar="PLACE", help=f"The end: {_PLACE}")],
    arrive_by: Annotated[str | None, typer.Option(metavar="HH:MM", help="The deadline.")] = None,
    depart_at: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="The departure, in place of a deadline.")
    ] = None,
    day: Annotated[
        date | None,
        date_option("--date", "The day. By default, the next on which that time comes."),
    ] = None,
    on_time: Annotated[
        float, typer.Option(help="The chance of being on time, from 0.5 to 0.99.")
    ] = 0.9,
    as_json: JsonOption = False,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Plan one journey without storing it.

    A journey that leaves soon gets live advice.

    Example: leaveby ask --from home --to office --arrive-by 09:00
    """
    from jobs.config import Folder
    from jobs.publishing.terminal import print_json, print_plans
    from jobs.tasks.asking.question import Question
    from storage.errors import LeavebyError

    places = {"from": origin, "to": destination}
    times = {"arrive_by": arrive_by, "depart_at": depart_at, "date": day, "on_time": on_time}
    folder, question, now = Folder.open(config), Question.of(places | times), datetime.now(UTC)
    trip = question.trip(folder)

    from jobs.tasks.asking.adviser import Adviser  # A slip is reported before the solver loads.

    plan = Adviser(folder).answer(trip, question.day(folder, now), now)
    if as_json:
        print_json([plan])
    elif plan.leave_by:
        print_plans(folder, [plan], now, [trip])
    if not plan.leave_by:
        raise LeavebyError(plan.message)
