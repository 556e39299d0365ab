"""The arcs that a route between two nodes may still use."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, Mask
from solver.dijkstra import shortest_tree
from solver.graph import Graph
from solver.result import NoRouteError


class Corridor(NamedTuple):
    """Costs and routes here refer to the corridor's own arcs; `arcs` gives their graph positions."""

    arcs: Ints
    tails: Ints
    heads: Ints
    node_count: int
    origin: int
    destination: int

    @classmethod
    def between(cls, graph: Graph, origin: Hashable, destination: Hashable) -> "Corridor":
        start, end = graph.number(origin, "origin"), graph.number(destination, "destination")
        tails, heads = graph.tails, graph.heads
        usable = graph.through[tails] | (tails == start)
        usable &= (tails != heads) & (heads != start) & (tails != end)
        arcs = usable.nonzero()[0]
        return cls(arcs, tails[arcs], heads[arcs], graph.node_count, start, end)

    def only(self, keep: Mask) -> "Corridor":
        return Corridor(self.arcs[keep], self.tails[keep], self.heads[keep], *self[3:])

    def behind(self, costs: Floats) -> Floats:
        """For each arc, the least cost from the origin to its tail."""
        distance, _ = shortest_tree(self.tails, self.heads, costs, self.node_count, self.origin)
        return distance[self.tails]

    def cheapest(self, costs: Floats) -> tuple[Ints, float, Floats]:
        """The cheapest route, its cost, and the least cost onward from each arc's head."""
        distance, via = shortest_tree(
            self.heads, self.tails, costs, self.node_count, self.destination
        )
        least = distance.item(self.origin)
        if least == np.inf:
            raise NoRouteError("No route leads from the origin to the destination.")
        route, node = [], self.origin
        while node != self.destination:
            route.append(arc := via.item(node))
            node = self.heads.item(arc)
        return np.array(route, np.int64), least, distance[self.heads]
