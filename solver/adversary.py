"""The worst that a ball can do to one route.

The adversary picks the samples that make up the tail and delays them on the route's arcs. Only
the tail, of mass alpha, is worth moving, so its delays may have a mean norm of radius / alpha:
the budget.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.ball import Ball
from solver.tail import tail_mean, tail_of

_PRECISION = 1e-12
_MOST_STEPS = 200  # a step quarters the error; about 20 are needed


class Move(NamedTuple):
    """A tail, and how far each of its samples is delayed on each arc of the route."""

    rows: Ints
    weights: Floats
    delays: Floats
    spent: float  # the delays' mean norm
    mett: float


def worst_mett(ball: Ball, route: Ints, alpha: float) -> float:
    if len(route) == 0:
        return 0.0
    if ball.upper is not None and ball.norm > 1:
        return worst_move(ball, route, alpha).mett
    mett = tail_mean(ball.samples[:, route].sum(axis=1), alpha)
    mett += ball.radius / alpha * len(route) ** (1 - 1 / ball.norm)
    return mett if ball.upper is None else min(mett, float(ball.upper[route].sum()))


def worst_move(ball: Ball, route: Ints, alpha: float) -> Move:
    times = ball.samples[:, route]
    totals = times.sum(axis=1)
    rows, weights = tail_of(totals, alpha)
    mett = float(weights @ totals[rows])
    still = Move(rows, weights, np.zeros((len(rows), len(route))), 0.0, mett)
    budget = ball.radius / alpha
    if budget == 0 or len(route) == 0:
        return still
    if ball.upper is None:
        delay = budget / len(route) ** (1 / ball.norm)
        return Move(rows, weights, still.delays + delay, budget, mett + delay * len(route))
    market = _Market(totals, ball.upper[route] - times, ball.norm, alpha)
    return _spend(budget, market, still)


class _Market:
    """The adversary's best move inside the support when each unit of norm has a price."""

    def __init__(self, totals: Floats, room: Floats, norm: float, alpha: float) -> None:
        self.totals, self.room, self.norm, self.alpha = totals, room, norm, alpha
        self.steps = np.sort(room, axis=1)
        self.full_norms = self.steps[:, -1]
        if norm < np.inf:
            # In logarithms, because room ** norm overflows for a large norm.
            powers = norm * np.log(np.maximum(self.steps, 1e-300))
            self.log_sums = np.logaddexp.accumulate(powers, axis=1)
            self.full_norms = np.exp(self.log_sums[:, -1] / norm)
            self.spreads = np.exp(self.log_sums - powers) + np.arange(room.shape[1])[::-1]

    def to_the_bounds(self) -> Move:
        """The cheapest move that brings the whole tail to the upper bounds."""
        rows, weights = tail_of(-self.full_norms, self.alpha)
        return self._move(rows, weights, self.room[rows], self.full_norms[rows])

    def at_price(self, price: float) -> Move:
        """Each sample delays every arc by one level, or by the arc's room if that is less."""
        spread = price ** (1 / (1 - 1 / self.norm))
        levels = self._levels(spread)
        delays = np.minimum(self.room, levels[:, None])
        norms = np.where(np.isinf(levels), self.full_norms, levels * spread ** (1 / self.norm))
        rows, weights = tail_of(self.totals + delays.sum(axis=1) - price * norms, self.alpha)
        return self._move(rows, weights, delays[rows], norms[rows])

    def _levels(self, spread: float) -> Floats:
        """For each sample, the level at which sum(min(1, room / level) ** norm) is `spread`."""
        count, arcs = self.room.shape
        if spread >= arcs:
            return np.zeros(count)
        if self.norm == np.inf:
            return self.steps[:, arcs - 1 - int(spread)]
        full = np.maximum((self.spreads > spread).sum(axis=1), arcs - int(np.ceil(spread)) + 1)
        log_sums = self.log_sums[np.arange(count), full - 1]
        levels: Floats = np.exp((log_sums - np.log(spread - (arcs - full))) / self.norm)
        return levels

    def _move(self, rows: Ints, weights: Floats, delays: Floats, norms: Floats) -> Move:
        mett = weights @ (self.totals[rows] + delays.sum(axis=1))
        return Move(rows, weights, delays, float(weights @ norms), float(mett))


def _spend(budget: float, market: _Market, under: Move) -> Move:
    """Close in on the budget from a move that spends less and one that spends more.

    The best METT is concave in what is spent. At the price that makes the two moves equally
    good, either a better move lies between them, or their mixture is the worst case.
    """
    over = market.to_the_bounds()
    if over.spent <= budget:
        return over
    for _ in range(_MOST_STEPS if market.norm > 1 else 0):  # in ℓ1 every delay costs the same
        price = (over.mett - under.mett) / (over.spent - under.spent)
        if price <= 1:  # no delay is worth less than its norm
            break
        move = market.at_price(price)
        if move.mett - under.mett - price * (move.spent - under.spent) <= _PRECISION * move.mett:
            break
        under, over = (under, move) if move.spent > budget else (move, over)
    return _mixture(under, over, (budget - under.spent) / (over.spent - under.spent))


def _mixture(first: Move, second: Move, share: float) -> Move:
    """`share` of the second move and the rest of the first, with one delay for each sample."""
    rows, place = np.unique(np.concatenate([first.rows, second.rows]), return_inverse=True)
    parts = np.concatenate([(1 - share) * first.weights, share * second.weights])
    weights = np.bincount(place, parts).astype(np.float64)
    delays = np.zeros((len(rows), first.delays.shape[1]))
    np.add.at(delays, place, parts[:, None] * np.concatenate([first.delays, second.delays]))
    used = weights > 0
    return Move(
        rows[used],
        weights[used],
        delays[used] / weights[used, None],
        first.spent + share * (second.spent - first.spent),
        first.mett + share * (second.mett - first.mett),
    )
