from itertools import product
from math import inf, nan

import numpy as np
import pytest

from solver import Graph, NoFlowError, solve_flow

BRIDGE_OR_RING = Graph(["home", "home", "ring"], ["office", "ring", "office"])
SAMPLES = [[18, 5, 11], [22, 7, 13]]
SUPPLIES = {"home": 25, "office": -25}


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("radius", "amounts", "value"),
    [(0, [5, 20, 20], 5 * 20 + 20 * 18), (3, [10, 15, 15], 10 * 23 + 15 * 24)],
)
def test_the_radius_moves_flow_to_routes_of_fewer_arcs(unit, radius, amounts, value):
    supplies = {node: unit * supply for node, supply in SUPPLIES.items()}
    samples, capacities = np.divide(SAMPLES, unit), np.multiply([10, 20, inf], unit)
    flow = solve_flow(
        BRIDGE_OR_RING, samples, supplies, radius=radius / unit, capacities=capacities
    )
    assert flow.amounts / unit == pytest.approx(amounts)
    assert flow.value == pytest.approx(value)


def test_no_whole_flow_is_cheaper():
    outcomes = set()
    every = np.array(list(product(range(3), repeat=8)))
    for seed in range(40):
        rng = np.random.default_rng(seed)
        (tails, heads), capacities = rng.integers(0, 4, (2, 8)), rng.integers(1, 3, 8)
        samples, net = rng.exponential(1, (3, 8)), rng.permutation([2, 1, -3, 0])
        incidence = np.eye(4)[tails] - np.eye(4)[heads]
        feasible = every[(every <= capacities).all(axis=1) & (every @ incidence == net).all(axis=1)]
        problem = Graph(tails, heads, nodes=range(4)), samples, dict(enumerate(net))
        outcomes.add(len(feasible) > 0)
        if not len(feasible):
            with pytest.raises(NoFlowError):
                solve_flow(*problem, capacities=capacities)
            continue
        flow = solve_flow(*problem, radius=0.3, capacities=capacities)
        assert flow.value == pytest.approx((feasible @ (samples.mean(axis=0) + 0.3)).min())
        assert flow.amounts.tolist() in feasible.tolist()
    assert outcomes == {True, False}


def test_too_little_capacity_says_how_much_gets_through():
    with pytest.raises(NoFlowError, match=r"only 14 of the 25 supplied.*'office'"):
        solve_flow(BRIDGE_OR_RING, SAMPLES, SUPPLIES, capacities=[10, 4, inf])


def test_nothing_flows_through_a_node_that_is_for_ends_only():
    graph = Graph(
        ["home", "home", "ring"], ["office", "ring", "office"], ends_only=["ring", "home"]
    )
    assert solve_flow(graph, SAMPLES, SUPPLIES).amounts.tolist() == [25, 0, 0]


def test_without_supplies_nothing_flows():
    assert solve_flow(BRIDGE_OR_RING, SAMPLES, {}).value == 0


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"supplies": {"home": 25, "office": -20}}, "25 and the demands to 20"),
        ({"supplies": {"home": nan}}, "'home' is nan"),
        ({"supplies": {"shop": 0}}, "Unknown supply node 'shop'"),
        ({"supplies": [25, 0, -25]}, "must map nodes"),
        ({"capacities": [1, -1, 1]}, r"capacities\[1\] is negative"),
        ({"samples": [[1, 2]]}, "3 arcs"),
        ({"radius": -1}, "radius"),
    ],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        solve_flow(BRIDGE_OR_RING, **{"samples": SAMPLES, "supplies": SUPPLIES} | change)
