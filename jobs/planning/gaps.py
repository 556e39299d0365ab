"""Fill what was not measured, without making a thinly measured arc look safe.

A median in every gap would hide an arc's bad days. Here a gap takes the quantile of the arc's own
readings that matches how slow the rest of the network was at that moment, so filled arcs have
their bad days together. A surcharge, larger the fewer days the arc was seen on, covers the bad
days that it has not shown yet.
"""

import numpy as np

from jobs.planning.arrays import Floats

_WELL_SEEN_DAYS = 10


def fill_gaps(times_s: Floats, mean_s: Floats) -> None:
    """Fill one hour of like days (days x slots x arcs) in place.

    `mean_s`, each arc's mean at any hour, stands in where this hour has no reading of it at all.
    """
    missing = np.isnan(times_s)
    gappy = np.flatnonzero(missing.any(axis=(0, 1)))
    if len(gappy) == 0:
        return
    rank = _slowness_rank(times_s / mean_s).reshape(-1, 1)
    cells = times_s[:, :, gappy].reshape(-1, len(gappy))
    count = np.count_nonzero(cells > 0, axis=0)
    own = np.take_along_axis(np.sort(cells, axis=0), (rank * count).astype(np.intp), axis=0)
    days_seen = (~missing[:, :, gappy]).any(axis=1).sum(axis=0)
    surcharge = np.maximum(2 / (days_seen + 1) - 2 / (_WELL_SEEN_DAYS + 1), 0)
    filled = np.where(count > 0, own, mean_s[gappy]) * (1 + rank * surcharge)
    times_s[:, :, gappy] = np.where(cells > 0, cells, filled).reshape(*times_s.shape[:2], -1)


def _slowness_rank(ratios: Floats) -> Floats:
    """Where each day stands among the days in each slot, from near 0 (fastest) to near 1."""
    count = np.count_nonzero(ratios > 0, axis=2)
    slowness = np.where(count > 0, np.nansum(ratios, axis=2) / count.clip(min=1), np.inf)
    place = slowness.argsort(axis=0, kind="stable").argsort(axis=0)
    rank: Floats = np.where(count > 0, (place + 0.5) / (count > 0).sum(axis=0).clip(min=1), 0.5)
    return rank
