"""A trip on one day, in the terms that the planner works in."""

import math
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Self

from jobs.config.calendar import Calendar
from jobs.config.trips import Trip
from jobs.planning.history import HISTORY

_HOUR_S = 3600


@dataclass(frozen=True)
class Journey:
    """Its moments are seconds from `hour` on `traffic_day`, as in a window."""

    trip: Trip  # with that day's time
    day: date
    traffic_day: date  # the day before, for a trip in the small hours
    hour: int  # the first whole hour at or after the trip's time; up to 27
    fixed_at: datetime  # the deadline, or else the departure
    fixed_s: int  # the same as a moment
    calendar: Calendar = field(compare=False)

    @classmethod
    def of(cls, trip: Trip, day: date, calendar: Calendar) -> Self:
        trip = calendar.trip_on(trip, day)
        is_early = trip.clock_time.hour < HISTORY.day_starts_hour
        clock_s = seconds_of(trip.clock_time) + 24 * _HOUR_S * is_early
        hour, fixed_at = math.ceil(clock_s / _HOUR_S), calendar.moment(day, trip.clock_time)
        fixed_s = clock_s - hour * _HOUR_S
        return cls(trip, day, day - timedelta(is_early), hour, fixed_at, fixed_s, calendar)

    @property
    def has_deadline(self) -> bool:
        return self.trip.arrive_by is not None

    @property
    def legs(self) -> list[tuple[str, str]]:
        return list(pairwise(self.trip.places))

    @property
    def stop_s(self) -> int:
        return round(60 * self.trip.stop_minutes)

    @property
    def off_road_s(self) -> int:
        return self.trip.off_road_s

    def earlier_by(self, seconds: int) -> Self:
        return replace(
            self, fixed_s=self.fixed_s - seconds, fixed_at=self.at(self.fixed_s - seconds)
        )

    def leave_s(self, drive_s: float) -> float:
        """The departure that allows that long for driving."""
        return self.fixed_s - (drive_s + self.off_road_s if self.has_deadline else 0)

    def moment_s(self, at: datetime) -> float:
        return self.fixed_s + (at - self.fixed_at).total_seconds()

    def at(self, moment_s: float) -> datetime:
        return self.fixed_at + timedelta(seconds=moment_s - self.fixed_s)

    def local_at(self, moment_s: float) -> datetime:
        return self.calendar.local(self.at(moment_s))


def seconds_of(clock_time: time) -> int:
    return clock_time.hour * _HOUR_S + clock_time.minute * 60
