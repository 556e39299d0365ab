"""The Wasserstein ball: every distribution of travel times near the samples."""

import copy
import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats, Ints, as_floats, for_each_arc, require_non_negative
from solver.labels import Labels, in_order, labels_of

Support = Literal["empirical"] | tuple[ArrayLike, ArrayLike] | None


class Ball:
    """The distributions that the samples reach by moving `radius` on average.

    samples: a row for each sample and a column for each arc. A float64 array is not copied, so
        leave it unchanged while the ball is in use. A data frame's columns keep their labels.
    radius: in the samples' unit. 0 trusts the samples as they are (SAA).
    norm: the p of the ℓp distance between two rows: 1, 2, "inf" or any p >= 1.
    support: bounds that no time leaves: None, "empirical" for each arc's least and greatest
        sample, or (lower, upper), each one number or one for each arc. `upper` is finite on every
        arc or on none.
    """

    __slots__ = ("columns", "norm", "radius", "samples", "upper")

    def __init__(
        self,
        samples: ArrayLike,
        radius: float = 0.0,
        norm: float | Literal["inf"] = 2,
        support: Support = None,
    ) -> None:
        self.samples = checked_samples(samples)
        self.columns = labels_of(samples)
        self.radius = _number(radius)
        if not 0 <= self.radius < math.inf:
            raise ValueError(f"radius must be finite and not negative, but it is {radius!r}.")
        self.norm = _number(norm)
        if not self.norm >= 1:
            raise ValueError(f'norm must be 1 or more, or "inf", but it is {norm!r}.')
        # The worst case only ever raises times, so the lower bound is checked and not kept.
        self.upper = _upper_bounds(self.samples, self.columns, support)

    def __repr__(self) -> str:
        count, arcs = self.samples.shape
        support = "no support" if self.upper is None else "support"
        return (
            f"<Ball of {count} x {arcs} samples, radius {self.radius:g}, ℓ{self.norm:g}, {support}>"
        )

    def on(self, columns: Ints) -> "Ball":
        """The ball on these columns, which are then known by position."""
        ball = copy.copy(self)
        ball.samples, ball.columns = self.samples.take(columns, axis=1), None
        ball.upper = None if self.upper is None else self.upper[columns]
        return ball


def checked_ball(ball: Ball) -> Ball:
    if not isinstance(ball, Ball):
        raise TypeError(
            f"ball must be a solver.Ball, not {type(ball).__name__}. Pass Ball(samples), "
            "with a row for each sample and a column for each arc."
        )
    return ball


def checked_samples(samples: ArrayLike) -> Floats:
    if isinstance(samples, Ball):
        raise TypeError("samples must be an array or a data frame, not a Ball. Pass what it holds.")
    matrix = as_floats(samples, "samples")
    if matrix.ndim and len(matrix) == 0:
        raise ValueError("There are no samples; at least one row is needed.")
    if matrix.ndim != 2:
        raise ValueError(
            "samples must have a row for each sample and a column for each arc, "
            f"but its shape is {matrix.shape}."
        )
    require_non_negative(matrix, "samples")
    return matrix


def _number(value: float | str) -> float:
    """NaN, which fails every range check, for what is not a number."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return math.nan


def _upper_bounds(samples: Floats, columns: Labels | None, support: Support) -> Floats | None:
    if support is None:
        return None
    greatest: Floats = samples.max(axis=0)
    if isinstance(support, str) and support == "empirical":
        return greatest
    if not isinstance(support, tuple | list | np.ndarray) or len(support) != 2:
        raise ValueError(f'support must be None, "empirical" or (lower, upper), not {support!r}.')
    lower_name, upper_name = "the support's lower bound", "the support's upper bound"
    lower = _bound(
        np.maximum(in_order(support[0], columns, lower_name), 0), len(greatest), lower_name
    )
    upper = _bound(in_order(support[1], columns, upper_name), len(greatest), upper_name)
    outside = (samples < lower) | (samples > upper)
    if outside.any():
        row, arc = np.unravel_index(outside.argmax(), outside.shape)
        raise ValueError(
            f"samples[{row}, {arc}] is {samples[row, arc]:g}, "
            f"outside its support [{lower[arc]:g}, {upper[arc]:g}]."
        )
    if np.isinf(upper).all():
        return None
    require_non_negative(upper, upper_name)
    return upper


def _bound(values: Floats, arc_count: int, name: str) -> Floats:
    each = values if values.ndim else np.full(arc_count, values)
    return for_each_arc(each, arc_count, name, infinite=True)
