from math import inf, nan

import numpy as np
import pytest

from solver import Ball, Graph, confidence_radius, evaluate


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"samples": [[1, 2], [3, nan]]}, r"samples\[1, 1\] is NaN"),
        ({"samples": [[1, None]]}, r"samples\[0, 1\] is NaN"),
        ({"samples": np.ma.masked_equal([[1, 99]], 99)}, r"samples\[0, 1\] is NaN"),
        ({"samples": [[1, -2]]}, r"samples\[0, 1\] is negative"),
        ({"samples": [[inf, 2]]}, r"samples\[0, 0\] is infinite"),
        ({"samples": []}, "no samples"),
        ({"samples": np.empty((0, 2))}, "no samples"),
        ({"samples": [1, 2]}, "shape"),
        ({"samples": [[1, 2], [3]]}, "shape"),
        ({"samples": [["slow", 2]]}, "must be numbers"),
        ({"radius": -1}, "radius"),
        ({"radius": inf}, "radius"),
        ({"radius": "auto"}, "radius"),
        ({"norm": 0.5}, "norm"),
        ({"norm": nan}, "norm"),
        ({"support": True}, "support must be"),
        ({"support": "no"}, "support must be"),
        ({"support": (0, [1, 2, 3])}, "each of the 2 arcs"),
        ({"support": (0, nan)}, "upper bound.*NaN"),
        ({"support": (nan, 9)}, "lower bound.*NaN"),
        ({"support": (0, [9, inf])}, r"upper bound\[1\] is infinite"),
        ({"support": (0, 1.5)}, r"samples\[0, 1\] is 2, outside its support \[0, 1.5\]"),
        ({"support": ([2, 0], 9)}, r"samples\[0, 0\] is 1, outside"),
    ],
)
def test_a_bad_ball_names_its_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        Ball(**{"samples": [[1, 2]]} | change)


@pytest.mark.parametrize(("support", "value"), [((-inf, 4), 4), ((-1, 4), 4), ((0, inf), 13)])
def test_a_support_may_be_open_at_either_end(support, value):
    assert evaluate(Ball([[3]], 1, support=support), [0]) == pytest.approx(value)


@pytest.mark.parametrize(
    ("tails", "heads", "cause"),
    [([1, 2], [2], "2 tails and 1 heads"), ([[1]], [[2]], "flat"), ([1], [nan], "NaN")],
)
def test_a_bad_graph_names_its_cause(tails, heads, cause):
    with pytest.raises(ValueError, match=cause):
        Graph(tails, heads)


@pytest.mark.parametrize(
    ("samples", "arcs", "radius"),
    [(64, 4, (4 / 64) ** (1 / 4)), (64, 1, (4 / 64) ** (1 / 2)), (2, 4, (4 / 2) ** (1 / 3))],
)
def test_theorem_3s_radius(samples, arcs, radius):
    constants = {"beta": 0.05, "c": 3, "c1": 0.05 * np.e**2, "c2": 0.5}
    assert confidence_radius(samples, arcs, **constants) == pytest.approx(radius)


@pytest.mark.parametrize(("name", "value"), [("beta", 1), ("c", 1), ("c1", 0), ("c2", nan)])
def test_theorem_3_refuses_constants_that_it_does_not_cover(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        confidence_radius(10, 10, **{"beta": 0.05, "c": 2, "c1": 1, "c2": 1, name: value})
