import numpy as np
import pytest

from jobs.planning.radius import covering_radius, held_out_mett_s
from solver import Ball, evaluate


def test_copies_of_a_day_do_not_pass_for_more_days():
    by_day_s = np.random.default_rng(5).lognormal(7, 0.2, 20)
    once_s = held_out_mett_s(by_day_s, np.arange(20), 0.1)
    assert held_out_mett_s(by_day_s.repeat(3), np.arange(20).repeat(3), 0.1) == pytest.approx(
        once_s
    )


def test_the_held_out_figure_covers_the_true_mett_where_the_samples_own_does_not():
    rng = np.random.default_rng(6)
    true_s = np.sort(rng.lognormal(7, 0.2, 200_000))[-20_000:].mean()
    draws_s = rng.lognormal(7, 0.2, (300, 20))
    own_s = np.sort(draws_s)[:, -2:].mean(axis=1)
    held_out_s = np.array([held_out_mett_s(each, np.arange(20), 0.1) for each in draws_s])
    assert (own_s >= true_s).mean() < 0.45
    assert (held_out_s >= true_s).mean() > 0.7
    assert held_out_s.mean() < 1.15 * true_s


@pytest.mark.parametrize("norm", [1, 2, 3, "inf"])
@pytest.mark.parametrize("support", [None, "empirical"])
def test_the_radius_is_the_smallest_that_covers(norm, support):
    samples = np.random.default_rng(7).lognormal(4, 0.4, (40, 6))

    def bound_s(radius):
        return evaluate(Ball(samples, radius, norm, support), range(6))

    target_s = bound_s(0) + 100
    radius = covering_radius(bound_s, target_s)
    assert bound_s(radius - 0.02) < target_s <= bound_s(radius) + 0.5
    assert covering_radius(bound_s, bound_s(0) - 1) == 0


def test_a_support_ends_the_search_at_its_ceiling():
    def bound_s(radius):
        return min(100 + 10 * radius, 150)

    assert bound_s(covering_radius(bound_s, 400)) == 150
