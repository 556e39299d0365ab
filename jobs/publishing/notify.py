"""Messages to people: tomorrow's plans, and a job that keeps failing. Nothing here raises."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta

from jobs.config import Folder
from jobs.config.days import is_among
from jobs.config.remarks import rota_trouble
from jobs.config.trips import Trip
from jobs.publishing import wording
from jobs.publishing.current import expires_at, warn_of_unknown_trips
from jobs.publishing.formats import Formats
from jobs.publishing.outbox import Message, Outbox, flush, journey, only_warning, open_outbox
from jobs.publishing.slugs import trip_url
from jobs.publishing.trip_wording import particulars
from jobs.runtime.logs import scrub
from storage.plan import Plan

_DAY = timedelta(days=1)
_WORTH_CORRECTING = timedelta(minutes=5)


def announce_plans(folder: Folder, plans: Iterable[Plan], now: datetime) -> None:
    """Tell each recipient those of their plans that are due by tomorrow."""
    if not (recipients := folder.config.publish.notify):
        return
    tomorrow = folder.calendar.local(now).date() + _DAY
    with only_warning(), open_outbox(folder) as outbox:
        for recipient in recipients:
            warn_of_unknown_trips(folder, recipient.trips, "publish.notify")
        trips = folder.trips.by_name
        for plan in plans:
            if plan.date > tomorrow or is_among(plan.date, folder.calendar.days_off):
                continue
            message = _evening_message(folder, plan, trips.get(plan.trip))
            if message.expires_at <= now:
                outbox.withdraw(plan.trip, plan.date)
                continue
            for recipient in recipients:
                if recipient.wants("evening", plan.trip):
                    _queue_if_news(folder, outbox, recipient.url_env, plan, message, now)
    flush(folder, now)


def announce_failure(folder: Folder, job: str, cause: str, now: datetime) -> None:
    """Say that `job` keeps failing, at most once a day."""
    if not (recipients := [each for each in folder.config.publish.notify if each.failures]):
        return
    today = folder.calendar.local(now).date()
    message = Message(
        key=f"{today} job {job}",
        event="failure",
        about=job,
        date=today,
        expires_at=now + _DAY,
        title=f"leaveby {job} keeps failing",
        body=f"{scrub(cause)}\nRun `leaveby status` for the details.",
        is_failure=True,
    )
    with only_warning(), open_outbox(folder) as outbox:
        for recipient in recipients:
            outbox.queue(recipient.url_env, message)
    flush(folder, now)


def withdraw_failure(folder: Folder, job: str) -> None:
    """The job works again, so a message that has not got through is no longer true."""
    if folder.config.publish.notify:
        with only_warning(), open_outbox(folder) as outbox:
            outbox.withdraw(job)


def _queue_if_news(
    folder: Folder, outbox: Outbox, recipient: str, plan: Plan, message: Message, now: datetime
) -> None:
    """A plan that repeats the last one takes its key, and so reaches only those who lack that."""
    note = outbox.note(recipient, plan.trip, plan.date)
    gist, corrections = message.key, note.get("corrections", 0)
    if note.get("gist", gist) != gist:
        corrections += 1
    elif plan.leave_by and note.get("leave_by"):
        told = datetime.fromisoformat(note["leave_by"])
        evening = folder.calendar.moment(plan.date - _DAY, folder.config.operations.plan_at)
        was_early = datetime.fromisoformat(note.get("queued_at", now.isoformat())) < evening <= now
        moved = abs(plan.leave_by - told)
        if moved >= _WORTH_CORRECTING or (moved and was_early):
            corrections += 1
    key = f"{gist} correction {corrections}" if corrections else gist
    if outbox.queue(recipient, replace(message, key=key)) or not note:
        told_now = {
            "gist": gist,
            "corrections": corrections,
            "leave_by": plan.leave_by and plan.leave_by.isoformat(),
            "arcs": plan.arcs,
            "queued_at": now.isoformat(),
        }
        outbox.add_to_note(recipient, plan.trip, plan.date, told_now)


def _evening_message(folder: Folder, plan: Plan, trip: Trip | None) -> Message:
    formats = Formats.of(folder)
    # Release 0.1.0 recorded these keys, so they must keep their form.
    key, advice = f"{plan.date} failure {plan.trip}", "No plan"
    until = folder.calendar.fixed_moment(trip, plan.date) if trip else expires_at(plan)
    if plan.leave_by and trip:
        key, until = f"{plan.date} route {journey(trip, plan.date, folder.calendar)}", plan.leave_by
        roads = wording.via(plan, folder.network)
        advice = wording.headline(
            plan.leave_by, roads, formats, fixed_departure=bool(trip.depart_at)
        )
    title = f"{wording.tags(plan)}{plan.trip}, {formats.day(plan.leaving_day)}: {advice}"
    more = [*particulars(plan, folder.network, formats), plan.reason, plan.message]
    trouble = rota_trouble(trip, plan.issued_at) if trip else None
    details = " ".join(filter(None, [wording.promise(plan, formats), *more, trouble]))
    return Message(
        key=key,
        event="evening",
        about=plan.trip,
        date=plan.date,
        expires_at=until,
        title=wording.one_line(title),
        body=details or "No route was found.",
        url=trip_url(folder.config.publish.site_url, plan.trip),
        is_failure=not plan.leave_by,
    )
