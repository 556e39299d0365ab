"""A directed multigraph whose arcs are known by position."""

import math
from collections.abc import Hashable, Iterable

import numpy as np

from solver.arrays import Floats, Ints, Mask


class Graph:
    """Arc `i` runs from `tails[i]` to `heads[i]`. Parallel arcs and loops are allowed.

    A route may start or end at a node in `ends_only`, but not pass through it. `nodes` adds
    labels that no arc may touch.
    """

    __slots__ = ("_numbers", "heads", "tails", "through")

    def __init__(
        self,
        tails: Iterable[Hashable],
        heads: Iterable[Hashable],
        *,
        ends_only: Iterable[Hashable] = (),
        nodes: Iterable[Hashable] = (),
    ) -> None:
        starts, ends = _labels(tails), _labels(heads)
        if len(starts) != len(ends):
            raise ValueError(
                f"There are {len(starts)} tails and {len(ends)} heads; each arc needs one of each."
            )
        try:
            labels = dict.fromkeys(starts + ends + _labels(nodes))
        except TypeError as error:
            raise ValueError(f"tails and heads must be flat lists of labels: {error}") from error
        if any(isinstance(label, float) and math.isnan(label) for label in labels):
            raise ValueError("A node's label is NaN; each arc needs a tail and a head.")
        self._numbers = {label: number for number, label in enumerate(labels)}
        self.tails = self._numbered(starts)
        self.heads = self._numbered(ends)
        self.through: Mask = np.ones(self.node_count, dtype=np.bool_)
        for label in ends_only:
            self.through[self.number(label, "ends_only")] = False

    def __repr__(self) -> str:
        return f"<Graph of {self.node_count} nodes and {self.arc_count} arcs>"

    @property
    def node_count(self) -> int:
        return len(self._numbers)

    @property
    def arc_count(self) -> int:
        return len(self.tails)

    def number(self, label: Hashable, role: str) -> int:
        """The number that stands for a node in `tails` and `heads`."""
        try:
            return self._numbers[label]
        except (KeyError, TypeError):
            alike = [known for known in self._numbers if str(known) == str(label)]
            cause = f"the graph has it as {alike[0]!r}" if alike else "no arc touches it"
            raise ValueError(f"Unknown {role} node {label!r}: {cause}.") from None

    def require_columns(self, samples: Floats) -> None:
        if samples.shape[1] != self.arc_count:
            raise ValueError(
                f"samples must have a column for each of the graph's {self.arc_count} arcs, "
                f"but its shape is {samples.shape}."
            )

    def _numbered(self, labels: list[Hashable]) -> Ints:
        return np.fromiter(map(self._numbers.__getitem__, labels), np.int64, len(labels))


def _labels(labels: Iterable[Hashable]) -> list[Hashable]:
    # Python's own numbers hash several times faster than NumPy's.
    return list(labels.tolist() if isinstance(labels, np.ndarray) else labels)
