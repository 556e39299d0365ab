"""Theorem 3's radius."""

import math


def confidence_radius(
    sample_count: int, arc_count: int, *, beta: float, c: float, c1: float, c2: float
) -> float:
    """The radius whose ball holds the true distribution with probability 1 - beta.

    c: an exponent above 1 for which E[exp(norm ** c)] is finite.
    c1, c2: positive constants of the true distribution. Nobody knows them for real roads, and the
        radius shrinks only like sample_count ** (-1 / arc_count), so prefer one chosen from data.
    """
    for name, value, holds, rule in [
        ("sample_count", sample_count, sample_count >= 1, "1 or more"),
        ("arc_count", arc_count, arc_count >= 1, "1 or more"),
        ("beta", beta, 0 < beta < 1, "between 0 and 1"),
        ("c", c, 1 < c < math.inf, "finite and above 1"),
        ("c1", c1, 0 < c1 < math.inf, "finite and positive"),
        ("c2", c2, 0 < c2 < math.inf, "finite and positive"),
    ]:
        if not holds:
            raise ValueError(f"{name} must be {rule}, but it is {value!r}.")
    rate = max(math.log(c1 / beta), 0) / (c2 * sample_count)
    return math.pow(rate, 1 / max(arc_count, 2) if rate <= 1 else 1 / c)
