"""Which evening's plan is owed.

The daemon asks this every minute instead of setting an alarm for the local time. An alarm can ring
twice or never at a clock change, and is lost when the host sleeps through it.
"""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Self

from jobs.config import Folder
from storage.store import Store

RETRY_AFTER = (timedelta(minutes=10), timedelta(hours=1), timedelta(hours=3))


def latest_evening(folder: Folder, now: datetime) -> date:
    """The last local date whose planning time has come."""
    today = folder.calendar.local(now).date()
    has_come = folder.calendar.moment(today, folder.config.operations.plan_at) <= now
    return today if has_come else today - timedelta(1)


@dataclass(frozen=True)
class Progress:
    """How far planning got. It is stored, so a restart neither repeats nor forgets an evening."""

    evening: date | None = None
    failures: int = 0
    retry_at: datetime | None = None  # None once the evening is done, or given up
    settings: str | None = None  # a digest of those that the last run had
    lacked_readings: bool = False

    def owes(self, evening: date, now: datetime) -> bool:
        return evening != self.evening or (self.retry_at is not None and self.retry_at <= now)

    def after_failure(self, evening: date, now: datetime) -> "Progress":
        earlier = self.failures if evening == self.evening else 0
        retry_at = now + RETRY_AFTER[earlier] if earlier < len(RETRY_AFTER) else None
        return replace(self, evening=evening, failures=earlier + 1, retry_at=retry_at)

    @classmethod
    def read(cls, store: Store) -> Self:
        state = store.read_state("evening")
        evening, retry_at = state.get("evening"), state.get("retry_at")
        return cls(
            date.fromisoformat(evening) if evening else None,
            state.get("failures", 0),
            datetime.fromisoformat(retry_at) if retry_at else None,
            state.get("settings"),
            state.get("lacked_readings", False),
        )

    def write(self, store: Store) -> None:
        state = {
            **vars(self),
            "evening": self.evening and self.evening.isoformat(),
            "retry_at": self.retry_at and self.retry_at.isoformat(),
        }
        store.write_state("evening", state)
