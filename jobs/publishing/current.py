"""Which stored plan is a trip's current one, and when it stops being advice."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

from jobs.config import Folder
from jobs.config.calendar import Calendar
from jobs.config.trips import Trip
from storage.errors import did_you_mean
from storage.machine_clock import is_days_ahead
from storage.plan import Plan, PlanRow

log = logging.getLogger(__name__)

SCHEMA = 1

_DAY = timedelta(days=1)


def expires_at(plan: Plan) -> datetime:
    """The time of arrival, or for a plan without a route the end of its day."""
    return plan.arrive_by or datetime.combine(plan.date + _DAY, time(), plan.issued_at.tzinfo)


def is_old(plan: Plan, now: datetime) -> bool:
    return now >= expires_at(plan)


def plans_document(plans: Iterable[Plan]) -> dict[str, Any]:
    return {"schema": SCHEMA, "plans": [plan.to_json() for plan in plans]}


def trip_names(folder: Folder) -> list[str]:
    """Every configured trip once: the good ones in the user's order, then the bad."""
    trips = folder.trips
    return list(dict.fromkeys([*(t.name for t in trips.good), *(t.name for t in trips.bad)]))


def warn_of_unknown_trips(folder: Folder, listed: Iterable[str] | None, setting: str) -> None:
    names = folder.trips.names
    for name in set(listed or ()) - names:
        hint = did_you_mean(name, names) or " Remove it from trips."
        log.warning('%s: no trip "%s".%s', setting, name, hint)


def current_plans(
    folder: Folder, now: datetime, names: Sequence[str] | None = None, *, evidence: bool = False
) -> list[Plan]:
    """In the order of `names`, which are all the configured trips by default."""
    names = trip_names(folder) if names is None else names
    found = {plan.trip: plan for _, plan in current_rows(folder, now, names, evidence=evidence)}
    return [found[name] for name in names if name in found]


def current_rows(
    folder: Folder, now: datetime, names: Iterable[str], *, evidence: bool
) -> Iterator[tuple[PlanRow, Plan]]:
    """For each of those trips that has a plan: its earliest upcoming one, else its latest.

    A plan that an edit to its trip has overtaken is passed over, until it is old and marked so.
    So is one that was made for a later day while the clock was ahead.
    """
    calendar, days, trips = folder.calendar, folder.store.plan_dates(), folder.trips.by_name
    today, wanted = calendar.local(now).date(), set(names) & folder.trips.names
    # A trip that leaves late yesterday may still be under way, but nothing earlier is.
    upcoming = [(day, True) for day in days if day >= today - _DAY]
    for day, must_be_ahead in [*upcoming, *((day, False) for day in reversed(days))]:
        for row in folder.store.plan_rows(day, wanted, evidence=evidence) if wanted else ():
            plan, trip = row.read(evidence=evidence), trips.get(row.trip)
            if not (
                (must_be_ahead and not _is_upcoming(plan, trip, calendar, now))
                or (day > today and is_days_ahead(plan.issued_at, now))
                or (trip and _is_overtaken(plan, trip, calendar, now))
            ):
                wanted.remove(row.trip)
                yield row, plan


def suits(plan: Plan, trip: Trip, calendar: Calendar) -> bool:
    """Whether the trip, as it is written now, has the plan's day, time, places and minutes."""
    fixed = plan.arrive_by if trip.arrive_by else plan.leave_by
    if not (calendar.travels(trip, plan.date) and has_time(fixed, trip, plan.date, calendar)):
        return False
    return not plan.nodes or (
        (plan.nodes[0], *plan.stops, plan.nodes[-1]) == trip.places
        and plan.off_road_s == trip.off_road_s
        and plan.arrival_window == calendar.arrival_window(trip, plan.date)
    )


def has_time(fixed: datetime | None, trip: Trip, day: date, calendar: Calendar) -> bool:
    """Whether that is the trip's deadline or departure on the day, or is in its window."""
    first, last = calendar.arrival_window(trip, day) or [calendar.fixed_moment(trip, day)] * 2
    return fixed is None or first <= fixed <= last


def _is_overtaken(plan: Plan, trip: Trip, calendar: Calendar, now: datetime) -> bool:
    if is_old(plan, now):
        return calendar.is_withdrawn(trip, plan.date)
    return not suits(plan, trip, calendar)


def _is_upcoming(plan: Plan, trip: Trip | None, calendar: Calendar, now: datetime) -> bool:
    if plan.arrive_by or trip is None:
        return not is_old(plan, now)
    # This morning's failure must not hide tomorrow's advice until midnight.
    return now < calendar.fixed_moment(trip, plan.date)
