"""Stage 2, forecast: the usual travel time at each departure, and how far days have missed it.

Times are logarithms, because delays grow with the trip: 0.1 is about 10%. Every past day is
forecast too, from the days before it alone, so the misses are those that leaveby would have had.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from jobs.planning.arrays import Floats, Ints, Mask, Route
from jobs.planning.conditions import Delays, network_delay
from jobs.planning.history import SLOT_S
from jobs.planning.journey import Journey
from jobs.planning.window import Timeline, Window, arc_blocks, by_arc_and_slot
from solver.compiling import compiled
from storage.network import Network

HOLIDAY = 7  # as a weekday of its own
_COMING = np.arange(HOLIDAY + 1)
_CACHED_FORECASTS = 64
_FILLED_WEIGHT = 0.02  # of a time that was filled in, against one that was measured


@dataclass(frozen=True)
class ForecastParameters:
    """The usual time is a profile over the day, plus a weekday's effect, plus a recent level.

    Half-lives count days with readings. Prior days shrink an effect towards zero, as that many
    days without it would.
    """

    profile_half_life: float = 40
    profile_smoothing_s: float = 300
    smoothing_s: float = 900  # for the weekday and the level
    miss_smoothing_s: float = 1200
    weekday_prior_days: tuple[float, float] = (0.25, 4)  # the least, where weekdays clearly differ
    level_half_life: float = 10
    level_prior_days: float = 2
    outlier: float = 0.1  # a day counts as no slower than this above the 90th percentile
    spread_half_life: float = 6
    unknown_spread: float = 0.1  # the miss on...
    spread_prior_days: float = 2  # ...this many made-up days
    largest_miss: float = 0.3  # a crash says little about ordinary days' spread
    least_measured_share: float = 0.3  # of a drive's time, for the drive to count


FORECAST = ForecastParameters()


class Trend(NamedTuple):
    """What is expected of a route at some departures, from the days before."""

    usual: Floats
    spread: Floats  # the mean absolute miss
    last_miss: Floats
    shift: Floats  # how far both of the last two days overran the forecast, beyond the spread
    congestion: Floats  # how far the usual time lies above that of the window's quietest moment


class DayForecast(NamedTuple):
    """One route's, for each departure on one coming day."""

    route: Route
    timeline: Timeline
    trend: Trend
    minute_offsets_s: Floats  # how much longer drives took than the middle of their last minute


@dataclass(frozen=True, eq=False)
class Forecast:
    """One route's. Arrays are days x departures; a trend's rows go on by coming weekday."""

    route: Route
    timeline: Timeline
    days: Ints
    drives_s: Floats
    measured_share: Floats
    misses: Floats
    weights: Floats  # of the misses; 0 on the first day, which had no forecast
    trends: Floats  # one array for each field of a trend

    def trend(self, slots: Ints) -> Trend:
        return Trend(*self.trends[:, :, slots])

    def past_trend(self, slots: Ints) -> Trend:
        return Trend(*self.trends[:, : len(self.days), slots])

    def row(self, weekday: int) -> int:
        return len(self.days) + weekday

    def on(self, weekday: int) -> DayForecast:
        trend = Trend(*self.trends[:, self.row(weekday)])
        return DayForecast(self.route, self.timeline, trend, self._minute_offsets_s)

    def mean_delay_s(self, slots: Ints) -> Floats:
        """For each row: by how much earlier days' drives in those slots overran the usual time."""
        usual_s, weights = np.exp(self.past_trend(slots).usual), self.weights[:, slots]
        delays_s = weights * usual_s * np.expm1(np.maximum(self.misses[:, slots], 0))
        earlier = _fading(len(self.days), self.trends.shape[1], np.inf)
        return earlier @ delays_s.sum(axis=1) / (earlier @ weights.sum(axis=1) + len(slots))  # type: ignore[no-any-return]

    def leave_s(self, journey: Journey, weekday: int) -> float:
        """About when the journey leaves by this route."""
        trend = Trend(*self.trends[:, self.row(weekday)])
        slow_s = np.exp(trend.usual + 2 * trend.spread)
        in_time = self.timeline.moments_s <= journey.leave_s(0) - journey.has_deadline * slow_s
        return journey.leave_s(float(slow_s[np.flatnonzero(in_time).max(initial=0)]))

    @cached_property
    def _minute_offsets_s(self) -> Floats:
        offsets_s = self.drives_s - _mid_minute_s(self.drives_s)
        weights = self.measured_share + 1e-6
        return (weights * offsets_s).sum(axis=0) / weights.sum(axis=0)  # type: ignore[no-any-return]


