"""The distributionally robust minimum-cost flow (Corollary 2)."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats, as_floats
from solver.ball import Ball
from solver.graph import Graph, checked_graph

_TOLERANCE = 1e-9


class NoFlowError(Exception):
    """The arcs cannot carry the supplies to the demands."""


@dataclass(frozen=True, slots=True, eq=False)
class Flow:
    """What `solve_flow` returns."""

    amounts: Floats  # on each arc; on a two-way arc, negative from its head to its tail
    value: float  # the greatest expected cost that any distribution in the ball gives the flow


def solve_flow(
    graph: Graph,
    samples: ArrayLike,
    supplies: Mapping[Any, float],
    *,
    radius: float = 0.0,
    capacities: ArrayLike | None = None,
) -> Flow:
    """The flow of least worst-case expected cost, over the ℓ∞ ball around samples of unit costs.

    supplies: what each node sends; a demand is negative. They must add up to 0.
    capacities: one for each arc; infinite, or None for all, where there is no limit.
    """
    ball = checked_graph(graph).aligned(Ball(samples, radius, "inf"))
    net = _net_supplies(graph, supplies)
    limits = np.full(len(graph.tails), np.inf)
    if capacities is not None:
        limits = graph.for_each_arc(capacities, "capacities", infinite=True)
    may_leave, may_enter = graph.through | (net > 0), graph.through | (net < 0)
    usable = may_leave[graph.tails] & may_enter[graph.heads] & (graph.tails != graph.heads)
    limits = np.where(usable, limits, 0)

    costs = ball.samples.mean(axis=0) + ball.radius
    if not net.any():
        return Flow(np.zeros(graph.arc_count), 0.0)
    price, amount = _unit(costs), _unit(abs(net))
    shares = _cheapest(graph, costs / price, limits / amount, net / amount)
    if shares is None:
        raise NoFlowError(_shortfall(graph, limits, net, supplies))
    amounts = np.clip(shares * amount, 0, limits)
    along, against = np.split(amounts, [graph.arc_count])
    return Flow(along - against if graph.two_way else along, float(costs @ amounts))


def _net_supplies(graph: Graph, supplies: Mapping[Hashable, float]) -> Floats:
    if not isinstance(supplies, Mapping):
        raise ValueError("supplies must map nodes to amounts, as in {origin: 5, destination: -5}.")
    net = np.zeros(graph.node_count)
    for node, amount in zip(supplies, as_floats(list(supplies.values()), "supplies"), strict=True):
        if not math.isfinite(amount):
            raise ValueError(f"The supply of node {node!r} is {amount}; it must be finite.")
        net[graph.number(node, "supply")] = amount
    sent, wanted = net[net > 0].sum(), abs(net[net < 0].sum())
    if not math.isclose(sent, wanted, rel_tol=_TOLERANCE):
        raise ValueError(
            f"The supplies add up to {sent:.12g} and the demands to {wanted:.12g}; "
            "they must be equal."
        )
    return net


def _unit(values: Floats) -> float:
    """HiGHS's tolerances are absolute, so it gets values near 1. A power of 2 rounds nothing."""
    return math.ldexp(1, math.frexp(np.median(values[values > 0]))[1]) if values.any() else 1.0


def _cheapest(graph: Graph, costs: Floats, limits: Floats, net: Floats) -> Floats | None:
    """Entries of `costs` and `limits` beyond the arcs are for what each node leaves unmet."""
    from scipy import sparse  # it takes longer to load than most searches for a route take
    from scipy.optimize import linprog

    arcs, unmet = np.arange(len(graph.tails)), np.arange(len(costs) - len(graph.tails))
    signs = np.concatenate([np.ones(len(arcs)), -np.ones(len(arcs)), np.sign(net[unmet])])
    rows = np.concatenate([graph.tails, graph.heads, unmet])
    columns = np.concatenate([arcs, arcs, len(arcs) + unmet])
    answer = linprog(
        costs,
        A_eq=sparse.csr_array((signs, (rows, columns)), shape=(len(net), len(costs))),
        b_eq=net,
        bounds=np.column_stack([np.zeros(len(limits)), limits]),
        method="highs-ds",  # a vertex, so whole supplies and capacities give a whole flow
        options={"primal_feasibility_tolerance": _TOLERANCE},
    )
    if answer.status not in (0, 2):
        raise RuntimeError(f"The flow's linear program failed: {answer.message}")
    amounts: Floats | None = answer.x
    return amounts


def _shortfall(graph: Graph, limits: Floats, net: Floats, nodes: Mapping[Hashable, float]) -> str:
    total, unit = net[net > 0].sum(), _unit(abs(net))
    costs = np.concatenate([np.zeros(len(limits)), np.ones(graph.node_count)])
    shares = _cheapest(graph, costs, np.concatenate([limits, abs(net)]) / unit, net / unit)
    assert shares is not None  # sending nothing is always possible
    unmet = np.where(net < 0, unit * shares[len(limits) :], 0)
    worst = max(nodes, key=lambda node: unmet[graph.number(node, "supply")])
    return (
        f"The arcs can carry only {total - unmet.sum():.9g} of the {total:.9g} supplied, "
        f"which leaves node {worst!r} short. Raise capacities, add arcs or lower the supplies."
    )
