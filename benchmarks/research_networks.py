"""The research networks with their free-flow times, which the solver's benchmarks draw around."""

from typing import NamedTuple

import numpy as np

from benchmarks.measure import SHARED
from solver import Graph
from solver.arrays import Floats, Ints

EMA_TRIP = 1, 74  # the paper's origin and destination in Eastern Massachusetts


class ResearchNetwork(NamedTuple):
    tails: Ints
    heads: Ints
    free_flow: Floats

    @classmethod
    def named(cls, name: str) -> "ResearchNetwork":
        path = SHARED / "data" / "tntp" / f"{name}_net.tntp"
        tails, heads, times = np.loadtxt(path, comments=["~", "<"], usecols=(0, 1, 4), unpack=True)
        return cls(tails.astype(np.int64), heads.astype(np.int64), times)

    def graph(self) -> Graph:
        return Graph(self.tails, self.heads)
