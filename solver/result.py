"""What a search for a route ends in."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Literal

Engine = Literal["search", "cbc"]
Status = Literal["optimal", "time_limit"]


class NoRouteError(Exception):
    """No open arcs lead from the origin to the destination."""


@dataclass(frozen=True, slots=True)
class Result:
    """A simple path. No route has a `value` below `lower_bound`."""

    arcs: tuple[int, ...]  # positions in the graph, from the origin to the destination
    value: float  # what was minimised: cost_weight * cost + (1 - cost_weight) * mett
    lower_bound: float
    status: Status  # "optimal", or "time_limit" for the best route found in time
    mett: float  # the route's worst-case METT
    cost: float = 0.0  # the sum of its arcs' fixed costs
    cost_weight: float = 0.0
    nodes: tuple[Hashable, ...] = ()  # their labels, from the origin to the destination
    engine: Engine = field(default="search", compare=False)  # "search" too if CBC gave way to it

    @property
    def gap(self) -> float:
        """The share of `value` by which another route might still be better."""
        return 1 - self.lower_bound / self.value if self.value else 0.0
