"""The nightly job's steps, in order."""

import logging
from datetime import date, datetime, timedelta
from time import monotonic

from jobs.config import Folder
from jobs.config.remarks import remarks
from jobs.config.trips import Trip
from jobs.planning import History
from jobs.planning.outcomes import COMPARED_DAYS
from jobs.publishing import is_published, publish
from jobs.publishing.notify import announce_plans
from jobs.runtime.workers import Workers
from jobs.tasks.baselines import forget_baselines
from jobs.tasks.nightly.night import WAIT_FOR_OTHER_RUN_S, Night
from jobs.tasks.outcomes import score
from jobs.tasks.results import JobResult, each_on_its_own
from jobs.tasks.update import has_work

log = logging.getLogger(__name__)

_SCORED_AGAIN = timedelta(days=7)  # readings can come late
_COMPARED = timedelta(COMPARED_DAYS + 1)


def run_nightly(
    folder: Folder,
    now: datetime,
    *,
    day: date | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> JobResult:
    """Plan `day`, or else each trip's next travel day."""
    store, started, pool = folder.store, monotonic(), Workers(workers, cluster)
    _check(folder, now)
    with store.lock("plan", wait_s=WAIT_FOR_OTHER_RUN_S):
        days, today = _days_to_plan(folder, now, day), folder.calendar.local(now).date()
        first_day = min((day for _, day in days), default=day or today)
        night = Night(folder, now, days, is_dated=bool(day))
        forget_baselines(store, before=min(first_day, today))
        night.plan(_scored_history(folder, first_day, day, now, pool), pool)
        night.refuse_bad_trips(first_day)
        mishaps = each_on_its_own(
            lambda: publish(folder, now, workers=pool),
            # Planning may have taken until after someone's time to leave.
            lambda: announce_plans(
                folder, night.made(), now + timedelta(seconds=monotonic() - started)
            ),
            lambda: store.compact(now, folder.config.keep_days),
            lambda: has_work(folder, now),  # so that the next update need not read the trips
        )
    problems = list(dict.fromkeys(night.problems.lines() + mishaps))
    return JobResult(night.plans, problems, wrong_input=bool(folder.trips.bad))


def _check(folder: Folder, now: datetime) -> None:
    folder.download_calendars(now, force=True)
    if not folder.trips.names and is_published(folder):
        publish(folder, now)  # or the last trip's calendar would go on ringing
    folder.trips.require_any(folder.config_path.name)
    folder.store.check_clock(now)
    for remark in remarks(folder, now):
        log.warning("%s", remark)
    if (model := folder.config.model).norm == 1 and not model.support:
        log.info("With norm = 1 and no support, the radius moves the bound but never the route.")


def _scored_history(
    folder: Folder, first_day: date, day: date | None, now: datetime, workers: Workers
) -> History:
    """The readings to plan from. The last days' plans are scored on them first."""
    store, calendar = folder.store, folder.calendar
    scored_from = min(first_day, calendar.local(now).date()) - _SCORED_AGAIN
    start = min(first_day - timedelta(folder.config.model.window_days + 1), scored_from - _COMPARED)
    until = min(now, calendar.moment(day + timedelta(1))) if day else now
    history = History.load(store, folder.network, calendar.moment(start), until)
    if span := store.observed_range():
        last = calendar.local(until).date()
        days = (each for each in store.plan_dates() if scored_from <= each <= last)
        score(folder, history, days, until, workers, since=span[0])
    return history


def _days_to_plan(folder: Folder, now: datetime, day: date | None) -> list[tuple[Trip, date]]:
    calendar, trips = folder.calendar, folder.trips.good
    if day:
        return [(trip, day) for trip in trips if calendar.travels(trip, day)]
    today, observed = calendar.local(now).date(), folder.store.observed_range()
    tomorrow, plan_at = today + timedelta(1), folder.config.operations.plan_at
    if observed and calendar.moment(today) <= observed[0] <= now:
        now = calendar.moment(tomorrow)  # readings began today, so they serve tomorrow
    days = [(trip, first) for trip in trips if (first := calendar.next_travel_day(trip, now))]
    # A trip later in the evening than the job would have no advice for most of its next day.
    has_run = plan_at.hour >= 12 and calendar.moment(today, plan_at) <= now
    return days + [
        (trip, second)
        for trip, first in days
        if has_run
        and first == today
        and (second := next(calendar.travel_days(trip, tomorrow), None))
    ]
