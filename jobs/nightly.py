"""The nightly job: score the last plans, make the next ones, store, publish and tidy up."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from jobs.config import Folder
from jobs.config.trips import Trip
from jobs.planning import History, Order, Planner, Referee, workforce
from jobs.progress import progress_bar
from jobs.publishing import publish
from jobs.publishing.notify import announce_plans
from storage.errors import InputError, LeavebyError
from storage.plan import Plan

log = logging.getLogger(__name__)

_LOOK_BACK = timedelta(days=7)  # for a trip's last route, and for plans that await their outcome
_WAIT_FOR_OTHER_RUN_S = 3600
_MOST_PROBLEMS_SHOWN = 10


@dataclass(frozen=True)
class Night:
    plans: list[Plan]
    problems: list[str]
    wrong_input: bool = False

    def raise_problems(self) -> None:
        if self.problems:
            shown, rest = self.problems[:_MOST_PROBLEMS_SHOWN], self.problems[_MOST_PROBLEMS_SHOWN:]
            more = [f"And {len(rest)} more; `leaveby show` has them all."] if rest else []
            raise (InputError if self.wrong_input else LeavebyError)("\n".join(shown + more))


def run_nightly(
    folder: Folder,
    now: datetime,
    *,
    day: date | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> Night:
    """Plan `day`, or else each trip's next travel day."""
    trips, store = folder.trips, folder.store
    trips.require_any(folder.config_path.name)
    days = {trip: day or folder.calendar.next_travel_day(trip, now) for trip in trips.good}
    days = {trip: each for trip, each in days.items() if folder.calendar.travels(trip, each)}
    first_day = min(days.values(), default=day or folder.calendar.local(now).date())
    with store.lock("plan", wait_s=_WAIT_FOR_OTHER_RUN_S):
        history = _history(folder, first_day, max(days.values(), default=first_day), now)
        last_plans = store.plans(first_day - _LOOK_BACK, max(days.values(), default=first_day))
        _score(folder, history, last_plans, min(now, folder.calendar.moment(day)) if day else now)
        plans = _plan(folder, history, _orders(days, last_plans, now), workers, cluster)
        plans += _refusals(folder, first_day, now)
        store.add_plans(plans)
        del history, last_plans  # publishing needs the room
        mishaps = _each_on_its_own(
            lambda: publish(folder, now),
            lambda: announce_plans(folder, plans, now),
            lambda: store.compact(now, folder.config.keep_days),
        )
    return Night(
        plans, _problems(plans, [bad.message for bad in trips.bad]) + mishaps, bool(trips.bad)
    )


def _history(folder: Folder, first_day: date, last_day: date, now: datetime) -> History:
    start = folder.calendar.moment(first_day - timedelta(folder.config.model.window_days))
    end = min(now, folder.calendar.moment(last_day))
    return History.load(folder.store, folder.network, start, end)


def _score(folder: Folder, history: History, plans: Sequence[Plan], until: datetime) -> None:
    """A drive is scored once it must be over, even if it took twice the time allowed."""
    over = [
        plan
        for plan in plans
        if plan.arrive_by and plan.arrive_by + timedelta(seconds=plan.allow_s or 0) <= until
    ]
    if over:
        known = folder.store.outcomes(min(plan.date for plan in over), until.date() + timedelta(1))
        scored = {(outcome.trip, outcome.date) for outcome in known}
        referee = Referee(history, folder.network)
        outcomes = (referee.outcome(plan) for plan in over if (plan.trip, plan.date) not in scored)
        folder.store.add_outcomes(list(filter(None, outcomes)))


def _orders(days: dict[Trip, date], last_plans: Sequence[Plan], now: datetime) -> list[Order]:
    day_of = {trip.name: day for trip, day in days.items()}
    last_arcs = {
        plan.trip: plan.arcs
        for plan in sorted(last_plans, key=lambda plan: plan.date)
        if plan.arcs and plan.date < day_of.get(plan.trip, date.min)
    }
    return [Order(trip, day, now, last_arcs.get(trip.name, ())) for trip, day in days.items()]


def _plan(
    folder: Folder, history: History, orders: list[Order], workers: int | None, cluster: str | None
) -> list[Plan]:
    """In the order in which the user wrote the trips."""
    planner = Planner(
        folder.network, folder.calendar, folder.config.model, history, folder.store.simulated
    )
    plans = {}
    with (
        workforce(planner, len(orders), workers=workers, cluster=cluster) as plan_all,
        progress_bar("Planning", len(orders)) as advance,
    ):
        for plan in plan_all(orders):
            plans[plan.trip] = plan
            advance(1)
    return [plans[order.trip.name] for order in orders]


def _refusals(folder: Folder, day: date, now: datetime) -> list[Plan]:
    """A bad trip is published as failed, so that its traveller does not follow an old plan."""
    good_names = {trip.name for trip in folder.trips.good}
    return [
        Plan(
            trip=bad.name,
            date=day,
            status="failed",
            message=bad.message,
            issued_at=folder.calendar.local(now).replace(microsecond=0),
            on_time=Trip.model_fields["on_time"].default,
            simulated=folder.store.simulated,
        )
        for bad in folder.trips.bad
        if bad.name not in good_names
    ]


def _each_on_its_own(*steps: Callable[[], object]) -> list[str]:
    """The plans are stored by now, so a step that fails must not stop the next."""
    mishaps = []
    for step in steps:
        try:
            step()
        except (LeavebyError, OSError) as error:
            mishaps.append(str(error))
    return mishaps


def _problems(plans: Sequence[Plan], refusals: list[str]) -> list[str]:
    """One line for each cause, however many trips it cost."""
    trips_by_message: dict[str, list[str]] = {}
    for plan in plans:
        if plan.leave_by is None and plan.message and plan.message not in refusals:
            trips_by_message.setdefault(plan.message, []).append(plan.trip)
    return refusals + [
        f'Trip "{trips[0]}": {message}' if len(trips) == 1 else f"{len(trips)} trips: {message}"
        for message, trips in trips_by_message.items()
    ]
