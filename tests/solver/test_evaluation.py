import numpy as np
import pytest

from solver import Ball, evaluate, worst_case_distribution
from tests.solver.instances import random_instance


def mett_by_definition(times, weights, alpha):
    return min(t + weights @ np.maximum(times - t, 0) / alpha for t in times)


def assert_worst_case(ball, route, alpha):
    worst, count = worst_case_distribution(ball, route, alpha=alpha), len(ball.samples)
    moves = worst.atoms - ball.samples[worst.sources]
    longest = abs(moves).max(axis=1)
    lengths = longest * np.linalg.norm(moves / np.maximum(longest, 1e-300)[:, None], ball.norm, 1)

    assert worst.weights.min() > 0
    assert np.bincount(worst.sources, worst.weights) == pytest.approx(np.full(count, 1 / count))
    assert worst.weights @ lengths <= ball.radius * (1 + 1e-8)
    assert moves.min() >= 0
    assert ball.upper is None or (worst.atoms <= ball.upper).all()
    attained = mett_by_definition(worst.atoms[:, list(route)].sum(axis=1), worst.weights, alpha)
    assert attained == pytest.approx(evaluate(ball, route, alpha=alpha), rel=1e-9)


def test_every_route_has_the_value_of_the_papers_programs(reference_cases):
    for case in reference_cases:
        for route in case["routes"]:
            value = evaluate(case["ball"], route["arcs"], alpha=case["alpha"])
            assert value == pytest.approx(route["value"], rel=2e-6, abs=1e-4)
            assert_worst_case(case["ball"], route["arcs"], case["alpha"])


def test_the_worst_case_is_in_the_ball_and_attains_the_value():
    for instance in map(random_instance, range(200)):
        assert_worst_case(instance.ball, instance.routes()[0], instance.alpha)


def test_the_worst_case_can_need_more_atoms_than_there_are_samples():
    ball = Ball([[0], [10]], radius=1, support=(0, 10))
    assert evaluate(ball, [0], alpha=0.75) == pytest.approx(8)
    assert len(worst_case_distribution(ball, [0], alpha=0.75).atoms) == 3
    assert_worst_case(ball, [0], 0.75)


def test_the_sample_on_the_tails_edge_counts_in_part():
    assert evaluate(Ball([[1], [2], [3], [9]]), [0], alpha=0.375) == pytest.approx(
        (9 + 3 / 2) / 1.5
    )


def test_an_empty_route_takes_no_time():
    ball = Ball([[1], [2]], radius=3, norm=1)
    assert evaluate(ball, []) == 0
    assert worst_case_distribution(ball, []).atoms.tolist() == [[1], [2]]


@pytest.mark.parametrize("function", [evaluate, worst_case_distribution])
@pytest.mark.parametrize(
    ("arcs", "cause"),
    [([2], "Unknown arc 2"), ([-1], "Unknown arc -1"), ([0, 0], "twice"), ([0.5], "whole")],
)
def test_a_bad_route_names_its_cause(function, arcs, cause):
    with pytest.raises(ValueError, match=cause):
        function(Ball([[1, 2]]), arcs)
