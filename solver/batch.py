"""Many routes, to be valued in one go."""

import numpy as np

from solver.arrays import Floats, Ints
from solver.compiling import compiled


class Batch:
    """Route `i` is `arcs[steps[limits[i] : limits[i + 1]]]`; `arcs` holds only those in use."""

    def __init__(self, arcs: Ints, steps: Ints, limits: Ints) -> None:
        used = np.bincount(steps, minlength=len(arcs)) > 0
        self.arcs: Ints = arcs[used]
        self._steps: Ints = (used.cumsum() - 1)[steps]
        self._limits = limits

    def __len__(self) -> int:
        return len(self._limits) - 1

    def __getitem__(self, index: int) -> Ints:
        return self.arcs[self._steps[self._limits[index] : self._limits[index + 1]]]

    @property
    def arc_counts(self) -> Ints:
        return self._limits[1:] - self._limits[:-1]

    def totals(self, rows: Floats) -> Floats:
        """For each route, each row's sum along it. `rows` has a column for each of `arcs`."""
        totals = np.zeros((len(self), len(rows)))
        _add_up(self._steps, self._limits, np.ascontiguousarray(rows.T), totals)
        return totals


# A matrix product would do, but BLAS starts threads that fight the other workers for the cores.
@compiled
def _add_up(steps: Ints, limits: Ints, by_arc: Floats, totals: Floats) -> None:
    for route in range(len(totals)):
        for step in range(limits[route], limits[route + 1]):
            arc = steps[step]
            for row in range(totals.shape[1]):
                totals[route, row] += by_arc[arc, row]
