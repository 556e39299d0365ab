"""Two simple rules that a traveller could follow instead, driven through the same readings."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np

from jobs.config import Folder
from jobs.config.notice import Notice
from jobs.planning import History, OutcomeScorer, evening_before
from jobs.planning.arrays import Floats, Route
from jobs.planning.history import HISTORY
from jobs.planning.journey import Journey
from jobs.planning.past import Past
from solver import NoRouteError
from storage.plan import Outcome, Plan

LOGGED_DAYS = 20
POLL_TAKES = timedelta(seconds=30)
SENSOR_BUFFERS = tuple(percent / 100 for percent in range(0, 61, 5))

_LOGGED_WITHIN_S = 1800  # of the departure
_FIRST_GUESS_S = 1200
_NEEDED_STEP_S = 30


@dataclass(frozen=True)
class Rivals:
    """How the two rules fared on one trip-day."""

    logger: Outcome
    sensor: list[Outcome]  # with each of the buffers
    needed_s: float  # the least time allowed that would have been on time, on the logger's route


class _UnmeasuredError(Exception):
    """Too little was read to give advice, or to say how it went."""


class RivalScorer:
    def __init__(self, folder: Folder, history: History) -> None:
        self._folder, self._history, self._notice = folder, history, Notice.of(folder)
        self._scorer = OutcomeScorer(folder, history)
        self._trips = folder.trips.by_name
        self._past, self._latest_s = lru_cache(2)(self._past_anew), lru_cache(64)(self._read_last)

    def rivals(self, plan: Plan) -> Rivals | None:
        """For the journey that `plan` answers. None if its hours went unmeasured."""
        assert plan.arrive_by is not None
        trip, calendar = self._trips[plan.trip], self._folder.calendar
        journey = Journey.of(trip, plan.date, calendar)
        if journey.has_deadline:  # A flexible trip's rivals aim at the arrival that was chosen.
            journey = journey.earlier_by(round((journey.fixed_at - plan.arrive_by).total_seconds()))
        past = self._past(journey.traffic_day, evening_before(self._folder, trip, plan.date))
        drives = _Drives(self._scorer, past, journey, plan)
        try:
            route, drive_s = _logger(past, journey, plan.on_time)
            logger = drives.outcome(route, drive_s + journey.off_road_s)
            sensor = [drives.outcome(*each) for each in self._sensor(past, journey, drive_s)]
        except (_UnmeasuredError, NoRouteError):
            return None
        try:
            return Rivals(logger, sensor, drives.needed_s(route, logger.actual_s))
        except _UnmeasuredError:  # The worst days need a start before the polls, and must count.
            return Rivals(logger, sensor, logger.actual_s)

    def _sensor(self, past: Past, journey: Journey, usual_s: float) -> list[tuple[Route, float]]:
        """For each buffer, the route and the time allowed that stand when the traveller leaves."""
        notice, advice = self._notice, {}
        for now in self._looks(past.history.newest, journey.at(journey.leave_s(2 * usual_s))):
            times_s = self._latest_s(now)
            times_s = np.where(times_s > 0, times_s, past.roads.mean_s)
            route = _quickest(past, journey, times_s)
            for buffer in SENSOR_BUFFERS:
                drive_s = (1 + buffer) * float(times_s[list(route)].sum())
                wanted = journey.at(journey.leave_s(drive_s))
                if buffer not in advice and notice.is_last_chance(wanted, now):
                    too_soon_s = max((now + notice.minimum - wanted).total_seconds(), 0)
                    advice[buffer] = route, drive_s + journey.off_road_s - too_soon_s
            if len(advice) == len(SENSOR_BUFFERS):
                break
        return [advice[buffer] for buffer in SENSOR_BUFFERS]

    def _looks(self, polled_at: datetime, earliest_leave: datetime) -> Iterator[datetime]:
        """The sensor is read when leaveby updates: just after each poll from `polled_at` on."""
        every = self._notice.update_interval
        now = earliest_leave - self._notice.minimum - 2 * every
        now += POLL_TAKES - (now - polled_at) % every
        while True:
            yield now
            now += every

    def _read_last(self, now: datetime) -> Floats:
        """Each arc's last reading before `now`, or NaN if that is long ago."""
        span_s = now.timestamp() - HISTORY.interpolated_s, now.timestamp()
        latest_s = np.full(self._history.times_s.shape[1], np.nan)
        for row_s in self._history.times_s[slice(*self._history.newest_s.searchsorted(span_s))]:
            latest_s = np.where(row_s > 0, row_s, latest_s)
        return latest_s

    def _past_anew(self, day: date, evening: datetime) -> Past:
        folder, days = self._folder, self._folder.config.model.window_days
        calendar, collector = folder.calendar, folder.config.collector
        known = self._history.between(calendar.moment(day - timedelta(days)), evening)
        closes = not (collector and collector.known.is_feed)
        return Past(known, folder.network, calendar, day, days, silence_closes=closes)


def _logger(past: Past, journey: Journey, on_time: float) -> tuple[Route, float]:
    """The route with the best mean on recent days, and its percentile of driving time."""
    if not (past.history and (traffic := past.traffic(journey))):
        raise _UnmeasuredError
    window, drive_s = traffic.window, float(_FIRST_GUESS_S)
    for _ in range(2):  # the first round finds out when the traveller leaves
        is_near = abs(window.timeline.moments_s - journey.leave_s(drive_s)) <= _LOGGED_WITHIN_S
        is_logged = window.is_covered & is_near
        is_logged[np.flatnonzero(is_logged.any(axis=1))[:-LOGGED_DAYS]] = False
        if not is_logged.any():
            raise _UnmeasuredError
        times_s = window.times_s[:, is_logged]
        route = _quickest(past, journey, times_s.mean(axis=1))
        drive_s = float(np.quantile(times_s[list(route)].sum(axis=0), on_time))
    return route, drive_s


def _quickest(past: Past, journey: Journey, times_s: Floats) -> Route:
    return past.roads.quickest(journey.trip.places, times_s + past.roads.tolls_s(journey))


@dataclass(frozen=True)
class _Drives:
    """Other advice for a plan's journey, scored just as the plan is."""

    scorer: OutcomeScorer
    past: Past
    journey: Journey
    plan: Plan

    def outcome(self, route: Route, allow_s: float) -> Outcome:
        journey, allow_s = self.journey, round(allow_s)
        arcs = [self.past.roads.network.arcs[position] for position in route]
        advice = replace(
            self.plan,
            leave_by=self.past.calendar.local(
                journey.at(journey.leave_s(allow_s - journey.off_road_s))
            ),
            allow_s=allow_s,
            arcs=tuple(arc.id for arc in arcs),
            nodes=(arcs[0].tail, *(arc.head for arc in arcs)),
        )
        if outcome := self.scorer.outcome(advice):
            return outcome
        raise _UnmeasuredError

    def needed_s(self, route: Route, guess_s: float) -> float:
        """By bisection, since leaving earlier hardly ever arrives later."""
        late, enough = 0, math.ceil(guess_s / _NEEDED_STEP_S)
        while not self.outcome(route, enough * _NEEDED_STEP_S).on_time:
            late, enough = enough, 2 * enough
        while enough - late > 1:
            middle = (late + enough) // 2
            is_on_time = self.outcome(route, middle * _NEEDED_STEP_S).on_time
            late, enough = (late, middle) if is_on_time else (middle, enough)
        return enough * _NEEDED_STEP_S
