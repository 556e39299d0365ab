"""A directed multigraph whose arcs are known by position."""

import math
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats, Ints, Mask, for_each_arc
from solver.ball import Ball
from solver.labels import Labels, Route, in_order, match


class Graph:
    """Arc `i` runs from `tails[i]` to `heads[i]`. Parallel arcs and loops are allowed.

    A route may start or end at a node in `ends_only`, but not pass through it. `nodes` adds
    labels that no arc may touch. With `labels`, one for each arc, a data frame's columns and a
    series' entries are matched to the arcs by label.

    If `two_way`, each arc may also be driven backwards, in the same time. The attributes `tails`
    and `heads` then list every arc again, reversed, and the solver sees each column twice.
    """

    __slots__ = ("_nodes", "_numbers", "heads", "labels", "tails", "through", "two_way")

    def __init__(
        self,
        tails: Iterable[Hashable],
        heads: Iterable[Hashable],
        *,
        ends_only: Iterable[Hashable] = (),
        nodes: Iterable[Hashable] = (),
        labels: Iterable[Hashable] | None = None,
        two_way: bool = False,
    ) -> None:
        starts, ends = _listed(tails, "tails"), _listed(heads, "heads")
        if len(starts) != len(ends):
            raise ValueError(
                f"There are {len(starts)} tails and {len(ends)} heads; each arc needs one of each."
            )
        try:
            self._nodes = list(dict.fromkeys(starts + ends + _listed(nodes, "nodes")))
        except TypeError as error:
            raise ValueError(f"tails and heads must be flat lists of labels: {error}") from error
        if any(isinstance(label, float) and math.isnan(label) for label in self._nodes):
            raise ValueError("A node's label is NaN; each arc needs a tail and a head.")
        self._numbers = {label: number for number, label in enumerate(self._nodes)}
        self.two_way = two_way
        self.tails = self._numbered(starts + ends if two_way else starts)
        self.heads = self._numbered(ends + starts if two_way else ends)
        self.labels = None
        if labels is not None:
            self.labels = Labels.of_arcs(_listed(labels, "labels"), len(starts), two_way=two_way)
        self.through: Mask = np.ones(self.node_count, dtype=np.bool_)
        for label in ends_only:
            self.through[self.number(label, "ends_only")] = False

    @classmethod
    def from_networkx(
        cls, graph: Any, *, label: str | None = None, ends_only: Iterable[Hashable] = ()
    ) -> "Graph":
        """An arc for each of `graph.edges`, in that order; two-way if the graph is undirected.

        label: the edge attribute that labels the arcs. By default the edges themselves do, as
            (u, v), or (u, v, key) in a multigraph.
        """
        if not all(hasattr(graph, name) for name in ("edges", "nodes", "is_directed")):
            raise TypeError(
                f"from_networkx takes a NetworkX graph, not {type(graph).__name__}. "
                "For lists of arcs, call Graph(tails, heads)."
            )
        labels = edges = list(graph.edges)
        if label is not None:
            labels = [graph.edges[edge].get(label) for edge in edges]
            if None in labels:
                raise ValueError(f"The edge {edges[labels.index(None)]!r} has no {label!r}.")
        return cls(
            [edge[0] for edge in edges],
            [edge[1] for edge in edges],
            ends_only=ends_only,
            nodes=graph.nodes,
            labels=labels,
            two_way=not graph.is_directed(),
        )

    def __repr__(self) -> str:
        return f"<Graph of {self.node_count} nodes and {self.arc_count} arcs>"

    @property
    def node_count(self) -> int:
        return len(self._numbers)

    @property
    def arc_count(self) -> int:
        return len(self.tails) // 2 if self.two_way else len(self.tails)

    def number(self, label: Hashable, role: str) -> int:
        """The number that stands for a node in `tails` and `heads`."""
        try:
            return self._numbers[label]
        except (KeyError, TypeError):
            alike = [known for known in self._numbers if str(known) == str(label)]
            cause = f"the graph has it as {alike[0]!r}" if alike else "no arc touches it"
            raise ValueError(f"Unknown {role} node {label!r}: {cause}.") from None

    def route(self, arcs: Iterable[int]) -> tuple[int, ...]:
        """Positions of arcs, in a form that `evaluate` can match to a data frame's columns."""
        return tuple(arcs) if self.labels is None else Route(arcs, self.labels)

    def described(self, route: Ints, origin: int) -> tuple[tuple[int, ...], tuple[Hashable, ...]]:
        """A result's `arcs` and `nodes`, for positions in `tails` and `heads`."""
        nodes = tuple(self._nodes[node] for node in [origin, *self.heads[route].tolist()])
        return self.route((route % self.arc_count if self.two_way else route).tolist()), nodes

    def aligned(self, ball: Ball) -> Ball:
        """The ball with a column for each entry of `tails`."""
        columns = match(self.labels, ball.columns, "samples")
        if columns is None and ball.samples.shape[1] != self.arc_count:
            each_way = " For a time in each direction, use a directed graph." * self.two_way
            raise ValueError(
                f"samples must have a column for each of the graph's {self.arc_count} arcs, "
                f"but its shape is {ball.samples.shape}.{each_way}"
            )
        if self.two_way:
            columns = np.tile(np.arange(self.arc_count) if columns is None else columns, 2)
        return ball if columns is None else ball.on(columns)

    def for_each_arc(self, values: ArrayLike, name: str, *, infinite: bool = False) -> Floats:
        """One number of 0 or more for each entry of `tails`."""
        ordered = in_order(values, self.labels, name)
        checked = for_each_arc(ordered, self.arc_count, name, infinite=infinite)
        return np.tile(checked, 2) if self.two_way else checked

    def _numbered(self, labels: list[Hashable]) -> Ints:
        return np.fromiter(map(self._numbers.__getitem__, labels), np.int64, len(labels))


def checked_graph(graph: Graph) -> Graph:
    if not isinstance(graph, Graph):
        fix = "Graph.from_networkx(G)" if hasattr(graph, "is_directed") else "Graph(tails, heads)"
        given = f"{type(graph).__module__.partition('.')[0]}.{type(graph).__name__}"
        raise TypeError(
            f"graph must be a solver.Graph, not {given.removeprefix('builtins.')}. Pass {fix}."
        )
    return graph


def _listed(labels: Iterable[Hashable], name: str) -> list[Hashable]:
    if hasattr(labels, "is_directed"):
        raise ValueError(f"{name} is a NetworkX graph. Call Graph.from_networkx(G).")
    if not isinstance(labels, Iterable):
        raise ValueError(f"{name} must be a list of labels, not {labels!r}.")
    # Python's own numbers hash several times faster than NumPy's.
    return list(labels.tolist() if isinstance(labels, np.ndarray) else labels)
