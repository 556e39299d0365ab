"""When a plan is due for updates, and how late they may change it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from jobs.config.folder import Folder
from storage.plan import Plan


@dataclass(frozen=True)
class Notice:
    lead: timedelta
    minimum: timedelta
    update_interval: timedelta

    @classmethod
    def of(cls, folder: Folder) -> Self:
        live, collector = folder.config.live, folder.config.collector
        every = min(10, collector.every_minutes) if collector else 10
        return cls(*(timedelta(minutes=n) for n in (live.lead_minutes, live.notice_minutes, every)))

    def is_due(self, plan: Plan, now: datetime) -> bool:
        return plan.leave_by is not None and self.due_from(plan) <= now < plan.leave_by

    def due_from(self, plan: Plan) -> datetime:
        """Once updates have begun they go on, even if the time to leave has moved later."""
        assert plan.leave_by is not None
        start = plan.leave_by - max(self.lead, self.update_interval + self.minimum)
        return min(start, plan.issued_at) if plan.basis == "live" or plan.final else start

    def protects(self, plan: Plan, now: datetime) -> bool:
        """Whether planning again would undo an update, or change advice without fair notice."""
        if plan.leave_by is None or plan.arrive_by is None or now >= plan.arrive_by:
            return False
        return plan.basis == "live" or plan.final or now > plan.leave_by - self.minimum

    def is_last_chance(self, leave_by: datetime, now: datetime) -> bool:
        """Whether the next update would come too late to move that time."""
        return leave_by < now + self.update_interval + self.minimum
