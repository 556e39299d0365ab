"""The day's messages: that the time has moved, and that it is time to leave.

What is sent follows from the stored plan and from what each recipient was last told. So running
again, or after a crash, sends what is still owed and nothing twice.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Literal

from pydantic import TypeAdapter

from jobs.config import Folder
from jobs.config.publish import Recipient
from jobs.config.trips import Trip
from jobs.publishing import wording
from jobs.publishing.formats import Formats
from jobs.publishing.outbox import Message, Outbox, flush, journey, only_warning, open_outbox
from jobs.publishing.slugs import trip_url
from jobs.publishing.trip_wording import off_road
from storage.plan import Plan

Alert = Literal["change", "leave"]

_WORTH_A_MESSAGE = timedelta(minutes=5)
_LOW_CHANCE = 0.5
_MOST_CHANGES = 2


@dataclass(frozen=True)
class Told:
    """What one recipient knows of a trip's day."""

    leave_by: datetime
    changes: int = 0
    low_chance: bool = False
    reminded_for: datetime | None = None  # the arrival or departure that the reminder was for

    def message_for(
        self, plan: Plan, fixed_at: datetime, wants: Callable[[Alert], bool] = lambda _: True
    ) -> tuple[Alert | None, "Told"]:
        """The message that `plan` calls for, if any, and what is known after it."""
        assert plan.leave_by is not None
        # A trip that asks for little can have a chance under a half on any day.
        is_low = plan.chance is not None and plan.chance < min(_LOW_CHANCE, 2 * plan.on_time - 1)
        told = replace(self, leave_by=plan.leave_by, low_chance=self.low_chance or is_low)
        if plan.final and wants("leave") and self.reminded_for != fixed_at:
            return "leave", replace(told, reminded_for=fixed_at)
        is_earlier = self.leave_by - plan.leave_by >= _WORTH_A_MESSAGE
        is_news = is_earlier or told.low_chance != self.low_chance
        if is_news and wants("change") and self.changes < _MOST_CHANGES:
            return "change", replace(told, changes=self.changes + 1)
        return None, self


_TOLD = TypeAdapter(Told)


def announce_updates(folder: Folder, plans: Iterable[Plan], now: datetime) -> None:
    """`plans` are those that leave soon, whether or not they have just changed."""
    if not (recipients := folder.config.publish.notify):
        return
    trips = folder.trips.by_name
    with only_warning(), open_outbox(folder) as outbox:
        for plan in plans:
            for recipient in recipients:
                _queue(folder, outbox, recipient, plan, trips[plan.trip])
    flush(folder, now)


def alert_text(folder: Folder, plan: Plan, trip: Trip, told: Told) -> tuple[str, str]:
    """The title and the body. The new time comes first, then the old one and the cause."""
    assert plan.leave_by is not None
    formats, roads = Formats.of(folder), wording.via(plan, folder.network)
    has_moved, is_fixed = told.leave_by != plan.leave_by, bool(trip.depart_at)
    title = wording.headline(
        plan.leave_by, "" if has_moved else roads, formats, fixed_departure=is_fixed
    )
    if has_moved:
        title += f", not {formats.clock(told.leave_by)}"
    other_route = wording.other_route(plan, folder.network) if plan.final else None
    sentences = [
        other_route,
        plan.reason,
        f"Go via {roads}." if plan.final and has_moved and roads and not other_route else None,
        wording.expectation(plan, formats),
        off_road(plan, folder.network) if plan.final else None,
        "There are no fresh readings, so this is based on past days." * (plan.basis == "history"),
    ]
    title = wording.one_line(f"{wording.tags(plan)}{plan.trip}: {title}")
    return title, " ".join(filter(None, sentences))


def _queue(folder: Folder, outbox: Outbox, recipient: Recipient, plan: Plan, trip: Trip) -> None:
    assert plan.leave_by is not None
    live = plan.evidence and plan.evidence.live
    evening = live.evening_leave_by if live else plan.leave_by
    note = outbox.note(recipient.url_env, plan.trip, plan.date)
    before = _TOLD.validate_python({**note, "leave_by": note.get("leave_by") or evening})
    fixed_at = folder.calendar.fixed_moment(trip, plan.date)
    event, told = before.message_for(
        plan, fixed_at, lambda event: recipient.wants(event, plan.trip)
    )
    if event is None:
        return
    title, body = alert_text(folder, plan, trip, before)
    which = told.changes if event == "change" else fixed_at.isoformat()
    message = Message(
        key=f"{plan.date} {event} {which} {journey(trip, plan.date, folder.calendar)}",
        event=event,
        about=plan.trip,
        date=plan.date,
        expires_at=plan.leave_by,
        title=title,
        body=body,
        url=trip_url(folder.config.publish.site_url, plan.trip),
    )
    outbox.queue(recipient.url_env, message)
    outbox.add_to_note(
        recipient.url_env, plan.trip, plan.date, _TOLD.dump_python(told, mode="json")
    )
