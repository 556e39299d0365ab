"""How long to allow for a route.

The route is driven through each like day at departures round the trip's own. Their smoothed mean
is the forecast. Each day is then forecast from the other days alone, and the margin is a quantile
of those misses. All of it is in logarithms, because delays grow with the trip.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np

from jobs.planning.arrays import Floats, Route
from jobs.planning.window import Window

_OFFSETS_S = np.arange(-36, 37, 3) * 60.0
_SMOOTHING_S = (60, 180, 360, 720)  # the width that best forecasts held-out days is used
_NEARBY_S = 1200  # misses at departures this far away still say something about ours
_AIM_HIGH = 0.1  # n days show too short a tail, so the share is raised by this many nths
_UNSEEN_SPREAD = 0.2  # the day-to-day deviation assumed for a route that has no history
_MOST_LATENESS = 2  # times the share asked for, that rounding down may lead to
_MINUTE_S = 60


@dataclass(frozen=True, eq=False)
class Forecast:
    departures_s: Floats
    expected: Floats  # the log of the travel time at each departure
    misses: Floats  # the log of real over forecast time on held-out days, rising
    shares: Floats  # the misses' cumulative weights
    days: float  # their effective number
    measured_days: int  # those on which most of the route's time was measured, not filled in
    thinness: float = 0  # from 0 with enough history to 1 with none

    @classmethod
    def of(cls, route: Route, window: Window, leave_s: float) -> Self:
        departures_s = leave_s + _OFFSETS_S
        times_s, covered, measured_s = window.drive(route, departures_s)
        if not covered.any():  # a slow route can outlast the polled hours; filled times must do
            covered[window.live.any(axis=1)] = True
        days = covered.any(axis=1)
        logs, weights = np.log(times_s[days]), covered[days] * window.recency[days, None]
        nearby = weights * _bell(_OFFSETS_S, _NEARBY_S)
        expected, misses = min(
            (_held_out(logs, weights, width_s) for width_s in _SMOOTHING_S),
            key=lambda fit: float((nearby * fit[1] ** 2).sum()),
        )
        order = misses.argsort(axis=None)
        order = order[nearby.flat[order] > 0]
        day_weights = nearby.sum(axis=1)
        measured_share = np.average((measured_s / times_s)[days], axis=1, weights=nearby)
        return cls(
            departures_s,
            expected,
            misses.flat[order],
            nearby.flat[order].cumsum() / nearby.sum(),
            day_weights.sum() ** 2 / (day_weights**2).sum(),
            int(np.count_nonzero(measured_share >= 0.5)),
        )

    def is_centred_near(self, leave_s: float) -> bool:
        return bool(abs(leave_s - self.departures_s.mean()) <= _NEARBY_S / 3)

    def typical_s(self, leave_s: float) -> float:
        return self._time_s(leave_s, self._miss(0.5))

    def slow_s(self, leave_s: float, share: float) -> float:
        """The travel time that is not exceeded on `share` of days."""
        return self._time_s(leave_s, self._margin(share, self._aim(share)))

    def allowance_s(self, on_time: float, *, before_deadline: bool) -> int:
        """The nearest whole minutes; rounded up where rounding down would add many late days."""
        aimed = self._margin(on_time, self._aim(on_time))
        least = self._margin(on_time, 1 - _MOST_LATENESS * (1 - on_time))
        allow_s = _MINUTE_S * max(1, int(math.exp(self.expected.min() + least) // _MINUTE_S))
        while True:
            leave_s = -allow_s if before_deadline else 0
            needed_s = max(self._time_s(leave_s, least), self._time_s(leave_s, aimed) - 30)
            if allow_s >= needed_s:
                return allow_s
            allow_s += _MINUTE_S

    def _aim(self, on_time: float) -> float:
        return min(1.0, on_time * (1 + _AIM_HIGH / self.days))

    def _margin(self, on_time: float, share: float) -> float:
        return self._miss(share) + self.thinness * NormalDist(0, _UNSEEN_SPREAD).inv_cdf(on_time)

    def _miss(self, share: float) -> float:
        return float(self.misses.take(self.shares.searchsorted(share), mode="clip"))

    def _time_s(self, leave_s: float, miss: float) -> float:
        return round(math.exp(np.interp(leave_s, self.departures_s, self.expected) + miss), 2)


def _bell(offsets_s: Floats, width_s: float) -> Floats:
    """A Gaussian that never quite reaches zero, so that every weighted mean exists."""
    return np.exp(-0.5 * (offsets_s / width_s) ** 2) + 1e-12


def _held_out(logs: Floats, weights: Floats, width_s: float) -> tuple[Floats, Floats]:
    """The smoothed mean by departure, and how far each day lies from that of the other days."""
    smoothing = _bell(_OFFSETS_S[:, None] - _OFFSETS_S, width_s)
    sums, counts = (weights * logs) @ smoothing, weights @ smoothing
    others = 1 - np.eye(len(logs)) if len(logs) > 1 else np.ones((1, 1))
    return sums.sum(axis=0) / counts.sum(axis=0), logs - (others @ sums) / (others @ counts)
