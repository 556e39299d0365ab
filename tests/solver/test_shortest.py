from math import inf

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from solver import Graph, NoRouteError, distances, shortest_path
from tests.solver.instances import grid


@pytest.mark.parametrize("seed", range(5))
def test_scipy_finds_the_same_distances(seed):
    tails, heads = grid(12, 15)
    graph, times = Graph(tails, heads), np.random.default_rng(seed).integers(1, 9, len(tails))
    expected = dijkstra(csr_array((times, (tails, heads))))
    result = shortest_path(graph, times, 7, 170)
    assert result.value == times[list(result.arcs)].sum() == expected[7, 170]
    assert (distances(graph, times, origin=7) == expected[7, tails]).all()
    assert (distances(graph, times, destination=170) == expected[heads, 170]).all()


def test_an_infinite_time_closes_its_arc():
    graph = Graph("aab", "cbc")
    assert shortest_path(graph, [inf, 5, 5], "a", "c").arcs == (1, 2)
    with pytest.raises(NoRouteError):
        shortest_path(graph, [inf, 5, inf], "a", "c")


def test_no_way_leads_through_a_node_that_is_for_ends_only():
    graph = Graph("aab", "cbc", ends_only="b")
    assert shortest_path(graph, [9, 1, 1], "a", "c").arcs == (0,)
    assert distances(graph, [9, 1, 1], origin="a").tolist() == [0, 0, inf]


def test_distances_need_exactly_one_end():
    with pytest.raises(ValueError, match="either an origin or a destination"):
        distances(Graph("a", "b"), [1])
