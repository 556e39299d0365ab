"""The `collect` job: one poll, with its success or failure recorded."""

from datetime import datetime

from jobs.collecting import poll_once
from jobs.collecting.budget import describe_spending, requests_per_poll, spent_this_month
from jobs.collecting.hours import is_polled, slot_of
from jobs.config import Folder
from jobs.health import recorded
from storage.errors import LeavebyError
from storage.poll import Poll


def collect(
    folder: Folder, now: datetime, *, force: bool = False, retry_failed: bool = False
) -> Poll | None:
    """Log the slots that passed unpolled, poll, and raise if something needs a person."""
    with recorded(folder, "collect", now) as run:
        poll = poll_once(folder, now, force=force, retry_failed=retry_failed, log_missed=True)
        run.idle = poll is None
        if poll and poll.message:
            raise LeavebyError(poll.message)
        return poll


def describe_poll(folder: Folder, poll: Poll | None, now: datetime) -> str:
    if poll is None:
        in_hours = is_polled(folder, slot_of(folder, now))
        why = "This slot has already been polled" if in_hours else "It is outside the polling hours"
        return f"{why}. To poll anyway, add --force."
    arcs = len(folder.network.arcs)
    measured = arcs - len({arc_id for gap in poll.gaps for arc_id in gap.arc_ids})
    simulated = " (simulated)" if folder.store.simulated else ""
    return "\n".join(
        [
            f"Measured {measured} of {arcs} arcs{simulated} in {poll.duration_s:.1f} s.",
            *(f"  {len(gap.arc_ids)} {gap.reason}: {gap.message}" for gap in poll.gaps),
            describe_spending(folder, requests_per_poll(folder)),
            f"Spent this month: {spent_this_month(folder, now):,}.",
        ]
    )
