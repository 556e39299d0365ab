"""Stage 2, forecast: how a day's own readings differ from the usual ones."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from jobs.planning.arrays import Floats, Ints, Mask
from jobs.planning.history import SLOT_S
from solver.compiling import compiled


@dataclass(frozen=True)
class ConditionsParameters:
    """A delay is the log of the times that were read over their usual values."""

    latest_half_life_s: float = 250
    lasting_half_life_s: float = 2700
    stale_s: float = 5400  # a reading older than this is not live
    # A reading is believed up to this far beyond the one before, for each 10 minutes between them.
    believed_jump_s: float = 150
    last_chance_factor: float = 4  # and this many times as far if advice cannot wait for the next
    wild_jump: float = 0.7  # a leap to twice the time gains nothing from a longer wait
    believed_network_jump: float = 0.1  # the same for all arcs together, as a share


CONDITIONS = ConditionsParameters()


class Delays(NamedTuple):
    """Of a set of arcs together. Each array is days x slots."""

    delays: Floats
    shares: Floats  # of the arcs' usual time, that was read in the slot
    usual_s: Floats

    @classmethod
    def of(cls, arcs: Ints, times_s: Floats, is_read: Mask, usual_s: Floats) -> Self:
        """The arrays are arcs x days x slots, or for one day arcs x slots."""
        total_s, read_s, excess_s = sums_s = np.zeros((3, *times_s.shape[1:]))
        if times_s.ndim == 2:
            times_s, is_read, usual_s = times_s[:, None], is_read[:, None], usual_s[:, None]
        _add_up(arcs, times_s, is_read, usual_s, sums_s.reshape(3, *times_s.shape[1:]))
        # If under half the route was read, spread its delay over half the route's time.
        ratios = 1 + excess_s / np.maximum(read_s, 0.5 * total_s)
        return cls(np.log(np.maximum(ratios, 0.01)), read_s / total_s, total_s)


class Conditions(NamedTuple):
    """What was known by the end of each slot. Each array is days x slots."""

    latest: Floats  # the route's delay
    lasting: Floats  # the same, over the last hour or so
    network: Floats  # the latest delay of all arcs
    read_slot: Floats  # when `latest` was read; far in the past if it never was

    @classmethod
    def of(cls, route: Delays, network: Floats, *, can_wait: bool = False) -> Self:
        p = CONDITIONS
        jump_s = p.believed_jump_s * (1 if can_wait else p.last_chance_factor)
        delays, slots = _believed(route, jump_s / route.usual_s), np.arange(network.shape[-1]) + 1.0
        read_slot = _running_mean(slots, route.shares, p.latest_half_life_s) - 1
        return cls(
            _running_mean(delays, route.shares, p.latest_half_life_s),
            _running_mean(delays, route.shares, p.lasting_half_life_s),
            network,
            np.where(read_slot > -1, read_slot, -1e6),
        )


def network_delay(network: Delays) -> Floats:
    """The latest delay of all arcs, by the end of each slot."""
    delays = _believed(network, np.full_like(network.delays, CONDITIONS.believed_network_jump))
    return _running_mean(delays, network.shares, CONDITIONS.latest_half_life_s)


@compiled
def _add_up(arcs: Ints, times_s: Floats, is_read: Mask, usual_s: Floats, sums_s: Floats) -> None:
    """To `sums_s`: the usual time, the usual time of what was read, and the excess over that."""
    _, days, slots = times_s.shape
    for step in range(len(arcs)):
        arc = arcs[step]
        for slot in range(slots):
            for day in range(days):
                sums_s[0, day, slot] += usual_s[arc, day, slot]
                if is_read[arc, day, slot]:
                    sums_s[1, day, slot] += usual_s[arc, day, slot]
                    sums_s[2, day, slot] += times_s[arc, day, slot] - usual_s[arc, day, slot]


def _believed(read: Delays, jumps: Floats) -> Floats:
    """One wild reading must not wake anybody, so a leap counts in full once the next agrees."""
    believed = np.zeros(read.shares.shape)
    _limit_leaps(CONDITIONS.wild_jump, *np.atleast_2d(read.delays, read.shares, jumps, believed))
    return believed


@compiled
def _limit_leaps(
    wild_jump: float, delays: Floats, shares: Floats, jumps: Floats, believed: Floats
) -> None:
    for day in range(len(delays)):
        earlier, earlier_slot = 0.0, -1
        for slot in range(delays.shape[1]):
            if shares[day, slot] == 0:
                continue
            delay, polls_apart = delays[day, slot], 1.0
            if earlier_slot >= 0 and abs(delay - earlier) <= wild_jump:
                polls_apart = max(1.0, min((slot - earlier_slot) * SLOT_S / 600, 6.0))
            leeway = math.log1p(jumps[day, slot] * polls_apart)
            lowest, highest = min(earlier, 0.0) - leeway, max(earlier, 0.0) + leeway
            believed[day, slot] = min(max(delay, lowest), highest)
            earlier, earlier_slot = delay, slot


def _running_mean(values: Floats, weights: Floats, half_life_s: float) -> Floats:
    mean = np.empty(weights.shape)
    _fade(0.5 ** (SLOT_S / half_life_s), *np.atleast_2d(weights * values, weights, mean))
    return mean


@compiled
def _fade(kept: float, weighted: Floats, weights: Floats, mean: Floats) -> None:
    for day in range(len(mean)):
        total = weight = 0.0
        for slot in range(mean.shape[1]):
            total, weight = kept * total + weighted[day, slot], kept * weight + weights[day, slot]
            mean[day, slot] = total / (weight + 1e-300)
