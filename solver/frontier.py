"""The trade-off between a fixed cost and the worst-case METT (Corollary 1)."""

import time
from collections.abc import Callable, Hashable
from dataclasses import replace
from itertools import pairwise

from numpy.typing import ArrayLike

from solver.ball import Ball
from solver.graph import Graph
from solver.result import Engine, Result
from solver.routing import solve
from solver.search_state import require_time_limit

_TIE = 1e-9


def efficient_routes(
    graph: Graph,
    ball: Ball,
    origin: Hashable,
    destination: Hashable,
    cost: ArrayLike,
    *,
    alpha: float = 0.1,
    engine: Engine = "search",
    time_limit_s: float = 60.0,
    threads: int | None = None,
    on_progress: Callable[[Result], object] | None = None,
) -> list[Result]:
    """A best route for every `cost_weight`, from the cheapest route to the safest.

    The time limit covers them all. Once it is reached the list may lack routes, and every
    result's status says so. `on_progress` hears of each weight's solve in turn.
    """
    require_time_limit(time_limit_s)
    deadline = time.monotonic() + time_limit_s
    solved: list[Result] = []

    def best_at(weight: float) -> Result:
        solved.append(
            solve(
                graph,
                ball,
                origin,
                destination,
                alpha=alpha,
                engine=engine,
                time_limit_s=max(deadline - time.monotonic(), 0),
                cost=cost,
                cost_weight=weight,
                threads=threads,
                on_progress=on_progress,
            )
        )
        return solved[-1]

    safest = best_at(0.0)
    routes = [best_at(1.0), safest] if safest.cost else [safest]  # none is cheaper than free
    gaps = list(pairwise(routes))
    while gaps and time.monotonic() < deadline:
        cheap, safe = gaps.pop()
        if _covers(cheap, safe) or _covers(safe, cheap):
            continue
        # At this weight the two are equally good, so a better route lies between them.
        weight = (cheap.mett - safe.mett) / (cheap.mett - safe.mett + safe.cost - cheap.cost)
        between = best_at(weight)
        if between.value < (weight * safe.cost + (1 - weight) * safe.mett) * (1 - _TIE):
            routes.append(between)
            gaps += [(cheap, between), (between, safe)]

    complete = not gaps and all(result.status == "optimal" for result in solved)
    return [each if complete else replace(each, status="time_limit") for each in unbeaten(routes)]


def _covers(first: Result, second: Result) -> bool:
    return first.cost <= second.cost * (1 + _TIE) and first.mett <= second.mett * (1 + _TIE)


def unbeaten(routes: list[Result]) -> list[Result]:
    """Weights of 0 and 1 ignore one criterion, so their routes can be beaten on it for free."""
    kept: list[Result] = []
    for route in routes:
        if not any(_covers(other, route) for other in kept):
            kept = [other for other in kept if not _covers(route, other)] + [route]
    return sorted(kept, key=lambda route: route.cost)
