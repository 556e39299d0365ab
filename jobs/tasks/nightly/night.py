"""One night's plans, which pass from the workers into the store a batch at a time."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import lru_cache, partial

from jobs.config import Folder
from jobs.config.notice import Notice
from jobs.config.trips import Trip
from jobs.planning import History, Planner, PlanRequest, evening_before, worker_pool
from jobs.planning.baseline import PackedBaseline
from jobs.publishing.current import suits
from jobs.runtime.progress import progress_bar
from jobs.runtime.workers import Workers, batched
from jobs.tasks.baselines import save_baselines
from jobs.tasks.results import PlanList, Problems
from storage.plan import Plan, PlanRow

WAIT_FOR_OTHER_RUN_S = 3600
_STORED_AT_ONCE = 1000

_Made = tuple[PlanRow, PackedBaseline | None]


class Night:
    def __init__(
        self, folder: Folder, now: datetime, days: Sequence[tuple[Trip, date]], *, is_dated: bool
    ) -> None:
        """`is_dated` says that the user named the day, which may be in the past."""
        self._folder, self._now, self._days, self._is_dated = folder, now, days, is_dated
        self.plans = PlanList(folder)
        self.problems = Problems(bad.message for bad in folder.trips.bad)
        self._standing = _Standing(folder, now, {day for _, day in days})
        self._kept: set[tuple[str, date]] = set()  # left as they stood
        self._served: set[str] = set()

    def plan(self, history: History, workers: Workers) -> None:
        self._kept = {(trip.name, day) for trip, day in self._days} & self._standing.protected
        self._served = {name for name, _ in self._kept}
        requests = [
            self._request(*pair) for pair in self._days if (pair[0].name, pair[1]) not in self._kept
        ]
        plan = partial(_make, Planner(self._folder, history, baselines=True))
        with (
            worker_pool(plan, len(requests), workers) as plan_all,
            progress_bar("Planning", len(requests)) as advance,
        ):
            for batch in batched(_sharing(plan_all(requests)), _STORED_AT_ONCE):
                self._store(batch, drops_late=not self._is_dated)
                advance(len(batch))
            for batch in batched(plan_all(self._next_days(requests)), _STORED_AT_ONCE):
                self._store(batch, drops_late=False)
        for day in {day for _, day in self._kept}:
            names = [name for name, each in self._kept if each == day]
            self.plans.add(self._folder.store.plan_rows(day, names, evidence=True))

    def refuse_bad_trips(self, day: date) -> None:
        """A bad trip is published as failed, so that its traveller does not follow an old plan."""
        folder = self._folder
        rows = [
            PlanRow.of(
                Plan(
                    trip=bad.name,
                    date=day,
                    status="failed",
                    message=bad.message,
                    issued_at=folder.calendar.local(self._now).replace(microsecond=0),
                    on_time=Trip.model_fields["on_time"].default,
                    simulated=folder.store.simulated,
                )
            )
            for bad in folder.trips.bad
            if bad.name not in folder.trips.by_name
        ]
        folder.store.add_plans(rows)
        self.plans.add(rows)

    def made(self) -> Iterator[Plan]:
        return (plan for plan in self.plans if (plan.trip, plan.date) not in self._kept)

    def _request(self, trip: Trip, day: date) -> PlanRequest:
        now, arrival = self._now, self._standing.arrivals.get((trip.name, day))
        cut = evening_before(self._folder, trip, day) if self._is_dated else now
        return PlanRequest(trip, day, now, cut if cut < now else None, arrival=arrival)

    def _next_days(self, requests: Iterable[PlanRequest]) -> Iterator[PlanRequest]:
        """The same requests for the next travel day, for the trips whose advice came too late."""
        for request in (each for each in requests if each.trip.name not in self._served):
            days = self._folder.calendar.travel_days(request.trip, request.day + timedelta(1))
            if day := next(days, None):
                yield replace(request, day=day)

    def _store(self, batch: Sequence[_Made], *, drops_late: bool) -> None:
        store, standing, stored = self._folder.store, self._standing, []
        with store.lock("update", wait_s=WAIT_FOR_OTHER_RUN_S), standing.up_to_date():
            shown = []
            for row, baseline in batch:
                plan, key = row.read(), (row.trip, row.date)
                if key in standing.protected:  # by an update that ran meanwhile
                    self._kept.add(key)
                elif drops_late and plan.leave_by and plan.leave_by < self._now:
                    continue
                else:
                    self.problems.add(plan)
                    shown.append(row)
                    stored += [] if key in standing.followed else [(row, baseline)]
                self._served.add(row.trip)
            save_baselines(store, [(row.date, row.trip, each) for row, each in stored if each])
            store.add_plans(row for row, _ in stored)
        self.plans.add(shown)


class _Standing:
    """What the stored advice, where it still suits its trip, means for planning again."""

    def __init__(self, folder: Folder, now: datetime, days: set[date]) -> None:
        self._folder, self._now, self._days = folder, now, days
        self.protected: set[tuple[str, date]] = set()
        # Advice that was in force when the traveller left is the record, and is never replaced.
        self.followed: set[tuple[str, date]] = set()
        self.arrivals: dict[tuple[str, date], datetime | None] = {}  # announced for flexible trips
        self._revision = self._stored_revision()
        self._read()

    @contextmanager
    def up_to_date(self) -> Iterator[None]:
        """Take in what others have stored, but not what is stored inside this block."""
        if self._stored_revision() != self._revision:
            self._read()
        yield
        self._revision = self._stored_revision()

    def _stored_revision(self) -> list[int]:
        return [self._folder.store.plans_revision(day, day) for day in self._days]

    def _read(self) -> None:
        folder, now, notice = self._folder, self._now, Notice.of(self._folder)
        for row in (row for day in self._days for row in folder.store.plan_rows(day)):
            plan, trip, key = row.read(), folder.trips.by_name.get(row.trip), (row.trip, row.date)
            if plan.leave_by and trip and suits(plan, trip, folder.calendar):
                if notice.protects(plan, now):
                    self.protected.add(key)
                if plan.issued_at <= plan.leave_by <= now:
                    self.followed.add(key)
                if plan.arrival_window:
                    self.arrivals[key] = plan.arrive_by


def _make(planner: Planner, request: PlanRequest) -> _Made:
    (plan,), baseline = planner.prepare(request)
    return PlanRow.of(plan), baseline


def _sharing(made: Iterable[_Made]) -> Iterator[_Made]:
    """Each worker's batch brings its own copy of a window's baseline, which can be large."""
    shared = lru_cache(2)(lambda packed: packed)
    for row, baseline in made:
        yield row, baseline and baseline._replace(network=shared(baseline.network))
