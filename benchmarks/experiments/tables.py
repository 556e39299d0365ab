"""Our figures beside the paper's."""

from collections.abc import Mapping, Sequence

import numpy as np

from benchmarks.experiments.study import FULL, Comparison, mean_and_error
from benchmarks.measure import print_table
from solver.arrays import Floats

Published = Mapping[str, Sequence[float]]
"""One of the paper's tables, with a figure for each of `FULL.sizes`."""

EMA_PERCENT: Published = {
    "DRSP": (1.6, -0.3, -1.8, -2.5, -3.2, -5.2, -5.4),
    "DRSP-S": (-7.1, -6.4, -6.4, -6.1, -6.6, -5.0, -3.3),
    "M-LB": (-0.1, -0.2, -0.2, -0.5, -0.6, -0.3, -0.8),
    "M-UB": (0.6, -0.5, -1.6, -2.4, -2.0, -0.2, -0.6),
}
EMA_SECONDS: Published = {
    "DRSP": (0.13, 0.16, 0.16, 0.23, 1.93, 3.16, 3.85),
    "DRSP-S": (0.66, 1.05, 2.02, 5.93, 18.26, 37.48, 100.72),
    "M-LB": (68.16, 113.13, 180.66, 413.46, 844.54, 1158.12, 2090.82),
    "M-UB": (3.40, 3.73, 3.71, 6.44, 11.66, 23.20, 29.77),
    "SAA": (0.73, 0.83, 1.89, 2.43, 3.98, 7.58, 11.50),
}
BEIJING_PERCENT: Published = {
    "DRSP": (-0.05, -0.5, -2.3, -2.4, -3.5, -3.4, -3.2),
    "DRSP-S": (-1.3, -2.1, -4.3, -3.8, -3.3, -4.3, -3.7),
    "M-LB": (0.9, 0.6, -1.5, -2.1, -2.3, -1.9, -2.0),
    "M-UB": (0.8, 0.5, -1.9, -1.7, -1.9, -2.1, -1.8),
}
BEIJING_SECONDS: Published = {
    "DRSP": (0.08, 0.10, 0.11, 0.13, 0.21, 0.33, 0.52),
    "DRSP-S": (0.11, 0.13, 0.17, 0.27, 0.58, 1.01, 1.82),
    "M-LB": (0.14, 0.31, 0.30, 0.96, 2.98, 6.93, 18.23),
    "M-UB": (0.40, 0.33, 0.37, 0.56, 0.84, 1.27, 1.96),
    "SAA": (0.21, 0.21, 0.25, 0.47, 0.80, 1.20, 2.15),
}

_METHODS = ("DRSP", "DRSP-S", "M-LB", "M-UB", "least mean", "blend")


def print_differences(comparison: Comparison, sizes: Sequence[int], paper: Published) -> None:
    rows = []
    for method in _METHODS:
        rows.append(
            [method, *_cells(comparison.against_saa(comparison.of(method, "mett")), "+z.1f")]
        )
        rows += _published(paper, method, sizes, 1, "+")
    print_table(["% against SAA, N =", *map(str, sizes)], rows)


def print_hindsight(comparison: Comparison, sizes: Sequence[int], radii: Sequence[float]) -> None:
    """These look at the test samples, so nobody could have chosen them."""
    rows = []
    for method in ("DRSP", "DRSP-S"):
        by_radius = np.moveaxis(comparison.of(method, "by_setting"), 2, 0)
        percent = comparison.against_saa(by_radius)  # radii x repetitions x sizes
        best = percent.mean(axis=1).argmin(axis=0)
        rows += [
            [f"{method}, one radius", *_cells(percent[best, :, range(len(sizes))].T, "+z.1f")],
            ["that radius", *(radii[index] for index in best)],
            [f"{method}, a radius for each repetition", *_cells(percent.min(axis=0), "+z.1f")],
        ]
    print_table(["in hindsight, % against SAA, N =", *map(str, sizes)], rows)


def print_times(comparison: Comparison, sizes: Sequence[int], paper: Published) -> None:
    rows = []
    for method in ("SAA", *_METHODS):
        rows.append([method, *_cells(1000 * comparison.of(method, "cpu_s"), ".2f")])
        rows += _published(paper, method, sizes, 1000, ",.0f")
    print_table(["ms for one solve, N =", *map(str, sizes)], rows)


def _cells(values: Floats, form: str) -> list[str]:
    means, errors = mean_and_error(values)
    return [f"{mean:{form}} ± {error:.2f}" for mean, error in zip(means, errors, strict=True)]


def _published(
    paper: Published, method: str, sizes: Sequence[int], factor: float, form: str
) -> list[list[str]]:
    if method not in paper:
        return []
    figures = (factor * paper[method][FULL.sizes.index(size)] for size in sizes)
    return [[f"*{method}, paper*", *(f"*{figure:{form}}*" for figure in figures)]]
