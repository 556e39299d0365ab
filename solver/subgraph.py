"""The arcs that a route between two nodes may still use."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.dijkstra import shortest_tree
from solver.graph import Graph
from solver.result import NoRouteError


class Subgraph(NamedTuple):
    """Costs have one entry for each of `arcs`. Routes and `arcs` are positions in the graph."""

    arcs: Ints
    tails: Ints
    heads: Ints
    node_count: int
    origin: int
    destination: int

    @classmethod
    def between(cls, graph: Graph, origin: Hashable, destination: Hashable) -> "Subgraph":
        start, end = graph.number(origin, "origin"), graph.number(destination, "destination")
        tails, heads = graph.tails, graph.heads
        usable = graph.through[tails] | (tails == start)
        usable &= (tails != heads) & (heads != start) & (tails != end)
        arcs = usable.nonzero()[0]
        return cls(arcs, tails[arcs], heads[arcs], graph.node_count, start, end)

    def only(self, keep: Mask) -> "Subgraph":
        return Subgraph(self.arcs[keep], self.tails[keep], self.heads[keep], *self[3:])

    def holds(self, arcs: Ints) -> Mask:
        """Which of the subgraph's arcs these are. It must have them all."""
        mask = np.zeros(len(self.arcs), np.bool_)
        mask[self.arcs.searchsorted(arcs)] = True
        return mask

    def hops(self) -> Floats:
        """For each node, the fewest arcs to the destination."""
        return self._onward(np.ones(len(self.arcs)))[0]

    def cheapest(self, costs: Floats) -> tuple[Ints, float]:
        """The cheapest route and its cost."""
        distance, via = self._onward(costs, until=self.origin)
        return self._follow(via), distance.item(self.origin)

    def under(self, costs: Floats, ceiling: float) -> tuple[float, Ints, Mask] | None:
        """The least cost, its route, and the arcs on ways below the ceiling; None if none is."""
        ahead, via = self._onward(costs)
        if (least := ahead.item(self.origin)) >= ceiling:
            return None
        behind, _ = shortest_tree(self.tails, self.heads, costs, self.node_count, self.origin)
        keep, route = behind[self.tails] + costs + ahead[self.heads] < ceiling, self._follow(via)
        keep[self.arcs.searchsorted(route)] = True  # whatever the rounding
        return least, route, keep

    def _onward(self, costs: Floats, until: int = -1) -> tuple[Floats, Ints]:
        return shortest_tree(
            self.heads, self.tails, costs, self.node_count, self.destination, until
        )

    def _follow(self, via: Ints) -> Ints:
        route, node = [], self.origin
        while node != self.destination:
            if (arc := via.item(node)) < 0:
                raise NoRouteError("No route leads from the origin to the destination.")
            route.append(arc)
            node = self.heads.item(arc)
        return self.arcs.take(route)
