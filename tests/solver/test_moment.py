import numpy as np
import pytest
from scipy.optimize import linprog

from solver import Ball, Graph, evaluate, moment_lower_bound, moment_upper_bound, solve_moment
from tests.solver.instances import random_instance


def greatest_mett(scenarios, totals, alpha):
    """The linear program written out: each scenario has a mass in the tail and one outside it."""
    times, in_tail = np.tile(scenarios, 2), np.repeat([1, 0], len(scenarios))
    answer = linprog(
        -times * in_tail / alpha,
        A_eq=[in_tail, 1 - in_tail, times, times**2],
        b_eq=[alpha, 1 - alpha, totals.mean(), (totals**2).mean()],
    )
    return -answer.fun


@pytest.mark.parametrize("alpha", [0.02, 0.1, 0.5, 0.9, 1])
def test_the_bounds_bracket_the_true_worst_case(alpha):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        shape = rng.choice([2, 6, 50]), rng.integers(1, 4)
        samples = rng.lognormal(0, 0.7, shape) if seed % 3 else rng.integers(0, 3, shape)
        arcs, totals = range(shape[1]), samples.sum(axis=1)
        fine = np.linspace(samples.min(axis=0).sum(), samples.max(axis=0).sum(), 401)
        lower = moment_lower_bound(samples, arcs, alpha=alpha)
        finer = moment_lower_bound(samples, arcs, alpha=alpha, scenarios=fine)
        upper = moment_upper_bound(samples, arcs, alpha=alpha)
        true = greatest_mett(np.union1d(fine, totals), totals, alpha)

        assert lower == pytest.approx(greatest_mett(totals, totals, alpha))
        assert finer == pytest.approx(true)
        rising = [evaluate(Ball(samples), arcs, alpha=alpha), lower, true, upper]
        assert np.diff(rising).min() > -1e-7
        assert upper == pytest.approx(true, rel=1e-3)


@pytest.mark.parametrize(("alpha", "upper"), [(0.01, 10), (0.5, 4 + 2), (0.9, 4 + 4 * 0.1 / 0.9)])
def test_each_of_the_three_upper_bounds_has_its_turn(alpha, upper):
    samples = [[0], [2], [10], *[[4]] * 11]  # a mean of 4 and a deviation of 2
    assert moment_upper_bound(samples, [0], alpha=alpha) == pytest.approx(upper)


@pytest.mark.parametrize(
    ("bound", "measure"), [("upper", moment_upper_bound), ("lower", moment_lower_bound)]
)
def test_no_route_has_a_lower_bound_than_the_result(bound, measure):
    for instance in map(random_instance, range(120)):
        graph, ball, *ends = instance.problem
        values = {
            each: measure(ball.samples, each, alpha=instance.alpha) for each in instance.routes()
        }
        result = solve_moment(graph, ball.samples, *ends, alpha=instance.alpha, bound=bound)
        assert result.status == "optimal"
        assert result.value == pytest.approx(values[result.arcs])
        assert result.value == pytest.approx(min(values.values()))


def test_arcs_that_hedge_each_other_make_a_safe_route():
    samples = [[9, 1, 10], [12, 10, 1]]
    assert solve_moment(Graph("aab", "cbc"), samples, "a", "c").arcs == (1, 2)


def test_scenarios_outside_the_range_are_refused():
    with pytest.raises(ValueError, match=r"range, \[1, 3\]"):
        moment_lower_bound([[1], [3]], [0], scenarios=[4])
