"""The hours of the day at which trips need readings."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from jobs.config import Folder
from jobs.config.days import DAY_NAMES
from storage.geometry import distance_m
from storage.network import Network

if TYPE_CHECKING:
    from jobs.config.calendar import Calendar
    from jobs.config.trips import Trip

Span = tuple[int, int]
"""Minutes from a local midnight, the end left out. It may reach into the day before or after."""

DAY_MIN = 1440
_MARGIN_MIN = 30  # the planner samples departures on either side of the trip's own
_BAD_DAY_MIN = 60
_UNKNOWN_LEG_MIN = 60
_SLOW_PROGRESS_M_PER_MIN = 350  # as the crow flies: 30 km/h on roads that are 1.4 times longer


class Hours(NamedTuple):
    workday: tuple[Span, ...]
    weekend: tuple[Span, ...]
    weekday_holiday: tuple[Span, ...]
    weekend_holiday: tuple[Span, ...]

    def on(self, day: date, calendar: Calendar) -> tuple[Span, ...]:
        if calendar.kind(day) == "holiday":
            return self.weekend_holiday if calendar.is_weekend(day) else self.weekday_holiday
        return self.weekend if calendar.is_weekend(day) else self.workday


class _Need(NamedTuple):
    span: Span
    leave_min: int  # about when the traveller leaves, which is what updates lead up to
    on_weekend: bool
    on_holidays: bool


class TripHours:
    """A plan learns from all days of its kind, so a Monday trip is polled on every workday.

    Days off are polled too, or the first plan after them would rest on old readings.
    """

    def __init__(self, folder: Folder, trips: Iterable[Trip]) -> None:
        today = datetime.now(folder.zone).date()
        working_week = folder.calendar.working_week(today)
        self._needs = {
            _need(trip.at(clock_time), folder.network, on_weekend=on_weekend)
            for trip in trips
            for clock_time, on_weekend in set(_times(trip, folder, today, working_week))
        }

    def hours(self, lead_min: int) -> Hours:
        """With readings from `lead_min` before each time to leave."""

        def spans(*, weekend: bool, holiday: bool) -> tuple[Span, ...]:
            return _merged(
                (max(-DAY_MIN, min(need.span[0], need.leave_min - lead_min)), need.span[1])
                for need in self._needs
                if need.on_weekend == weekend and (need.on_holidays or not holiday)
            )

        return Hours(
            workday=spans(weekend=False, holiday=False),
            weekend=spans(weekend=True, holiday=False),
            weekday_holiday=spans(weekend=False, holiday=True),
            weekend_holiday=spans(weekend=True, holiday=True),
        )


def minute_of(clock_time: time) -> int:
    return 60 * clock_time.hour + clock_time.minute


def _times(
    trip: Trip, folder: Folder, today: date, working_week: frozenset[str]
) -> Iterator[tuple[time, bool]]:
    """Each fixed time that the trip has, and whether on a weekend."""
    if trip.rota:
        # Polling for a shift begins as early as its plan can use the readings.
        for step in range(-1, folder.config.model.window_days + 1):
            if start := trip.rota.shifts.starts.get(day := today + timedelta(step)):
                yield start, folder.calendar.is_weekend(day)
        return
    times = dict(zip(DAY_NAMES, trip.weekday_times, strict=False))
    for name in trip.days or working_week:
        yield times.get(name) or trip.clock_time, name not in working_week


def _need(trip: Trip, network: Network, *, on_weekend: bool) -> _Need:
    points = (network.nodes[node].point for node in trip.places)
    drive_min = sum(
        distance_m(start, end) / _SLOW_PROGRESS_M_PER_MIN if start and end else _UNKNOWN_LEG_MIN
        for start, end in pairwise(points)
    )
    journey_min = round(drive_min + len(trip.stops) * trip.stop_minutes + trip.extra_minutes)
    longest_min = min(journey_min + _BAD_DAY_MIN, DAY_MIN - _MARGIN_MIN)
    fixed = minute_of(trip.clock_time)
    if trip.arrive_by:
        earliest = minute_of(trip.arrive_from or trip.arrive_by)
        span, leave_min = (earliest - longest_min, fixed + _MARGIN_MIN), earliest - journey_min
    else:
        span, leave_min = (fixed - _MARGIN_MIN, fixed + longest_min), fixed
    return _Need(span, leave_min, on_weekend, on_holidays=trip.on_holidays or bool(trip.rota))


def _merged(spans: Iterable[Span]) -> tuple[Span, ...]:
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return tuple(merged)