class Traffic:
    """A window, with the forecasts of its arcs and routes."""

    def __init__(self, window: Window, network: Network, weekday: int) -> None:
        self.window, self._network, self._weekday = window, network, weekday
        # Not `lru_cache`, whose reference cycle would keep a dropped window in memory.
        self._forecasts: dict[object, Forecast] = {}

    def forecast(self, route: Route, journey: Journey) -> Forecast:
        key = route, journey.trip.stops, journey.stop_s
        forecast = self._forecasts.pop(key) if key in self._forecasts else self._forecast_anew(*key)
        self._forecasts[key] = forecast
        if len(self._forecasts) > _CACHED_FORECASTS:
            del self._forecasts[next(iter(self._forecasts))]
        return forecast

    @cached_property
    def usual_s(self) -> Floats:
        """Arcs x days x slots. The last row is the coming day's, and the first day has the same."""
        window = self.window
        arc_count, days, slots = window.times_s.shape
        usual_s = by_arc_and_slot(arc_count, days + 1, slots, np.float32)
        for arcs in arc_blocks(arc_count):
            weights = _weights(np.ascontiguousarray(window.is_measured[arcs], np.float32), window)
            logs = np.log(window.times_s[arcs], order="C")
            usual_s[arcs] = np.exp(usual(logs, weights, np.append(window.weekdays, self._weekday)))
        usual_s[:, 0] = usual_s[:, -1]
        return usual_s

    @cached_property
    def network_delay(self) -> Floats:
        return network_delay(self.delays(np.arange(len(self.usual_s))))

    def delays(self, arcs: Ints) -> Delays:
        return Delays.of(arcs, self.window.times_s, self.window.is_read, self.usual_s)

    def _forecast_anew(self, route: Route, stops: tuple[str, ...], stop_s: int) -> Forecast:
        window, p = self.window, FORECAST
        drives_s, measured_share = self._drive(route, list(stops), stop_s)
        weights = _weights(measured_share * (measured_share >= p.least_measured_share), window)
        logs = np.log(_mid_minute_s(drives_s))
        expected = usual(logs, weights, np.concatenate([window.weekdays, _COMING]))
        weights = weights * (weights.cumsum(axis=0) - weights >= p.least_measured_share)
        misses = (logs - expected[: len(logs)]) * (weights > 0)
        sizes = np.minimum(abs(misses), p.largest_miss)
        recent = _fading(len(logs), len(expected), p.spread_half_life)
        total, count = (
            _smoothed(recent @ each, p.miss_smoothing_s) for each in (weights * sizes, weights)
        )
        spread = (total + p.spread_prior_days * p.unknown_spread) / (count + p.spread_prior_days)
        latest = _fading(len(logs), len(expected), 1e-3)
        total, count = (
            _smoothed(latest @ each, p.miss_smoothing_s) for each in (weights * misses, weights)
        )
        last_miss = total / (count + 0.1)
        day_before = np.minimum(np.arange(len(expected)), len(logs)).clip(min=1) - 1
        shift = np.maximum(np.minimum(last_miss, last_miss[day_before]) - spread, 0)
        congestion = expected - expected.min(axis=1, keepdims=True)
        trends = np.array(Trend(expected, spread, last_miss, shift, congestion))
        return Forecast(
            route, window.timeline, window.days, drives_s, measured_share, misses, weights, trends
        )

    def _drive(self, route: Route, stops: list[str], stop_s: int) -> tuple[Floats, Floats]:
        """The driving time from each departure on each day, and the share that was measured."""
        stopped_s = np.zeros(len(route))
        for step, arc in enumerate(route if stops else ()):
            while stops[:1] == [self._network.arcs[arc].head]:
                stopped_s[step + 1 :] += stop_s
                del stops[0]
        window = self.window
        driven_s, measured_s = np.zeros((2, *window.is_covered.shape))
        _drive(window.times_s, window.is_measured, np.array(route), stopped_s, driven_s, measured_s)
        return driven_s.astype(np.float32), (measured_s / driven_s).astype(np.float32)


@compiled
def _drive(
    times_s: Floats,
    is_measured: Mask,
    route: Ints,
    stopped_s: Floats,
    driven_s: Floats,
    measured_s: Floats,
) -> None:
    """Add up the last two. Each arc is read in the slot in which the traveller enters it."""
    days, count = driven_s.shape
    for step in range(len(route)):
        arc = route[step]
        for start in range(count):
            for day in range(days):
                later = int((driven_s[day, start] + stopped_s[step]) / SLOT_S + 0.5)
                slot = min(start + later, count - 1)
                driven_s[day, start] += times_s[arc, day, slot]
                measured_s[day, start] += times_s[arc, day, slot] * is_measured[arc, day, slot]


