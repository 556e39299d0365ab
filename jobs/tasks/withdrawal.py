"""Between nightly runs: take down advice that a day off, an edit or a rota has overtaken."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from jobs.config import Folder
from jobs.publishing import is_old, publish
from jobs.publishing.current import suits


@dataclass(frozen=True)
class _Withdrawn:
    """So that each is published once."""

    plans: frozenset[tuple[str, datetime]] = frozenset()  # each one's trip and time of issue


def withdraw_overtaken(folder: Folder, now: datetime) -> None:
    trips, store = {trip.name: trip for trip in folder.trips.good}, folder.store
    today = folder.calendar.local(now).date()
    overtaken = frozenset(
        (plan.trip, plan.issued_at)
        for plan in store.plans(today, today + timedelta(1))
        if plan.trip in trips
        and not (is_old(plan, now) or suits(plan, trips[plan.trip], folder.calendar))
    )
    known = store.read_record("withdrawn", _Withdrawn).plans
    if changed := {trip for trip, issued_at in overtaken ^ known}:  # An edit may be undone too.
        store.check_clock(now)
        publish(folder, now, only=changed)
        store.write_record("withdrawn", _Withdrawn(overtaken))
