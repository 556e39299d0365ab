"""The moment-based baseline: the route with the least upper bound on its worst-case METT."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats, Ints
from solver.ball import checked_samples
from solver.batch import Batch
from solver.bracket import Bracket, require_time_limit
from solver.corridor import Corridor
from solver.graph import Graph
from solver.moment_bounds import deviations_allowed, range_bounds
from solver.objective import Bound
from solver.result import Result
from solver.search import search
from solver.tail import require_alpha

_SHARES = (1, 0.8, 0.6, 0.45, 0.3, 0.15, 0)


def solve_moment(
    graph: Graph,
    samples: ArrayLike,
    origin: Hashable,
    destination: Hashable,
    *,
    alpha: float = 0.1,
    time_limit_s: float = 60.0,
) -> Result:
    """The route with the least `moment_upper_bound`."""
    require_alpha(alpha)
    require_time_limit(time_limit_s)
    matrix = checked_samples(samples)
    graph.require_columns(matrix)
    corridor = Corridor.between(graph, origin, destination)
    if corridor.origin == corridor.destination:
        return Result((), 0.0, 0.0, "optimal", 0.0)

    objective = _MeanAndDeviation(matrix, deviations_allowed(alpha))
    bracket, by_range = Bracket(objective, corridor, time_limit_s), range_bounds(matrix, alpha)
    for costs in by_range:
        bracket.offer(*corridor.cheapest(costs[corridor.arcs]))
    search(bracket)
    route = bracket.route
    value = min(objective.value(route), *(float(costs[route].sum()) for costs in by_range))
    return Result(tuple(route.tolist()), value, *bracket.verdict(value), value)


class _MeanAndDeviation:
    """A route's mean plus `factor` deviations. A reply is each arc's part in the latter."""

    def __init__(self, samples: Floats, factor: float) -> None:
        self._means: Floats = samples.mean(axis=0)
        self._swings = (samples - self._means) * (factor / np.sqrt(len(samples)))

    def guess(self, arcs: Ints) -> Floats:
        return self._means[arcs]

    def value(self, route: Ints) -> float:
        swing = self._swings[:, route].sum(axis=1)
        return float(self._means[route].sum() + np.linalg.norm(swing))

    def reply(self, route: Ints, arcs: Ints) -> tuple[float, Floats]:
        swing = self._swings[:, route].sum(axis=1)
        length = float(np.linalg.norm(swing))
        parts = np.einsum("i,ij", swing / (length or 1), self._swings[:, arcs])
        return float(self._means[route].sum()) + length, parts

    def bound(self, reply: Floats, corridor: Corridor, ceiling: float) -> Bound:
        """A share of a reply is a reply too, and may lose less to negative costs."""
        means, bounds = self._means[corridor.arcs], []
        for share in _SHARES:
            bounds.append(_without_negatives(means + share * reply, corridor))
            if bounds[-1].offset == 0:
                break
        return max(bounds, key=lambda bound: bound.offset + corridor.least(bound.costs))

    def screen(self, batch: Batch) -> Floats:
        means = batch.totals(self._means[None, batch.arcs])[:, 0]
        swings = batch.totals(self._swings[:, batch.arcs])
        values: Floats = means + np.sqrt(np.einsum("ij,ij->i", swings, swings))
        return values


def _without_negatives(costs: Floats, corridor: Corridor) -> Bound:
    """An arc that is quick when the route is slow can cost less than 0, which Dijkstra cannot take.

    A route leaves each node at most once, so the offset can pay for each node's most negative arc.
    """
    rebates = np.zeros(corridor.node_count)
    np.minimum.at(rebates, corridor.tails, costs)
    return Bound(float(rebates.sum()), costs - rebates[corridor.tails])
