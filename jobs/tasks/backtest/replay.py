"""Plan each day from the days before it, then drive the plan through that day's readings."""

import json
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from jobs.config import Folder
from jobs.config.notice import Notice
from jobs.config.trips import Trip
from jobs.planning import (
    History,
    LiveRequest,
    Observed,
    OutcomeScorer,
    Planner,
    PlanRequest,
    evening_before,
    worker_pool,
)
from jobs.planning.outcomes import COMPARED_DAYS
from jobs.runtime.progress import progress_bar
from jobs.runtime.workers import Workers
from jobs.tasks.backtest.comparison import Contest
from jobs.tasks.backtest.report import write_report
from jobs.tasks.backtest.rivals import POLL_TAKES, RivalScorer
from jobs.tasks.backtest.summary import Score, Scoreboard
from storage.errors import InputError, LeavebyError
from storage.plan import Method, Plan

_AFTER_LAST_DAY = timedelta(days=2)  # a late trip ends on the day after its own
_DAYS_AT_ONCE = 8


def run_backtest(
    folder: Folder,
    first: date,
    last: date,
    methods: Sequence[Method],
    *,
    on_time: float | None = None,
    out: Path | None = None,
    report: Path | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> list[Score]:
    """Nothing is stored or published. Each plan goes to `out` as a line of JSON.

    `report` gets a page that sets the methods beside two simple rules.
    """
    if last < first:
        raise InputError(f"--to {last} is before --from {first}. Swap them.")
    folder.trips.require_any(folder.config_path.name)
    trips = [
        trip.model_copy(update={"on_time": on_time or trip.on_time}) for trip in folder.trips.good
    ]
    days = [first + timedelta(step) for step in range((last - first).days + 1)]
    travellers = {day: [t for t in trips if folder.calendar.travels(t, day)] for day in days}
    if trips and not any(travellers.values()):
        raise InputError(f"No trip travels from {first} to {last}. Choose other dates.")
    _check_files(out, report)
    history, board = _history(folder, first, last), Scoreboard(folder.config.model.alpha)
    contest = Contest(RivalScorer(folder, history), methods)
    with out.open("w", encoding="utf-8") if out else nullcontext() as lines:
        scorer = OutcomeScorer(folder, history)
        for versions in _replay(folder, history, travellers, methods, workers, cluster):
            # The traveller follows the last version. Those that advise the same fare the same.
            followed = {(plan.leave_by, plan.arcs): plan for plan in versions[0 if lines else -1 :]}
            outcomes = {advice: scorer.outcome(plan) for advice, plan in followed.items()}
            for tally in (board, contest) if report else (board,):
                tally.add(versions[-1], outcomes[versions[-1].leave_by, versions[-1].arcs])
            last_message = versions[-1].message
            for plan in versions if lines else ():
                outcome = outcomes[plan.leave_by, plan.arcs]
                actual_s = outcome.actual_s if outcome else None
                print(json.dumps(plan.to_json() | {"actual_s": actual_s}), file=lines)
    scores = board.scores()
    if scores and not any(score.planned for score in scores):
        raise LeavebyError(f"No day got a plan. The last one says: {last_message}")
    if report and scores:
        if not (comparison := contest.comparison()):
            raise LeavebyError(
                "No report was written, because no trip has readings at its hours both on a day "
                f"from {first} to {last} and on an earlier one. Choose other dates."
            )
        write_report(folder, comparison, scores[0].trip_days, report, datetime.now(UTC))
    return scores


def _check_files(out: Path | None, report: Path | None) -> None:
    """Before the replay, which may take minutes."""
    for option, path in (("--out", out), ("--report", report)):
        if path and not path.absolute().parent.is_dir():
            raise InputError(f"{option}: there is no folder {path.parent}. Make it first.")
    if report and report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report: {report.name} would be a web page. End its name in .html.")
    if out and report and out.resolve() == report.resolve():
        raise InputError("--out and --report name the same file. Change one.")


def _history(folder: Folder, first: date, last: date) -> History:
    start = folder.calendar.moment(
        first - timedelta(max(folder.config.model.window_days, COMPARED_DAYS) + 1)
    )
    end = folder.calendar.moment(last + _AFTER_LAST_DAY)
    if history := History.load(folder.store, folder.network, start, end):
        return history
    if span := folder.store.observed_range():
        fix = f"The store runs from {span[0]:%Y-%m-%d} to {span[1]:%Y-%m-%d}; choose dates in it."
    else:
        fix = "Run `leaveby collect` or `leaveby import` first."
    raise LeavebyError(f"No readings for a backtest from {first} to {last}. {fix}")


def _replay(
    folder: Folder,
    history: History,
    travellers: dict[date, list[Trip]],
    methods: Sequence[Method],
    workers: int | None,
    cluster: str | None,
) -> Iterator[list[Plan]]:
    """The versions of each trip-day's plan, for each method."""
    planner, days = Planner(folder, history, details=False, cbc=False), list(travellers)
    total = len(methods) * sum(map(len, travellers.values()))
    with (
        worker_pool(planner.plan, total, Workers(workers, cluster)) as plan_all,
        progress_bar("Replaying", total) as advance,
    ):
        for first in range(0, len(days), _DAYS_AT_ONCE):
            requests = [
                request
                for day in days[first : first + _DAYS_AT_ONCE]
                for request in _requests(folder, history, day, travellers[day], methods)
            ]
            for versions in plan_all(requests):
                advance(1)
                yield versions


def _requests(
    folder: Folder, history: History, day: date, trips: list[Trip], methods: Sequence[Method]
) -> Iterator[PlanRequest]:
    evenings = {trip: evening_before(folder, trip, day) for trip in trips}
    live = (
        _updates(folder, history, day, min(evenings.values()))
        if trips and "live" in methods
        else None
    )
    for trip, evening in evenings.items():
        for method in methods:
            updates = live if method == "live" else None
            yield PlanRequest(trip, day, evening, evening, method, live=updates)


def _updates(folder: Folder, history: History, day: date, evening: datetime) -> LiveRequest:
    """Polls are assumed to go on at the same interval from the last one before the evening."""
    every, end = Notice.of(folder).update_interval, folder.calendar.moment(day + timedelta(1))
    known = history.between(evening - timedelta(7), evening)
    beat = (known.newest if known else evening) + POLL_TAKES
    steps = range((evening - beat) // every + 1, (end - beat) // every + 1)
    observed = Observed.load(folder, evening - timedelta(hours=4), end)
    return LiveRequest([beat + step * every for step in steps], observed)
