"""Plans as a person reads them at a terminal, or as JSON."""

import json
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from itertools import chain, islice

from rich.console import Console
from rich.text import Text

from jobs.config import Folder
from jobs.config.remarks import about
from jobs.config.trips import Trip
from jobs.publishing import current_plans, is_old, wording
from jobs.publishing.current import SCHEMA
from jobs.publishing.formats import Formats
from jobs.publishing.trip_wording import particulars
from storage.errors import InputError, LeavebyError, counted, did_you_mean, first_few
from storage.plan import Plan

_MOST_IN_FULL = 6  # more plans than this get a line each


def show(folder: Folder, now: datetime, *, trip: str | None, as_json: bool) -> None:
    folder.trips.require_any(folder.config_path.name)
    if trip is not None and trip not in folder.trips.names:
        hint = did_you_mean(trip, folder.trips.names) or " `leaveby show` lists them."
        raise InputError(f'No trip is named "{trip}".{hint}')
    plans = current_plans(folder, now, None if trip is None else [trip], evidence=not as_json)
    if as_json:
        print_json(plans)
    else:
        print_plans(folder, plans, now)
    asked = [each for each in folder.trips.good if trip in (None, each.name)]
    resting = [each.name for each in asked if not folder.calendar.next_travel_day(each, now)]
    if resting and not as_json:
        print(wording.one_line(f"No day is coming up for {first_few(resting)}."))
    if not plans and not (resting and len(resting) == len(asked)):
        raise LeavebyError("There are no plans yet. Run `leaveby plan`.")


def print_json(plans: Iterable[Plan]) -> None:
    """A plan at a time, as there may be very many."""
    print(f'{{\n  "schema": {SCHEMA},\n  "plans": [', end="")
    comma = ""
    for plan in plans:
        print(
            comma, textwrap.indent(json.dumps(plan.to_json(), indent=2), "    "), sep="\n", end=""
        )
        comma = ","
    print("\n  ]\n}" if comma else "]\n}")


def print_plans(
    folder: Folder, plans: Iterable[Plan], now: datetime, trips: Sequence[Trip] | None = None
) -> None:
    """`trips` are those that the plans are for, if not the folder's."""
    console, formats = Console(highlight=False, soft_wrap=True), Formats.of(folder)
    named = {trip.name: trip for trip in trips or folder.trips.good}
    first = list(islice(rest := iter(plans), _MOST_IN_FULL + 1))
    for number, plan in enumerate(chain(first, rest)):
        trip = named.get(plan.trip)
        advice = wording.one_line(_advice(plan, folder, bool(trip and trip.depart_at)))
        title = (wording.one_line(plan.trip), "bold")
        marks = wording.marks(plan) + (["Old"] if is_old(plan, now) else [])
        flags = (f"  [{', '.join(marks)}]" if marks else "", "yellow")
        if len(first) > _MOST_IN_FULL:
            day = formats.day(plan.leaving_day)
            line = Text.assemble(title, f"  {day}  {advice}", flags)
            if console.is_terminal:
                console.print(line)
            else:
                print(line.plain)  # several times quicker
            continue
        gap, day = "\n" if number else "", formats.day(plan.leaving_day, year=True)
        console.print(Text.assemble(gap, title, f"  {day}", flags))
        console.print(Text(f"  {advice}", "bold green" if plan.leave_by else "red"))
        for detail in (
            *_details(plan, folder),
            *(about(trip, folder.network, now) if trip else ()),
        ):
            lines = textwrap.fill(wording.one_line(detail), max(40, console.width - 2))
            console.print(Text(textwrap.indent(lines, "  ")))


def _advice(plan: Plan, folder: Folder, fixed_departure: bool) -> str:
    if plan.leave_by is None:
        return plan.message or ""
    roads = wording.via(plan, folder.network)
    return wording.headline(
        plan.leave_by, roads, Formats.of(folder), fixed_departure=fixed_departure
    )


def _details(plan: Plan, folder: Folder) -> Iterator[str]:
    if plan.model is None or plan.data_through is None:
        return
    formats = Formats.of(folder)
    yield wording.promise(plan, formats)
    yield from particulars(plan, folder.network, formats)
    if news := wording.news(plan, folder.network, formats):
        yield " ".join(news)
    yield f"Route: {' > '.join(plan.roads or plan.nodes)}"
    kind = "workday" if folder.calendar.kind(plan.date) == "workday" else "weekend day"
    days = counted(plan.model.days, kind)
    yield f"Based on {days}; readings through {formats.stamp(plan.data_through)}."
    if plan.message:
        yield plan.message
