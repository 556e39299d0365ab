"""Score past plans against the readings as they stand now."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from functools import partial
from itertools import chain

from jobs.config import Folder
from jobs.planning import History, OutcomeScorer
from jobs.planning.outcomes import COMPARED_DAYS
from jobs.runtime.workers import Workers, batched
from storage.plan import Outcome, PlanRow

_OUTCOMES_WORTH_A_PROCESS = 3000
_AT_ONCE = 500


def rescore(folder: Folder, first: date, last: date, now: datetime) -> None:
    """Score the plans of those dates again, after readings were added or removed."""
    if keep_days := folder.config.keep_days:  # outcomes outlive their readings
        first = max(first, now.date() - timedelta(keep_days - 1))
    for day in (day for day in folder.store.plan_dates() if first <= day <= last):
        start = folder.calendar.moment(day - timedelta(COMPARED_DAYS + 1))
        end = min(now, folder.calendar.moment(day + timedelta(2)))
        history = History.load(folder.store, folder.network, start, end)
        score(folder, history, [day], now, Workers())


def score(
    folder: Folder,
    history: History,
    days: Iterable[date],
    now: datetime,
    workers: Workers,
    *,
    since: datetime | None = None,
) -> None:
    """Score the plans of those days that left from `since` on.

    A plan's last version is the one that was in force when the traveller left.
    """
    store, trips, days = folder.store, folder.trips.by_name, list(days)
    score_all = partial(_score_all, OutcomeScorer(folder, history), since, now)
    with workers.running(score_all, len(days) * len(trips) / _OUTCOMES_WORTH_A_PROCESS) as scored:
        for day in days:
            known = {each.trip: each for each in store.outcomes(day, day)}
            changed, withdrawn = [], []
            for name, outcome in chain.from_iterable(
                scored(batched(store.plan_rows(day), _AT_ONCE))
            ):
                is_withdrawn = name in trips and folder.calendar.is_withdrawn(trips[name], day)
                if is_withdrawn or outcome is None:
                    withdrawn += [known[name]] if name in known else []
                elif outcome != known.get(name):
                    changed.append(outcome)
            store.add_outcomes(changed[::-1])
            store.withdraw_outcomes(withdrawn)


def _score_all(
    scorer: OutcomeScorer, since: datetime | None, now: datetime, rows: Iterable[PlanRow]
) -> list[tuple[str, Outcome | None]]:
    """A drive is scored once it must be over, even if it took twice the time allowed."""
    return [
        (plan.trip, scorer.outcome(plan))
        for plan in map(PlanRow.read, rows)
        if plan.arrive_by and plan.arrive_by + timedelta(seconds=plan.allow_s or 0) <= now
        # An outcome outlives its readings, and the arcs that it was measured on.
        if not since or (plan.leave_by and plan.leave_by >= since)
        if scorer.knows(plan.arcs)
    ]
