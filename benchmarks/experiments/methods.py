"""The ways to choose a route, and their comparison on samples that none of them has seen."""

import time
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from solver import Ball, Graph, Result, evaluate, shortest_path, solve, solve_moment
from solver.arrays import Floats, Ints

ALPHA = 0.1
FOLDS = 5
MEAN_WEIGHTS = (0, 0.25, 0.5, 0.75, 1)

Route = tuple[int, ...]


class Trip(NamedTuple):
    graph: Graph
    origin: Hashable
    destination: Hashable


Family = Callable[[Trip, Floats, float], Result]
"""A method with one setting to tune."""


def drsp(trip: Trip, samples: Floats, radius: float) -> Result:
    return solve(trip.graph, Ball(samples, radius, 2), *trip[1:], alpha=ALPHA)


def drsp_with_support(trip: Trip, samples: Floats, radius: float) -> Result:
    return solve(trip.graph, Ball(samples, radius, 1, "empirical"), *trip[1:], alpha=ALPHA)


def blend(trip: Trip, samples: Floats, weight: float) -> Result:
    mean = samples.mean(axis=0)
    return solve(trip.graph, Ball(samples), *trip[1:], alpha=ALPHA, cost=mean, cost_weight=weight)


def moment(trip: Trip, samples: Floats, bound: str) -> Result:
    return solve_moment(trip.graph, samples, *trip[1:], alpha=ALPHA, bound=bound)


def least_mean(trip: Trip, samples: Floats) -> Result:
    return shortest_path(trip.graph, samples.mean(axis=0), *trip[1:])


UNTUNED = {
    "SAA": partial(drsp, radius=0),
    "M-LB": partial(moment, bound="lower"),
    "M-UB": partial(moment, bound="upper"),
    "least mean": least_mean,
}


@dataclass(frozen=True)
class Score:
    mett: float  # on the test samples
    cpu_s: float  # of one solve, without the tuning
    by_setting: Sequence[float] = ()  # what each setting would have scored


def compare(
    trip: Trip, train: Floats, folds: Ints, test: Floats, radii: Sequence[float]
) -> dict[str, Score]:
    """Only `train` chooses a route or a setting. `folds` says which of its rows go out together."""
    scores = {}
    for name, method in UNTUNED.items():
        route, cpu_s = _timed(partial(method, trip, train))
        scores[name] = Score(mett(test, route), cpu_s)
    for name, family, settings in [
        ("DRSP", drsp, radii),
        ("DRSP-S", drsp_with_support, radii),
        ("blend", blend, MEAN_WEIGHTS),
    ]:
        chosen = settings[cross_validated(family, trip, train, folds, settings)]
        route, cpu_s = _timed(partial(family, trip, train, chosen))
        others = [mett(test, each) for each in routes_along(family, trip, train, settings)]
        scores[name] = Score(mett(test, route), cpu_s, others)
    return scores


def cross_validated(
    family: Family, trip: Trip, samples: Floats, folds: Ints, settings: Sequence[float]
) -> int:
    """The first setting whose routes have the least METT over all the held-out rows together."""
    held_out = np.empty((len(samples), len(settings)))
    for fold in np.unique(folds):
        out = folds == fold
        for column, route in enumerate(routes_along(family, trip, samples[~out], settings)):
            held_out[out, column] = samples[:, route][out].sum(axis=1)
    return int(np.argmin([mett(held_out, (column,)) for column in range(len(settings))]))


def routes_along(
    family: Family, trip: Trip, samples: Floats, settings: Sequence[float]
) -> list[Route]:
    """The route for each of the rising `settings`.

    In each family a route that is best at two settings is best between them, so halving the
    range saves most of the solves.
    """
    routes: dict[int, Route] = {}

    def fill(low: int, high: int) -> None:
        for end in {low, high} - routes.keys():
            routes[end] = _proven(family(trip, samples, settings[end]))
        if routes[low] == routes[high]:
            routes.update(dict.fromkeys(range(low, high), routes[low]))
        elif high - low > 1:
            fill(low, (low + high) // 2)
            fill((low + high) // 2, high)

    fill(0, len(settings) - 1)
    return [routes[index] for index in range(len(settings))]


def mett(samples: Floats, route: Route) -> float:
    return evaluate(Ball(samples[:, route]), range(len(route)), alpha=ALPHA)


def _timed(method: Callable[[], Result]) -> tuple[Route, float]:
    started = time.thread_time()
    return _proven(method()), time.thread_time() - started


def _proven(result: Result) -> Route:
    if result.status != "optimal":
        raise RuntimeError("A solve hit its time limit, so the figures would not repeat.")
    return result.arcs
