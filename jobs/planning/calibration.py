"""Stage 4, margin: learn from past days how large the margin must be.

Past days are replayed with the margins that they would have had. Their scores, pooled over a
sample of the folder's trips, give the margin for any share of days. Late days raise it further.
Nothing is stored, so a folder that was just imported is as well calibrated as an old one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from statistics import NormalDist
from typing import Literal, NamedTuple, Self

import numpy as np

from jobs.planning.arrays import Floats, Ints
from jobs.planning.conditions import Conditions
from jobs.planning.forecast import Forecast, Traffic, Trend
from jobs.planning.history import is_between_readings
from jobs.planning.margin import MARGIN, LiveModel, LiveTerms, Margin
from solver.compiling import compiled


@dataclass(frozen=True)
class CalibrationParameters:
    """Weights are in trip-days, and feedback is in widths."""

    pooled_trips: int = 32  # the most that are replayed, however many the folder has
    fewest_pooled_trips: int = 6  # with fewer, other hours are replayed too
    assumed_skew: float = 0.5  # scores are assumed lognormal with this deviation...
    assumed_weight: float = 10  # ...until the past outweighs this
    known_days: int = 10  # with fewer, a route is not trusted to do better than is assumed
    early_live_caution: float = 0.25  # added to an update's score, and gone after `known_days`
    pooled_weight: float = 40  # the most that the pool counts, beside a trip's own days
    # Feedback aims at 10% of scores over their 90th percentile, less up to this share where polls
    # are rare. Interpolated times are smoother than real drives.
    interpolation_caution: float = 0.02
    folder_gain: float = 0.3  # feedback rises by this much after a day on which all were late
    trip_gain: float = 0.02
    feedback_kept: float = 0.97  # from one day to the next
    least_feedback: float = -0.15
    most_feedback: float = 1.5


CALIBRATION = CalibrationParameters()

_SHARES = (np.arange(200) + 0.5) / 200
_NORMAL = np.array([NormalDist().inv_cdf(share) for share in _SHARES])
_ASSUMED = np.expm1(CALIBRATION.assumed_skew * _NORMAL) / np.expm1(
    CALIBRATION.assumed_skew * 1.2816
)
_NEARBY_SLOTS = np.arange(-2, 3)
_FITTED_SLOTS = np.arange(-6, 7, 3)
_FITTED_LEAD_SLOTS = (1, 2, 3, 4, 9, 15)
# When advice is given: the evening before, at the last update that can move it, and after that.
Occasion = Literal["evening", "live", "leaving"]
_LEAD_SLOTS = {"live": 3, "leaving": 1}


class Scores(NamedTuple):
    """Misses in widths, at departures round a trip's own. The arrays are days x departures."""

    days: Ints
    scores: Floats
    weights: Floats  # a measured day's sum to 1


class Replay:
    """One route at one time of day, through the past days. It does not keep the large window."""

    def __init__(self, traffic: Traffic, forecast: Forecast, leave_s: float) -> None:
        self._forecast, self._leave_slot = forecast, forecast.timeline.slot(leave_s)
        self.route, route = forecast.route, traffic.delays(np.array(forecast.route))
        self._conditions = np.array(Conditions.of(route, traffic.network_delay))
        self._is_read = route.shares > 0
        # A time that was only held from an earlier reading would make that reading look exact.
        self._live_weights = forecast.weights * is_between_readings(self._is_read)

    def scores(self, when: Occasion, pool: "Pool") -> Scores:
        slots, trend, misses = self._nearby
        if lead_slots := _LEAD_SLOTS.get(when):
            margin = pool.model.margin(LiveTerms.of(trend, slots, self._known(slots - lead_slots)))
        else:
            margin = Margin.of_evening(trend)
        scores = (misses - margin.centre) / margin.width
        weights = self._live_weights if lead_slots else self._forecast.weights
        return Scores(self._forecast.days, scores, weights[:, slots] / len(slots))

    @cached_property
    def _nearby(self) -> tuple[Ints, Trend, Floats]:
        """The slots round the departure, with what was expected in them and the misses."""
        slots = self._slots(_NEARBY_SLOTS)
        trend, misses = self._forecast.past_trend(slots), self._forecast.misses[:, slots]
        # Drives are spread a little within their minute. On a steady road all scores would else
        # be equal, and a margin a second too small would make every day late.
        spread = np.log1p(6 * _NEARBY_SLOTS / np.maximum(np.exp(trend.usual + misses), 30))
        return slots, trend, misses + spread

    def interpolated_share(self) -> float:
        """Of the times near the departure: 0 with a poll every 10 minutes, near 1 with few."""
        slots = self._slots(np.arange(-3, 3))
        measured = self._forecast.measured_share[:, slots] > 0
        return max(0.0, 1 - 2 * float(self._is_read[:, slots].sum() / max(measured.sum(), 1)))

    def live_cases(self) -> tuple[LiveTerms, Floats, Floats]:
        forecast, slots = self._forecast, self._slots(_FITTED_SLOTS)
        slots, leads = (
            np.tile(slots, len(_FITTED_LEAD_SLOTS)),
            np.repeat(_FITTED_LEAD_SLOTS, len(slots)),
        )
        terms = LiveTerms.of(forecast.past_trend(slots), slots, self._known(slots - leads))
        weights = self._live_weights[:, slots] * _recency(len(forecast.days))
        return terms, forecast.misses[:, slots], weights * 5 / len(slots)

    def _known(self, slots: Ints) -> Conditions:
        return Conditions(*self._conditions[:, :, np.maximum(slots, 0)])

    def _slots(self, steps: Ints) -> Ints:
        return np.minimum(
            np.maximum(self._leave_slot + steps, 0), self._forecast.timeline.count - 1
        )


