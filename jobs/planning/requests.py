"""What the planner is asked for. Requests are sent to workers, so they hold all that is needed."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Self

from jobs.config import Folder
from jobs.config.trips import Trip
from jobs.planning.baseline import PackedBaseline
from jobs.planning.conditions import CONDITIONS
from jobs.planning.history import Readings
from storage.plan import Method, Plan

_SIGNS_OF_CLOSURE = ("no_route", "other_road")


@dataclass(frozen=True, eq=False)
class Observed:
    """What the polls of some hours found. Each update looks only at what came before it."""

    readings: Readings
    closures: Sequence[tuple[datetime, frozenset[int]]]  # the arcs closed from each moment on

    @classmethod
    def load(cls, folder: Folder, start: datetime, end: datetime) -> Self:
        """An arc is closed once two polls in a row could not be routed over it."""
        end += timedelta(microseconds=1)  # the store leaves the end out
        polls, position = folder.store.polls(start, end), folder.network.position
        suspects = [
            {arc for gap in poll.gaps if gap.reason in _SIGNS_OF_CLOSURE for arc in gap.arc_ids}
            for poll in polls
        ]
        closures = [
            (poll.started_at, frozenset(position[arc] for arc in first & second & position.keys()))
            for poll, (first, second) in zip(polls[1:], pairwise(suspects), strict=True)
        ]
        return cls(Readings.load(folder.store, folder.network, start, end), closures)

    def closed_at(self, now: datetime) -> frozenset[int]:
        oldest = now - timedelta(seconds=CONDITIONS.stale_s)
        return next((arcs for at, arcs in self.closures[::-1] if oldest < at <= now), frozenset())


@dataclass(frozen=True)
class LiveRequest:
    """The updates that a plan is to get."""

    moments: Sequence[datetime]  # one is made at each of these, if the plan is then due
    observed: Observed
    standing: Plan | None = None  # without one, the evening's plan is made first
    baseline: PackedBaseline | None = None  # if it suits `standing`, the history is not used


@dataclass(frozen=True)
class PlanRequest:
    trip: Trip
    day: date
    issued_at: datetime
    known_until: datetime | None = None  # the history is cut off here; None takes all of it
    method: Method = "robust"
    arrival: datetime | None = None  # of a flexible trip, once it has been announced
    live: LiveRequest | None = None

    @property
    def order(self) -> tuple[date, int, tuple[str, ...], time]:
        """Neighbours in this order share a past, a window, a route's forecast, or everything."""
        at = self.trip.clock_time
        return self.day, at.hour + (at.minute > 0), self.trip.places, at


def evening_before(folder: Folder, trip: Trip, day: date) -> datetime:
    """When the nightly job makes that day's plan. It is at least three hours before the trip."""
    fixed_at, plan_at = folder.calendar.fixed_moment(trip, day), folder.config.operations.plan_at
    runs = (folder.calendar.moment(day - timedelta(age), plan_at) for age in (0, 1))
    latest = (fixed_at - timedelta(hours=3)).replace(minute=0)
    return min(next(run for run in runs if run < fixed_at), latest)
