"""The smallest radius whose worst-case METT covers held-out days."""

import math
from collections.abc import Callable

import numpy as np

from jobs.planning.arrays import Floats, Ints

_CLOSE_ENOUGH_S = 0.5
_MOST_STEPS = 30
_STANDARD_ERRORS = 1.5  # without them, the bound would fail for half of all trips


def held_out_mett_s(totals_s: Floats, days: Ints, alpha: float) -> float:
    """What the tail really cost each day, when the other days said where the tail begins.

    METT is the least of t + mean(max(time - t, 0)) / alpha over t. Samples that choose their own
    t flatter themselves. Snapshots of one day are alike, so whole days are held out.
    """
    order = totals_s.argsort()
    times_s, days = totals_s[order], days[order]
    others = days != np.flatnonzero(np.bincount(days))[:, None]
    if len(others) == 1:
        return float(times_s[-1])
    alpha = max(alpha, 1 / len(others))  # a rarer tail would rest on part of one day
    edge = (others.cumsum(axis=1) >= (1 - alpha) * others.sum(axis=1, keepdims=True)) & others
    edge_s = times_s[edge.argmax(axis=1), None]
    losses_s = edge_s + np.maximum(times_s - edge_s, 0) / alpha
    by_day_s = losses_s.sum(axis=1, where=~others) / (~others).sum(axis=1)
    error_s = by_day_s.std(ddof=1) / math.sqrt(len(by_day_s))
    return float(by_day_s.mean() + _STANDARD_ERRORS * error_s)


def covering_radius(bound_s: Callable[[float], float], target_s: float) -> float:
    """The least radius, in hundredths, at which the concave, rising `bound_s` meets the target.

    A support can keep the bound below the target; then it is the radius at which it stops rising.
    """
    radius, reached_s, step = 0.0, bound_s(0.0), 0.01
    for _ in range(_MOST_STEPS):
        if target_s - reached_s <= _CLOSE_ENOUGH_S:
            break
        if (gain_s := bound_s(radius + step) - reached_s) <= 1e-9:
            break
        radius += math.ceil((target_s - reached_s) / gain_s) * step
        reached_s = bound_s(radius)
    return round(radius, 2)
