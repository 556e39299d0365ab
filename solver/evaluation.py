"""The worst case of a given route."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from solver.adversary import worst_mett, worst_move
from solver.arrays import Floats, Ints
from solver.ball import Ball, checked_ball
from solver.labels import Labels, Route, match
from solver.result import Result
from solver.tail import checked_alpha


@dataclass(frozen=True, slots=True, eq=False)
class Distribution:
    """A distribution of the arcs' times on a finite set of atoms."""

    atoms: Floats  # a row of arc times for each atom
    weights: Floats  # the atoms' probabilities
    sources: Ints  # the sample that each atom was moved from


def evaluate(ball: Ball, arcs: ArrayLike, alpha: float = 0.1) -> float:
    """The greatest METT that any distribution in the ball gives the route."""
    ball, alpha = checked_ball(ball), checked_alpha(alpha)
    return worst_mett(ball, checked_route(arcs, ball.samples.shape[1], ball.columns), alpha)


def worst_case_distribution(ball: Ball, arcs: ArrayLike, alpha: float = 0.1) -> Distribution:
    """A distribution in the ball under which the route's METT is what `evaluate` gives.

    A sample that lies partly in the tail becomes two atoms, of which one stays where it was.
    """
    ball, alpha = checked_ball(ball), checked_alpha(alpha)
    count, arc_count = ball.samples.shape
    route = checked_route(arcs, arc_count, ball.columns)
    move = worst_move(ball, route, alpha)
    delayed = move.delays.any(axis=1)
    moved, moved_mass = move.rows[delayed], alpha * move.weights[delayed]

    left_mass = np.full(count, 1 / count)
    left_mass[moved] -= moved_mass
    left = np.flatnonzero(left_mass > 1e-12 / count)

    sources = np.concatenate([moved, left])
    order = sources.argsort(kind="stable")
    atoms = ball.samples[sources[order]]
    atoms[np.ix_(order.argsort()[: len(moved)], route)] += move.delays[delayed]
    if ball.upper is not None:
        np.minimum(atoms, ball.upper, out=atoms)  # time + room can round to above the bound
    return Distribution(atoms, np.concatenate([moved_mass, left_mass[left]])[order], sources[order])


def checked_route(arcs: ArrayLike, arc_count: int, columns: Labels | None) -> Ints:
    """The columns of the samples that hold these arcs."""
    if isinstance(arcs, Result):
        raise TypeError("arcs must be positions in the graph, not a Result. Pass result.arcs.")
    route = np.asarray(arcs)
    if isinstance(arcs, Route) and (places := match(arcs.labels, columns, "samples")) is not None:
        route = places[list(arcs)]
    if route.ndim != 1 or (route.size and route.dtype.kind not in "iu"):
        raise ValueError(f"arcs must be a list of whole positions in the graph, not {arcs!r}.")
    positions = route.tolist()
    for arc in positions:
        if not 0 <= arc < arc_count:
            raise ValueError(f"Unknown arc {arc}: the samples have arcs 0 to {arc_count - 1}.")
    if len(set(positions)) < len(positions):
        raise ValueError(f"A route takes no arc twice, but arcs is {positions}.")
    return route.astype(np.int64)