def usual(logs: Floats, weights: Floats, weekdays: Ints) -> Floats:
    """A forecast for each of `weekdays`: first the past days, then the coming ones.

    The last two axes of `logs` and `weights` are the past days and the slots.
    """
    p, days, rows = FORECAST, logs.shape[-2], len(weekdays)
    logs = np.minimum(logs, _slow_day(logs, weights) + p.outlier)
    weighted = weights * logs

    def sums(earlier: Floats) -> tuple[Floats, Floats]:
        return earlier @ weighted, earlier @ weights + 1e-20

    total, count = sums(_fading(days, rows, p.profile_half_life))
    profile = _smoothed(total, p.profile_smoothing_s) / _smoothed(count, p.profile_smoothing_s)

    earlier = _fading(days, rows, np.inf)
    average = np.divide(*sums(earlier))
    total, count = sums(earlier * (weekdays[:, None] == weekdays[:days]))
    prior_days = _weekday_prior_days(logs - average[..., -1:, :], weights, weekdays[:days])
    weekday = _smoothed(total - count * average) / (_smoothed(count) + prior_days)

    recent = _fading(days, rows, p.level_half_life)
    total, count = sums(recent)
    unexplained = total - count * profile - recent @ (weights * weekday[..., :days, :])
    level = _smoothed(unexplained) / (_smoothed(count) + p.level_prior_days)
    forecast: Floats = profile + weekday + level
    return forecast


def _weekday_prior_days(deviations: Floats, weights: Floats, weekdays: Ints) -> Floats:
    """The variance among one weekday's days, over the variance between weekdays."""
    members = (np.flatnonzero(np.bincount(weekdays))[:, None] == weekdays).astype(deviations.dtype)
    weighted, spare = weights * deviations, len(members) - 1
    means = members @ weighted / (members @ weights)
    between = _smoothed((means * (members @ weighted)).sum(axis=-2, keepdims=True))
    total = _smoothed((weighted * deviations).sum(axis=-2, keepdims=True))
    count = _smoothed(weights.sum(axis=-2, keepdims=True))
    within = (total - between + 0.01) / np.maximum(count - spare, 1)  # never quite certain
    # Twice what chance alone would give, so that noise is rarely taken for an effect.
    prior_days: Floats = within * count / np.maximum(between - 2 * spare * within, 1e-9)
    return prior_days.clip(*FORECAST.weekday_prior_days)


def _mid_minute_s(drives_s: Floats) -> Floats:
    """Advice is in whole minutes, so only the minute in which a drive ends matters."""
    middles_s: Floats = np.maximum(60 * np.ceil(drives_s / 60 - 1e-4) - 30, 30)
    return middles_s


def _weights(measured: Floats, window: Window) -> Floats:
    """Never quite zero, so that every weighted mean exists."""
    return np.maximum(measured, np.where(window.is_covered, _FILLED_WEIGHT, np.float32(1e-6)))


def _slow_day(logs: Floats, weights: Floats) -> Floats:
    """Each slot's 90th percentile over the days that were measured, if there were any."""
    is_measured = weights > _FILLED_WEIGHT
    rising = np.sort(np.where(is_measured, logs, np.inf), axis=-2)
    place = 0.9 * np.maximum(is_measured.sum(axis=-2, keepdims=True) - 1, 0)
    return np.take_along_axis(rising, place.round().astype(np.intp), axis=-2)


@cache
def _fading(days: int, rows: int, half_life: float) -> Floats:
    """Rows x days: how much each earlier day counts in the forecast for a row's day."""
    ages = np.minimum(np.arange(rows), days)[:, None] - np.arange(days) - 1
    return np.where(ages >= 0, 0.5 ** (ages.clip(min=0) / half_life), 0).astype(np.float32)


def _smoothed(by_slot: Floats, width_s: float | None = None) -> Floats:
    count = by_slot.shape[-1]
    bell = _bell(count, width_s or FORECAST.smoothing_s)
    return (by_slot.reshape(-1, count) @ bell).reshape(by_slot.shape)


@cache
def _bell(count: int, width_s: float) -> Floats:
    apart_s = SLOT_S * (np.arange(count)[:, None] - np.arange(count))
    bell = np.exp(-0.5 * (apart_s / width_s) ** 2) + 1e-12
    return (bell / bell.sum(axis=0)).astype(np.float32)  # type: ignore[no-any-return]
