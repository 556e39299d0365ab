"""Stage 4, margin: by how much a day may miss the forecast.

A miss is taken to be `centre + width * score`, where a score's median is about 0 and its 90th
percentile about 1. In the evening, centre and width follow from the route's past misses. On the
day, its readings move the centre and narrow the width, the more so the fresher they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from jobs.planning.arrays import Floats, Ints
from jobs.planning.conditions import Conditions
from jobs.planning.forecast import Trend
from jobs.planning.history import SLOT_S


@dataclass(frozen=True)
class MarginParameters:
    """The evening's margin is fixed. The live one is fitted each night to the folder's past."""

    least_width: float = 0.03
    width_per_spread: float = 1.6
    last_miss_share: float = 0.1  # of yesterday's miss that is expected to repeat
    shift_share: float = 0.5  # the same for a delay that has lasted two days, as roadworks do
    # Minutes from the newest reading to the departure. At the last, the evening's margin holds.
    horizons_min: tuple[float, ...] = (4, 12, 30, 90, 180)
    # Where a fit starts, for each horizon. The terms are those of `LiveTerms`.
    median: tuple[tuple[float, ...], ...] = (
        (0, 0, 0.7, 0.2, 0.1, 1.0, 0),
        (0, 0, 0.6, 0.2, 0.2, 0.95, 0),
        (0, 0, 0.5, 0.2, 0.2, 0.85, 0),
        (0, 0, 0.2, 0.2, 0.1, 0.5, 0),
    )
    ninetieth: tuple[tuple[float, ...], ...] = (
        (0.2, 0.5, 0.7, 0.2, 0.1, 1.1, 0),
        (0.2, 0.7, 0.6, 0.2, 0.2, 1.15, 0),
        (0.3, 1.0, 0.5, 0.2, 0.2, 1.15, 0),
        (0.3, 1.4, 0.2, 0.2, 0.1, 0.9, 0),
    )
    stiffness: float = 0.4  # the pull of those starting values, against a trip-day's pinball loss
    unusual_widths: float = 2  # a delay of this many widths is half taken for an incident
    half_life_days: float = 25


MARGIN = MarginParameters()


class Margin(NamedTuple):
    centre: Floats
    width: Floats

    @classmethod
    def of_evening(cls, trend: Trend, extra_width: float = 0) -> Self:
        p = MARGIN
        centre = p.last_miss_share * trend.last_miss + p.shift_share * trend.shift
        return cls(centre, p.least_width + extra_width + p.width_per_spread * trend.spread)


class LiveTerms(NamedTuple):
    """What a live margin is made of, for some departures."""

    terms: Floats  # along the last axis, every term for each horizon in turn
    staleness: Floats  # the share of the evening's margin that remains
    evening: Margin
    least_width: Floats
    incident: Floats  # from 0 for an ordinary delay to 1 for one far beyond that

    @classmethod
    def of(cls, trend: Trend, slots: Ints, known: Conditions) -> Self:
        """`known` is what was known some time before each departure in `slots`."""
        p, evening = MARGIN, Margin.of_evening(trend)
        # Small delays are mostly noise, and the fit learns to discount them. It must not discount
        # an incident too, however few the past has shown.
        ordinary = 1 / (1 + (known.latest / (p.unusual_widths * evening.width)) ** 2)
        terms = np.empty((*ordinary.shape, len(p.median[0])))
        for place, term in enumerate(
            [
                0.1,
                trend.spread,
                ordinary * known.latest,
                ordinary * known.lasting,
                ordinary * known.network,
                (1 - ordinary) * known.latest,
                0.3 * trend.congestion,
            ]
        ):
            terms[..., place] = term

        horizons = np.log(np.maximum((slots - known.read_slot) * (SLOT_S / 60), 1))
        steps = np.arange(len(p.horizons_min))
        between = np.interp(horizons, np.log(p.horizons_min), steps)
        shares = np.maximum(1 - abs(between[..., None] - steps), 0)
        terms = (terms[..., None, :] * shares[..., :-1, None]).reshape(*ordinary.shape, -1)
        # A day that is unusually quick is no more certain than one that is unusually slow.
        least_width = 0.2 * (evening.width + abs((1 - ordinary) * known.latest))
        return cls(terms, shares[..., -1], evening, least_width, 1 - ordinary)


class LiveModel(NamedTuple):
    """The coefficients of the live terms, for the median miss and for its 90th percentile."""

    median: Floats
    ninetieth: Floats

    @classmethod
    def fit(cls, cases: Sequence[tuple[LiveTerms, Floats, Floats]]) -> Self:
        """Each case has the terms of some past departures, their misses and their weights."""
        starts = np.ravel(MARGIN.median), np.ravel(MARGIN.ninetieth)
        if not cases:
            return cls(*starts)
        terms = np.concatenate([live.terms[weights > 0] for live, _, weights in cases])
        centre, width, misses, weights = np.concatenate(
            [
                np.stack([*(live.staleness * live.evening), misses, weights])[:, weights > 0]
                for live, misses, weights in cases
            ],
            axis=1,
        )
        return cls(
            quantile_fit(terms, misses - centre, weights, 0.5, starts[0]),
            quantile_fit(terms, misses - centre - width, weights, 0.9, starts[1]),
        )

    def margin(self, live: LiveTerms) -> Margin:
        centre = live.terms @ self.median + live.staleness * live.evening.centre
        width = live.terms @ (self.ninetieth - self.median) + live.staleness * live.evening.width
        return Margin(centre, np.maximum(width, live.least_width))


def quantile_fit(
    terms: Floats, targets: Floats, weights: Floats, share: float, start: Floats
) -> Floats:
    """Minimise pinball loss + stiffness * |coefficients - start|², by reweighted least squares."""
    coefficients, pull = start, 2 * MARGIN.stiffness
    for _ in range(10):
        residuals = targets - terms @ coefficients
        slopes = np.where(residuals > 0, share, 1 - share)
        weighted = terms.T * (weights * slopes / np.maximum(abs(residuals), 0.005))
        coefficients = np.linalg.solve(
            weighted @ terms + pull * np.eye(len(start)), weighted @ targets + pull * start
        )
    return coefficients
