"""Which trips are due for an update, and how long none will be."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import NamedTuple, Self

from jobs.config import Folder
from jobs.config.notice import Notice
from jobs.config.trips import Trip
from jobs.publishing.current import expires_at, suits

_LONGEST_UNPLANNED_DRIVE = timedelta(hours=3)  # a trip without a plan is looked at this far ahead


class Due(NamedTuple):
    trip: Trip
    day: date
    is_planned: bool  # False if the evening's run left no advice


@dataclass
class Survey:
    """Today's and tomorrow's trips, held against their plans."""

    next_change: datetime  # until then, time alone changes nothing here
    due: list[Due] = field(default_factory=list)
    # The trip and time of issue of each plan that a day off, an edit or a rota has overtaken.
    overtaken: set[tuple[str, datetime]] = field(default_factory=set)

    @classmethod
    def of(cls, folder: Folder, now: datetime) -> Self:
        today = folder.calendar.local(now).date()
        survey = cls(folder.calendar.moment(today + timedelta(1)))
        for day in (today, today + timedelta(1)):
            survey._add_day(folder, day, now)
        if not folder.config.live.enabled:
            survey.due.clear()
        return survey

    def _add_day(self, folder: Folder, day: date, now: datetime) -> None:
        calendar, notice, unplanned = folder.calendar, Notice.of(folder), dict(folder.trips.by_name)
        for row in folder.store.plan_rows(day, unplanned):
            plan, trip = row.read(), unplanned[row.trip]
            if not suits(plan, trip, calendar):
                if now < expires_at(plan):
                    self.overtaken.add((plan.trip, plan.issued_at))
                    self.next_change = min(self.next_change, expires_at(plan))
            elif plan.leave_by:
                del unplanned[row.trip]
                self._add(Due(trip, day, True), notice.due_from(plan), plan.leave_by, now)
        for trip in (trip for trip in unplanned.values() if calendar.travels(trip, day)):
            fixed_at = calendar.fixed_moment(trip, day)
            start = fixed_at - notice.lead - _LONGEST_UNPLANNED_DRIVE
            self._add(Due(trip, day, False), start, fixed_at, now)

    def _add(self, due: Due, start: datetime, end: datetime, now: datetime) -> None:
        if now < start:
            self.next_change = min(self.next_change, start)
        elif now < end:
            self.due.append(due)


@dataclass(frozen=True)
class Lull:
    """A time in which nothing is due. Most runs fall in one, and so need not read the trips."""

    span: tuple[datetime, datetime] | None = None
    has_rotas: bool = True
    revision: str = ""  # of all that could end it early

    def holds(self, folder: Folder, now: datetime) -> bool:
        is_within = self.span is not None and self.span[0] <= now < self.span[1]
        return is_within and self.revision == revision(folder, now, has_rotas=self.has_rotas)


def revision(folder: Folder, now: datetime, *, has_rotas: bool) -> str:
    today = folder.calendar.local(now).date()
    plans = folder.store.plans_revision(today, today + timedelta(1))
    return f"{folder.settings_digest()} {plans} {folder.rotas.digest(now) if has_rotas else ''}"
