"""Which evening's plan is owed.

The daemon asks this every minute instead of setting an alarm for the local time. An alarm can ring
twice or never at a clock change, and is lost when the host sleeps through it.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Self

from jobs.config import Folder
from storage.errors import InputError
from storage.store import Store

RETRY_AFTER = (timedelta(minutes=10), timedelta(hours=1), timedelta(hours=3))


def latest_evening(folder: Folder, now: datetime) -> date:
    """The last local date whose planning time has come."""
    today = folder.calendar.local(now).date()
    has_come = folder.calendar.moment(today, folder.config.operations.plan_at) <= now
    return today if has_come else today - timedelta(1)


@dataclass(frozen=True)
class NightlyState:
    """How far planning got. It is stored, so a restart neither repeats nor forgets an evening."""

    evening: date | None = None
    failures: int = 0
    retry_at: datetime | None = None  # None once the evening is done, or given up
    settings: str | None = None  # a digest of those that the last run had
    lacked_readings: bool = False

    def owes(self, evening: date, now: datetime) -> bool:
        return evening != self.evening or (self.retry_at is not None and self.retry_at <= now)

    def after_failure(self, evening: date, now: datetime) -> "NightlyState":
        earlier = self.failures if evening == self.evening else 0
        retry_at = now + RETRY_AFTER[earlier] if earlier < len(RETRY_AFTER) else None
        return replace(self, evening=evening, failures=earlier + 1, retry_at=retry_at)

    @classmethod
    def read(cls, store: Store) -> Self:
        return store.read_record("evening", cls)

    def write(self, store: Store) -> None:
        store.write_record("evening", self)


_NO_PART_IN_PLANS = {"collector", "operations", "keep_days"}


def settings_digest(folder: Folder, now: datetime) -> str:
    """Changes when the trips, their rotas, the network or the settings of plans and pages do."""
    digest = folder.settings_digest(left_out=_NO_PART_IN_PLANS)
    with suppress(InputError):
        folder.download_calendars(now)
        digest += folder.rotas.digest(now)
    return digest


def has_recent_readings(folder: Folder, now: datetime) -> bool:
    span = folder.store.observed_range(now)
    return span is not None and now - span[1] < timedelta(folder.config.model.window_days)
