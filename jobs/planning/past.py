"""Stage 1, history: all that a plan may know, and the windows that are cut from it."""

import math
from datetime import date, datetime, time, timedelta
from functools import cache, cached_property, lru_cache

import numpy as np

from jobs.config.calendar import Calendar
from jobs.planning.arrays import Floats, Ints
from jobs.planning.forecast import HOLIDAY, Traffic
from jobs.planning.history import SLOT_S, History, slot_of
from jobs.planning.journey import Journey, seconds_of
from jobs.planning.roads import ArcSummaries, Roads
from jobs.planning.window import HOUR_S, HOUR_SLOTS, Window
from storage.network import Network

_CACHED_ARCS = 20_000  # over all windows; each takes up to 30 kB an arc
_FEWEST_WINDOWS = 4  # a network with room for fewer is large
_LARGE_DRIVE_H = 3
_MOST_POLLS, _MOST_POLL_CELLS = 2000, 6_000_000


class Past:
    """The readings of the days before `day`. The caller has cut off all later ones."""

    def __init__(
        self,
        history: History,
        network: Network,
        calendar: Calendar,
        day: date,
        window_days: int,
        *,
        silence_closes: bool,
    ) -> None:
        self.day, self.calendar = day, calendar
        self.days = [day - timedelta(age) for age in range(window_days, 0, -1)]
        self.history = history
        self.roads = Roads(network, self._arc_summaries(), silence_closes=silence_closes)
        self.days_like = cache(self._days_like)
        self._drive_s = lru_cache(64)(self._least_drive_s)
        room = _CACHED_ARCS // len(network.arcs)
        self._cut = lru_cache(min(24, max(_FEWEST_WINDOWS, room)))(self._cut_anew)
        self._is_large, self._hour = room < _FEWEST_WINDOWS, -1

    def turn_to(self, hour: int) -> None:
        """Journeys come sorted by hour, and a large network has room for one hour's windows."""
        if self._is_large and hour != self._hour:
            self._hour = hour
            self._cut.cache_clear()

    def is_workday(self, day: date) -> bool:
        return self.calendar.kind(day) == "workday"

    def weekday(self, day: date) -> int:
        return HOLIDAY if self.calendar.kind(day) == "holiday" else day.weekday()

    def _days_like(self, day: date) -> tuple[date, ...]:
        """Workdays for a workday, weekend days for one of those, and both others for a holiday."""
        kinds = {"workday"} if self.is_workday(day) else {"weekend", self.calendar.kind(day)}
        return tuple(each for each in self.days if self.calendar.kind(each) in kinds)

    def traffic(self, journey: Journey) -> Traffic | None:
        """The journey's hours on days like its own. None if no poll covered them."""
        return self._covering(journey, self.days_like(journey.traffic_day))

    def stand_in(self, journey: Journey) -> Traffic:
        """The journey's hours on any days, or else single polls at any hour, each for a day."""
        like = {day.toordinal() for day in self.days_like(journey.traffic_day)}
        if self._polled_days - like and (traffic := self._covering(journey, tuple(self.days))):
            return traffic
        # All slots of this window are alike, so a large network makes do with one hour of them.
        return self._cut(
            None, journey.hour, *((1, 0) if self._is_large else self._reach_h(journey))
        )

    @cached_property
    def row_days(self) -> Ints:
        """The ordinal of the local date of each row of the history."""
        ends_s = [self.calendar.moment(day + timedelta(1)).timestamp() for day in self.days]
        days: Ints = self.days[0].toordinal() + np.searchsorted(
            ends_s, self.history.newest_s, "right"
        )
        return days

    @cached_property
    def like_polls(self) -> tuple[Ints, Floats]:
        """Some polls on days like the coming one: their local hours, and each arc's time or 0."""
        days = [day.toordinal() for day in self.days_like(self.day)[-20:]]
        rows = np.flatnonzero(np.isin(self.row_days, days))
        most = min(_MOST_POLLS, _MOST_POLL_CELLS // len(self.roads.mean_s))
        rows = rows[:: 1 + len(rows) // most]
        moments_s, zone = self.history.newest_s[rows].tolist(), self.calendar.zone
        hours = np.array([datetime.fromtimestamp(s, zone).hour for s in moments_s], np.intp)
        return hours, np.ascontiguousarray(np.fmax(self.history.times_s[rows], 0).T)

    def _covering(self, journey: Journey, days: tuple[date, ...]) -> Traffic | None:
        if not days:
            return None
        traffic = self._cut(days, journey.hour, *self._reach_h(journey))
        window, leave_s = traffic.window, journey.leave_s(self._drive_s(journey.trip.places))
        is_near = abs(window.timeline.moments_s - leave_s) <= 4.5 * SLOT_S
        return traffic if window.is_covered[:, is_near].any() else None

    @cached_property
    def _polled_days(self) -> set[int]:
        return set(self.row_days.tolist())

    @cached_property
    def _polled_hours(self) -> set[int]:
        moments_s = (self.history.slots * SLOT_S).tolist()
        return {datetime.fromtimestamp(s, self.calendar.zone).hour for s in moments_s}

    def _least_drive_s(self, places: tuple[str, ...]) -> float:
        """The least mean driving time, at any hour."""
        return float(self.roads.mean_s[list(self.roads.quickest(places, self.roads.mean_s))].sum())

    def _reach_h(self, journey: Journey) -> tuple[int, int]:
        """Whole hours before and after the journey's own, so that many journeys share a window.

        On a large network it leaves out the hours at either end that were never polled.
        """
        trip = journey.trip
        slow_h = math.ceil((2 * self._drive_s(trip.places) + journey.off_road_s) / HOUR_S)
        choice_s = seconds_of(trip.clock_time) - seconds_of(trip.arrive_from or trip.clock_time)
        before_h = 3 + math.ceil(choice_s / HOUR_S)  # updates read the two hours before leaving
        if self._is_large:  # short and long journeys must share one window
            slow_h = max(slow_h, _LARGE_DRIVE_H)
        before_h, after_h = (
            (before_h + slow_h, 1) if journey.has_deadline else (before_h, 1 + slow_h)
        )
        if not self._is_large:
            return before_h, after_h
        polled = [
            h for h in range(-before_h, after_h) if (journey.hour + h) % 24 in self._polled_hours
        ]
        return -min([-1, *polled]), 1 + max([0, *polled])

    def _cut_anew(
        self, days: tuple[date, ...] | None, hour: int, before_h: int, after_h: int
    ) -> Traffic:
        steps = np.arange(-before_h * HOUR_SLOTS, after_h * HOUR_SLOTS)
        if days is None:
            rows = np.unique(np.linspace(len(self.history) - 1, 0, 20).astype(np.intp))
            slots = self.history.slots[rows, None] + 0 * steps
            ordinals, weekdays = self.row_days[rows], np.full(len(rows), self.weekday(self.day))
        else:
            on_the_hour = time(hour % 24)
            starts = (
                self.calendar.moment(day + timedelta(hour // 24), on_the_hour) for day in days
            )
            slots = slot_of([start.timestamp() for start in starts])[:, None] + steps
            ordinals = np.array([day.toordinal() for day in days])
            weekdays = np.array([self.weekday(day) for day in days])
        first_s = int(steps[0]) * SLOT_S
        window = Window.cut(self.history, self.roads, slots, ordinals, weekdays, first_s)
        return Traffic(window, self.roads.network, self.weekday(self.day))

    def _arc_summaries(self) -> ArcSummaries:
        """Silence is counted back from the newest reading of any arc, so an outage closes none."""
        times_s = self.history.times_s
        total_s, count, read_days = np.zeros((3, times_s.shape[1]))
        silent_days = np.full(times_s.shape[1], np.inf)
        days, firsts = np.unique(self.row_days, return_index=True)
        for day, rows in zip(days, np.split(times_s, firsts[1:]), strict=False):
            read = (rows > 0).sum(axis=0)
            total_s, count = total_s + np.fmax(rows, 0).sum(axis=0), count + read
            read_days += read > 0
            silent_days[read > 0] = days[-1] - day
        mean_s = np.where(count > 0, total_s / count.clip(min=1), np.nan)
        return ArcSummaries(mean_s, read_days, silent_days)
