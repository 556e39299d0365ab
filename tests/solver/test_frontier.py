from itertools import pairwise

import numpy as np
import pytest

from solver import Ball, Graph, efficient_routes
from tests.solver.instances import ENGINES, random_instance

PARALLEL = Graph("aaaaaa", "bbbbbb")
TIMES, COSTS = Ball([[12, 10, 8, 4, 2, 2]]), [0, 0, 1, 2, 9, 7]


@pytest.mark.parametrize("engine", ENGINES)
def test_beaten_routes_and_those_that_no_weight_favours_are_left_out(engine):
    routes = efficient_routes(PARALLEL, TIMES, "a", "b", COSTS, engine=engine)
    assert [(route.cost, route.mett) for route in routes] == [(0, 10), (2, 4), (7, 2)]
    assert {route.status for route in routes} == {"optimal"}


@pytest.mark.parametrize(("engine", "seeds"), [("search", 60), ("cbc", 12)])
def test_the_list_holds_a_best_route_for_every_weight(engine, seeds):
    for instance in map(random_instance, range(seeds)):
        routes = efficient_routes(
            *instance.problem, instance.cost, alpha=instance.alpha, engine=engine
        )
        listed = np.array([(route.cost, route.mett) for route in routes])
        every = np.array(list(instance.criteria().values()))
        weights = np.array([np.linspace(0, 1, 201), np.linspace(1, 0, 201)])
        assert (listed @ weights).min(axis=0) == pytest.approx((every @ weights).min(axis=0))
        assert all(a.cost < b.cost and a.mett > b.mett for a, b in pairwise(routes))


def test_a_list_cut_short_says_so():
    routes = efficient_routes(PARALLEL, TIMES, "a", "b", COSTS, time_limit_s=0)
    assert [route.status for route in routes] == ["time_limit"] * 2
