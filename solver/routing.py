"""The distributionally robust shortest path."""

from collections.abc import Callable, Hashable
from numbers import Real
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from solver.adversary import worst_mett
from solver.arrays import Floats
from solver.ball import Ball, checked_ball
from solver.cbc import solve_on_cbc
from solver.graph import Graph, checked_graph
from solver.passes import checked_threads
from solver.result import Engine, Result
from solver.search import search
from solver.search_state import SearchState, require_time_limit
from solver.subgraph import Subgraph
from solver.tail import checked_alpha
from solver.wasserstein import BoundedWorstMett, WorstMett


def solve(
    graph: Graph,
    ball: Ball,
    origin: Hashable,
    destination: Hashable,
    alpha: float = 0.1,
    *,
    engine: Engine = "search",
    time_limit_s: float = 60.0,
    cost: ArrayLike | None = None,
    cost_weight: float = 0.0,
    threads: int | None = None,
    on_progress: Callable[[Result], object] | None = None,
) -> Result:
    """The route with the least cost_weight * cost + (1 - cost_weight) * worst-case METT.

    alpha: the tail's share; 0.1 averages the worst tenth.
    engine: "search" or "cbc". Both are exact.
    time_limit_s: after this, the best route found is returned with a lower bound.
    cost: a fixed cost for each arc, such as its toll, its length or its mean time.
    threads: how many a long search may use; None for every core. The answer is the same.
    on_progress: called in this thread whenever the best route or the bound improves, with the
        result that a time limit would give at that moment. What it raises ends the solve.
    """
    alpha, threads = checked_alpha(alpha), checked_threads(threads)
    require_time_limit(time_limit_s)
    ball = checked_graph(graph).aligned(checked_ball(ball))
    if engine not in get_args(Engine):
        raise ValueError(f'engine must be "search" or "cbc", not {engine!r}.')
    if not (on_progress is None or callable(on_progress)):
        raise TypeError(f"on_progress must be a function that takes a Result, not {on_progress!r}.")
    costs, cost_weight = _checked_costs(cost, cost_weight, graph), float(cost_weight)
    subgraph = Subgraph.between(graph, origin, destination)
    if subgraph.origin == subgraph.destination:
        return Result((), 0.0, 0.0, "optimal", 0.0, 0.0, cost_weight, (origin,), engine)

    objective = _objective(ball, alpha, costs, cost_weight)
    state = SearchState(objective, subgraph, time_limit_s)
    if ball.upper is not None:
        # The objective may leave out that no route is slower than its upper bounds, which add up.
        capped = objective.fixed + objective.weight * ball.upper
        route, value = subgraph.cheapest(capped[subgraph.arcs])
        if value < state.cutoff:
            state.offer(route, min(value, state.reply(route).value))

    def result() -> Result:
        mett, price = worst_mett(ball, state.route, alpha), float(costs[state.route].sum())
        value = cost_weight * price + (1 - cost_weight) * mett
        arcs, nodes = graph.described(state.route, subgraph.origin)
        return Result(arcs, value, *state.verdict(value), mett, price, cost_weight, nodes, engine)

    if on_progress:
        state.on_change = lambda: on_progress(result())
        state.on_change()
    if engine == "cbc" and not solve_on_cbc(state):
        engine = "search"
    if engine == "search":
        search(state, threads)
    return result()


def _objective(ball: Ball, alpha: float, cost: Floats, cost_weight: float) -> WorstMett:
    if ball.upper is None or ball.norm == 1 or ball.radius == 0 or cost_weight == 1:
        return WorstMett(ball, alpha, cost, cost_weight)
    return BoundedWorstMett(ball, ball.upper, alpha, cost, cost_weight)


def _checked_costs(cost: ArrayLike | None, cost_weight: float, graph: Graph) -> Floats:
    if not (isinstance(cost_weight, Real) and 0 <= cost_weight <= 1):
        raise ValueError(f"cost_weight must be from 0 to 1, but it is {cost_weight!r}.")
    if cost is not None:
        return graph.for_each_arc(cost, "cost")
    if cost_weight:
        raise ValueError("cost_weight needs a cost for each arc; pass them as cost.")
    return np.zeros(len(graph.tails))
