"""All that may be known when a day is planned: the readings of the days before it."""

import math
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, lru_cache

import numpy as np

from jobs.config.calendar import Calendar, DayKind
from jobs.config.trips import Trip
from jobs.planning.arrays import Floats, Ints, Mask
from jobs.planning.history import History
from jobs.planning.roads import Roads
from jobs.planning.window import HOUR_S, Window
from storage.network import Network

_SAMPLED_AROUND_S = 2400
_TIMELESS_SNAPSHOTS = 20


class Recent:
    """Nothing from `day` onward gets past the constructor, so no plan can look ahead."""

    def __init__(
        self, history: History, network: Network, calendar: Calendar, day: date, window_days: int
    ) -> None:
        self.day, self.calendar = day, calendar
        self.days = [day - timedelta(age) for age in range(window_days, 0, -1)]
        self.history = history.between(calendar.moment(self.days[0]), calendar.moment(day))
        self.roads = Roads(network, self._mean_s(), self._silent_days())
        # Trips come sorted by time, and a large network's window takes over 100 MB.
        self._cut = lru_cache(maxsize=4)(self._cut_anew)

    def like_days(self, kind: DayKind | None) -> list[date]:
        """The days of that kind; of every kind for None."""
        return [day for day in self.days if kind in (None, self.calendar.kind(day))]

    def window(self, trip: Trip, kind: DayKind | None, quickest_s: float) -> Window | None:
        """The hours round the trip on days of that kind, shared with trips in the same hour."""
        if not self.like_days(kind):
            return None
        # Long enough for a drive that takes twice its mean, and of few sizes, to be shared more.
        reach_h = 2 ** max(1, math.ceil(math.log2((2 * quickest_s + _SAMPLED_AROUND_S) / HOUR_S)))
        before_h = reach_h if trip.arrive_by else 1
        window = self._cut(kind, trip.clock_time.hour, before_h, reach_h + 2)
        return window.counted_from(before_h * HOUR_S + trip.clock_time.minute * 60)

    @cached_property
    def timeless_window(self) -> Window:
        return Window.timeless(self.history, _TIMELESS_SNAPSHOTS, self.roads.mean_s)

    @cached_property
    def row_days(self) -> Ints:
        """For each row of the history, its place in `days`."""
        starts_s = [self.calendar.moment(day).timestamp() for day in self.days]
        return np.searchsorted(starts_s, self.history.newest_s, side="right") - 1

    @cached_property
    def is_like_row(self) -> Mask:
        like_days = self.like_days(self.calendar.kind(self.day))
        is_like: Mask = np.array([day in like_days for day in self.days])[self.row_days]
        return is_like

    @cached_property
    def row_hours(self) -> Ints:
        moments = (datetime.fromtimestamp(each, UTC) for each in self.history.newest_s.tolist())
        return np.array([self.calendar.local(moment).hour for moment in moments], np.intp)

    def _cut_anew(self, kind: DayKind | None, hour: int, before_h: int, hours: int) -> Window:
        days = self.like_days(kind)
        marks_s = np.array([int(self.calendar.moment(day, time(hour)).timestamp()) for day in days])
        ages_days = np.array([(self.day - day).days for day in days], np.float64)
        starts_s = marks_s - before_h * HOUR_S
        return Window.cut(self.history, starts_s, hours, ages_days, self.roads.mean_s)

    def _mean_s(self) -> Floats:
        measured = self.history.times_s > 0
        total_s = self.history.times_s.sum(axis=0, where=measured, dtype=np.float64)
        count = measured.sum(axis=0)
        return np.where(count > 0, total_s / count.clip(min=1), np.nan)

    def _silent_days(self) -> Floats:
        """Counted back from the newest reading of any arc, so that an outage closes nothing."""
        silent_days = np.full(self.history.times_s.shape[1], np.inf)
        for day in np.unique(self.row_days):
            heard = (self.history.times_s[self.row_days == day] > 0).any(axis=0)
            silent_days[heard] = self.row_days[-1] - day
        return silent_days