class Distribution(NamedTuple):
    """Of a coming day's score."""

    scores: Floats  # its quantiles at evenly spaced shares

    @classmethod
    def of(cls, scores: Floats, weights: Floats) -> Self:
        order = np.flatnonzero(weights > 0)
        order = order[scores[order].argsort(kind="stable")]
        shares = (weights[order].cumsum() - weights[order] / 2) / weights.sum()
        return cls(np.interp(_SHARES, shares, scores[order]))

    def widened(self, share: float) -> "Distribution":
        """Moved that share of the way to the assumed one, wherever that is the more cautious."""
        return Distribution(self.scores + share * np.maximum(_ASSUMED - self.scores, 0))

    def quantile(self, share: float) -> float:
        return float(np.interp(share, _SHARES, self.scores))

    def chance(self, score: float) -> float:
        return float(np.interp(score, self.scores, _SHARES))


class Calibration:
    """What the pooled trips' past says about the scores of one kind of margin."""

    def __init__(self, pooled: Sequence[Scores], late_share: float) -> None:
        p, self._late_share = CALIBRATION, late_share
        scores = np.concatenate([_ASSUMED, *(each.scores.ravel() for each in pooled)])
        alike = len(pooled) ** 0.5  # trips share their days, so they do not count in full
        each_assumed = np.full(len(_ASSUMED), p.assumed_weight / len(_ASSUMED))
        weights = np.concatenate(
            [each_assumed, *(_trusted(each).ravel() / alike for each in pooled)]
        )
        self.overall = Distribution.of(scores, weights)
        self._weights = np.full(len(_SHARES), min(weights.sum(), p.pooled_weight) / len(_SHARES))
        self._days, self._feedback = self._folder_feedback(pooled)

    def distribution(self, own: Scores, days: int) -> Distribution:
        """For a trip whose own past had those scores, and that was measured on so many days."""
        p = CALIBRATION
        found = Distribution.of(
            np.concatenate([self.overall.scores, own.scores.ravel()]),
            np.concatenate([self._weights, _trusted(own).ravel()]),
        )
        bounds = found.quantile(0.9) + self._feedback[self._days.searchsorted(own.days)]
        gains = np.full(len(own.days), p.trip_gain)
        feedback = self._feedback_on(own.scores - bounds[:, None], own.weights, gains)[-1]
        feedback = min(max(self._feedback[-1] + feedback, p.least_feedback), p.most_feedback)
        scores = found.widened(unknown_share(days)).scores + feedback
        return Distribution(scores.astype(np.float32))

    def _folder_feedback(self, pooled: Sequence[Scores]) -> tuple[Ints, Floats]:
        """The days, and the feedback of all the trips together."""
        days = np.unique(np.concatenate([np.empty(0, int), *(each.days for each in pooled)]))
        scores, weights = np.zeros((2, len(days), len(pooled) * len(_NEARBY_SLOTS)))
        for trip, each in enumerate(pooled):
            cells = days.searchsorted(each.days), slice(trip, None, len(pooled))
            scores[cells], weights[cells] = each.scores, each.weights
        gains = CALIBRATION.folder_gain / (weights.sum(axis=1) + 2)
        return days, self._feedback_on(scores - self.overall.quantile(0.9), weights, gains)

    def _feedback_on(self, excesses: Floats, weights: Floats, gains: Floats) -> Floats:
        """What is in force on each day, and on the coming one. It rises after late days."""
        p, feedback = CALIBRATION, np.zeros(len(gains) + 1)
        rule = self._late_share, p.feedback_kept, p.least_feedback, p.most_feedback
        excesses, weights = (np.ascontiguousarray(each, float) for each in (excesses, weights))
        _feed_back(excesses, weights, gains, rule, feedback)
        return feedback


class Pool:
    """A sample of the folder's trips. The live parts are worked out only when an update asks."""

    def __init__(self, replays: Sequence[Replay]) -> None:
        self._replays = replays
        self.calibration = cache(self._calibrate)

    @cached_property
    def model(self) -> LiveModel:
        return LiveModel.fit([replay.live_cases() for replay in self._replays])

    def _calibrate(self, when: Occasion) -> Calibration:
        interpolated = float(np.median([each.interpolated_share() for each in self._replays] or 0))
        late_share = 0.1 - CALIBRATION.interpolation_caution * interpolated
        return Calibration([replay.scores(when, self) for replay in self._replays], late_share)


def unknown_share(measured_days: int) -> float:
    """From 1 for a route that was never measured to 0 for one with enough days."""
    return max(0, 1 - measured_days / CALIBRATION.known_days)


@compiled
def _feed_back(
    excesses: Floats, weights: Floats, gains: Floats, rule: tuple[float, ...], feedback: Floats
) -> None:
    late_share, kept, least, most = rule
    for day in range(len(gains)):
        error = 0.0
        for place in range(excesses.shape[1]):
            error += weights[day, place] * ((excesses[day, place] > feedback[day]) - late_share)
        feedback[day + 1] = min(max(kept * feedback[day] + gains[day] * error, least), most)


@cache
def _recency(days: int) -> Floats:
    return 0.5 ** (np.arange(days)[::-1, None] / MARGIN.half_life_days)


def _trusted(past: Scores) -> Floats:
    """Old days count less. So do the first few, whose margins were mostly guesses."""
    known_days = past.weights.sum(axis=1, keepdims=True).cumsum(axis=0)
    weights: Floats = (
        past.weights
        * _recency(len(past.days))
        * np.minimum(known_days / CALIBRATION.known_days, 1) ** 2
    )
    return weights
