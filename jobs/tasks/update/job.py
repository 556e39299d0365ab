"""The `update` job's steps. Most runs find nothing due, and load little."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from time import monotonic
from typing import TYPE_CHECKING

from jobs.config import Folder
from jobs.tasks.update.due import Lull, Survey, revision

if TYPE_CHECKING:
    from jobs.tasks.results import JobResult

_WAIT_FOR_OTHER_RUN_S = 300


@dataclass(frozen=True)
class _Withdrawn:
    """The overtaken plans that have been taken down, so that each is published once."""

    plans: frozenset[tuple[str, datetime]] = frozenset()


def has_work(folder: Folder, now: datetime) -> bool:
    if _is_in_lull(folder, now):
        return False
    survey, withdrawals = _survey(folder, now)
    return bool(survey.due or withdrawals)


def run_update(
    folder: Folder, now: datetime, *, workers: int | None = None, cluster: str | None = None
) -> "JobResult | None":
    """The versions that were issued, or None if nothing was due."""
    if _is_in_lull(folder, now):
        return None
    from jobs.publishing import publish

    store, started = folder.store, monotonic()

    def clock() -> datetime:
        return now + timedelta(seconds=int(monotonic() - started))

    with store.lock("update", wait_s=_WAIT_FOR_OTHER_RUN_S):
        survey, withdrawals = _survey(folder, clock())
        if withdrawals or survey.due:
            store.check_clock(now)
        if withdrawals:
            publish(folder, now, only=withdrawals)
            store.write_record("withdrawn", _Withdrawn(frozenset(survey.overtaken)))
        if not survey.due:
            return None
        from jobs.runtime.workers import Workers
        from jobs.tasks.update.issuing import issue

        return issue(folder, survey.due, clock, Workers(workers, cluster))


def _is_in_lull(folder: Folder, now: datetime) -> bool:
    lull = folder.store.read_record("lull", Lull)
    if lull.has_rotas:
        folder.download_calendars(now)
    if not (holds := lull.holds(folder, now)) and not lull.has_rotas:
        folder.download_calendars(now)  # an edit may have added one
    return holds


def _survey(folder: Folder, now: datetime) -> tuple[Survey, set[str]]:
    """With the trips whose advice must be taken down, or put back after an edit was undone."""
    store, has_rotas = folder.store, bool(folder.written_trips.calendars())
    before = revision(folder, now, has_rotas=has_rotas)
    survey = Survey.of(folder, now)
    changed = survey.overtaken ^ store.read_record("withdrawn", _Withdrawn).plans
    if not (survey.due or changed):
        store.write_record("lull", Lull((now, survey.next_change), has_rotas, before))
    return survey, {trip for trip, _ in changed}
