"""Dijkstra's algorithm on plain arrays of arcs."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.compiling import compiled, pointer


def shortest_tree(
    tails: Ints, heads: Ints, costs: Floats, node_count: int, source: int, target: int = -1
) -> tuple[Floats, Ints]:
    """Each node's distance from `source`, and the arc by which it is reached.

    With a `target`, nodes beyond it are left unfinished.
    """
    room = node_count + len(tails) + 1
    reals, wholes = np.empty((2, room)), np.empty((3, room), np.int64)
    reals[0, :node_count], wholes[:2, :node_count] = np.inf, -1
    _grow(tails, heads, costs, node_count, source, target, reals, wholes)
    return reals[0, :node_count], wholes[0, :node_count]


@compiled
def _grow(
    arc_tails: Ints,
    arc_heads: Ints,
    arc_costs: Floats,
    nodes: int,
    source: int,
    target: int,
    reals: Floats,
    wholes: Ints,
) -> None:
    tails, heads, costs = pointer(arc_tails, 0), pointer(arc_heads, 0), pointer(arc_costs, 0)
    distance, via = pointer(reals, 0), pointer(wholes, 0)
    keys, heap = pointer(reals, 1), pointer(wholes, 2)
    links = pointer(wholes, 1)  # each node's first arc, then each arc's next
    arc = len(arc_tails)
    while arc:
        arc -= 1
        links[nodes + arc], links[tails[arc]] = links[tails[arc]], arc

    distance[source], heap[0], keys[0], size = 0.0, source, 0.0, 1
    while size and heap[0] != target:
        node, reached = heap[0], keys[0]
        size -= 1
        hole, child = 0, 1
        while child < size:
            child += keys[child + 1] < keys[child]
            if keys[size] <= keys[child]:
                break
            heap[hole], keys[hole] = heap[child], keys[child]
            hole, child = child, 2 * child + 1
        heap[hole], keys[hole] = heap[size], keys[size]

        arc = links[node] if reached == distance[node] else -1
        while arc >= 0:
            head, further = heads[arc], reached + costs[arc]
            if further < distance[head]:
                distance[head], via[head] = further, arc
                hole = size
                size += 1
                while hole and further < keys[(hole - 1) >> 1]:
                    parent = (hole - 1) >> 1
                    heap[hole], keys[hole], hole = heap[parent], keys[parent], parent
                heap[hole], keys[hole] = head, further
            arc = links[nodes + arc]
