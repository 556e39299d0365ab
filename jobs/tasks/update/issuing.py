"""Make, store, announce and publish the new versions of the plans that are due."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import chain
from typing import NamedTuple

from jobs.config import Folder
from jobs.config.notice import Notice
from jobs.planning import History, LiveRequest, Observed, Planner, PlanRequest, evening_before
from jobs.planning.baseline import PackedBaseline
from jobs.planning.updates import HistoryNeededError
from jobs.planning.workers import PLANS_WORTH_A_PROCESS
from jobs.publishing import publish
from jobs.publishing.alerts import announce_updates
from jobs.runtime.workers import Workers, batched
from jobs.tasks.baselines import load_baselines, save_baselines
from jobs.tasks.results import JobResult, PlanList, Problems, each_on_its_own
from jobs.tasks.update.due import Due
from storage.plan import Plan, PlanRow

_READ_BEFORE = timedelta(hours=6)
_UPDATES_WORTH_A_PROCESS = 1000
_BATCHES, _LARGEST_BATCH = 8, 200
_STORED_AT_ONCE = 1000


@dataclass(frozen=True)
class _Published:
    """The versions that are published, so that a run that was killed is completed."""

    issued_at: dict[str, datetime] = field(default_factory=dict)


class _Request(NamedTuple):
    due: Due
    standing: PlanRow | None = None
    baseline: PackedBaseline | None = None


class _Result(NamedTuple):
    issued: Sequence[PlanRow] = ()
    baseline: PackedBaseline | None = None
    issued_at: datetime | None = None  # of the advice in force, new or not
    failure: Plan | None = None  # after which the earlier advice stands


def issue(
    folder: Folder, due: Sequence[Due], clock: Callable[[], datetime], workers: Workers
) -> JobResult:
    store, now, plans, problems, mishaps = folder.store, clock(), PlanList(folder), Problems(), []
    in_force: dict[str, datetime] = {}
    for batch in batched(_results(folder, due, now, workers), _STORED_AT_ONCE):
        save_baselines(
            store, [(due.day, due.trip.name, r.baseline) for (due, *_), r in batch if r.baseline]
        )
        store.add_plans(rows := [row for _, result in batch for row in result.issued])
        plans.add(rows)
        latest = []
        for request, result in batch:
            if result.failure:
                problems.add(result.failure)
            if result.issued_at:
                in_force[request.due.trip.name] = result.issued_at
                latest.append(result.issued[-1] if result.issued else request.standing)
        current = (row.read(evidence=True) for row in latest if row)
        mishaps += each_on_its_own(partial(announce_updates, folder, current, clock()))
    mishaps += each_on_its_own(lambda: _publish(folder, in_force, now, workers))
    return JobResult(plans, problems.lines() + list(dict.fromkeys(mishaps)))


def _results(
    folder: Folder, due: Sequence[Due], now: datetime, workers: Workers
) -> Iterator[tuple[_Request, _Result]]:
    """First from the evening's baselines alone, and then from the history for what is left."""
    observed = Observed.load(folder, now - _READ_BEFORE, now)
    planned, left = ([each for each in due if each.is_planned is kind] for kind in (True, False))
    reviser = _Reviser(folder.without_trips(), Planner(folder, None), observed, now)
    for request, result in reviser.run(_requests(folder, planned), len(planned), workers):
        if result:
            yield request, result
        else:
            left.append(request.due)
    if left:
        first_day = min(each.day for each in left) - timedelta(folder.config.model.window_days + 1)
        history = History.load(folder.store, folder.network, folder.calendar.moment(first_day), now)
        first_read = datetime.fromtimestamp(history.newest_s[0], UTC) if history else now
        planner = Planner(folder, history, baselines=True)
        reviser = replace(reviser, planner=planner, first_read=first_read)
        requests = (each._replace(baseline=None) for each in _requests(folder, left))
        yield from (
            (r, result) for r, result in reviser.run(requests, len(left), workers) if result
        )


def _requests(folder: Folder, due: Sequence[Due]) -> Iterator[_Request]:
    for day in sorted({each.day for each in due}):
        planned = {each.trip.name: each for each in due if each.day == day and each.is_planned}
        for rows in batched(folder.store.plan_rows(day, planned, evidence=True), _STORED_AT_ONCE):
            baselines = load_baselines(folder.store, day, (row.trip for row in rows))
            yield from (_Request(planned[row.trip], row, baselines.get(row.trip)) for row in rows)
    unplanned = (each for each in due if not each.is_planned)
    yield from map(_Request, sorted(unplanned, key=lambda each: (each.day, each.trip.clock_time)))


@dataclass(frozen=True)
class _Reviser:
    """What a worker needs for updates."""

    folder: Folder
    planner: Planner
    observed: Observed
    now: datetime
    first_read: datetime | None = None  # when the planner's history begins; None without one

    def run(
        self, requests: Iterable[_Request], count: int, workers: Workers
    ) -> Iterator[tuple[_Request, _Result | None]]:
        """A result is None if the request needs the history."""
        worth = count / (PLANS_WORTH_A_PROCESS if self.first_read else _UPDATES_WORTH_A_PROCESS)
        under_way: deque[_Request] = deque()  # `tee` would hold on to many batches

        def batches() -> Iterator[list[_Request]]:
            for batch in batched(requests, min(_LARGEST_BATCH, max(1, count // _BATCHES))):
                under_way.extend(batch)
                yield batch

        with workers.running(self._revise_all, worth) as revise:
            yield from (
                (under_way.popleft(), each) for each in chain.from_iterable(revise(batches()))
            )

    def _revise_all(self, requests: Iterable[_Request]) -> list[_Result | None]:
        return [self._revise(request) for request in requests]

    def _revise(self, request: _Request) -> _Result | None:
        (trip, day, _), now, notice = request.due, self.now, Notice.of(self.folder)
        standing, cut = request.standing.read(evidence=True) if request.standing else None, None
        # In a folder's first hours, the readings since the evening are all that there is.
        if (
            self.first_read
            and self.first_read < (evening := evening_before(self.folder, trip, day)) < now
        ):
            cut = evening
        live = LiveRequest([now], self.observed, standing, request.baseline)
        arrival = standing.arrive_by if standing else None
        try:
            versions, baseline = self.planner.prepare(
                PlanRequest(trip, day, now, cut, arrival=arrival, live=live)
            )
        except HistoryNeededError:
            return None
        last = versions[-1] if versions else None
        if last and not notice.is_due(last, now):
            versions, baseline = [], None
        # Where no update can be made, the traveller is still reminded of the earlier advice.
        is_stuck = last and not last.leave_by and standing and not standing.final
        if (
            is_stuck
            and standing
            and standing.leave_by
            and notice.is_last_chance(standing.leave_by, now)
        ):
            issued_at = self.folder.calendar.local(now).replace(microsecond=0)
            versions = [replace(standing, final=True, issued_at=issued_at)]
        in_force = versions[-1] if versions else standing
        return _Result(
            [PlanRow.of(plan) for plan in versions],
            baseline,
            in_force.issued_at if in_force else None,
            last if last and last.status == "failed" else None,
        )


def _publish(
    folder: Folder, in_force: dict[str, datetime], now: datetime, workers: Workers
) -> None:
    shown = folder.store.read_record("update", _Published).issued_at
    if changed := {trip for trip, issued_at in in_force.items() if shown.get(trip) != issued_at}:
        publish(folder, now, only=changed, workers=workers)
        folder.store.write_record("update", _Published(in_force))
