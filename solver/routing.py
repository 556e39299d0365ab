"""The distributionally robust shortest path."""

import time
from collections.abc import Hashable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from solver.adversary import worst_mett
from solver.arrays import for_each_arc
from solver.ball import Ball
from solver.corridor import Corridor
from solver.graph import Graph
from solver.result import Result
from solver.tail import require_alpha, tail_of

Engine = Literal["search", "cbc"]


def solve(
    graph: Graph,
    ball: Ball,
    origin: Hashable,
    destination: Hashable,
    *,
    alpha: float = 0.1,
    engine: Engine = "search",
    time_limit_s: float = 60.0,
    cost: ArrayLike | None = None,
    cost_weight: float = 0.0,
) -> Result:
    """The route with the least cost_weight * cost + (1 - cost_weight) * worst-case METT."""
    require_alpha(alpha)
    deadline = time.monotonic() + time_limit_s
    fixed = np.zeros(graph.arc_count) if cost is None else for_each_arc(cost, graph.arc_count, "cost")
    corridor = Corridor.between(graph, origin, destination)

    def result(route: list[int]) -> Result:
        arcs = corridor.arcs[route]
        mett, price = worst_mett(ball, arcs, alpha), float(fixed[arcs].sum())
        value = cost_weight * price + (1 - cost_weight) * mett
        return Result(tuple(arcs.tolist()), value, value, "optimal", mett, price)

    times, bounds, found = ball.samples.mean(axis=0), [], []
    for turn in range(8):
        costs = (cost_weight * fixed + (1 - cost_weight) * times)[corridor.arcs]
        route, least, ahead = corridor.cheapest(costs)
        bounds.append((costs, ahead))
        found.append(result(route.tolist()))
        rows, weights = tail_of(ball.samples[:, corridor.arcs[route]].sum(axis=1), alpha)
        times = times + (weights @ ball.samples[rows] - times) / (turn + 1)
    best = min(found, key=lambda each: each.value)
    costs, ahead = (np.array(part).T for part in zip(*bounds, strict=True))
    stack = [([corridor.origin], list[int](), np.zeros(len(bounds)))]
    while stack and best.arcs:
        if time.monotonic() > deadline:
            return Result(best.arcs, best.value, least, "time_limit", best.mett, best.cost)
        nodes, arcs, spent = stack.pop()
        if nodes[-1] == corridor.destination:
            best = min(best, result(arcs), key=lambda each: each.value)
        floor = 0.0
        if ball.upper is None:
            floor = (1 - cost_weight) * ball.radius / alpha * len(nodes) ** (1 - 1 / ball.norm)
        for arc in np.flatnonzero(corridor.tails == nodes[-1]).tolist():
            head = corridor.heads[arc]
            if head not in nodes and (spent + costs[arc] + ahead[arc]).max() + floor < best.value:
                stack.append(([*nodes, head], [*arcs, arc], spent + costs[arc]))
    return best
