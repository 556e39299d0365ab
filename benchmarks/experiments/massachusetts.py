"""The paper's simulated experiments, on the Eastern Massachusetts network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from benchmarks.experiments import methods
from benchmarks.experiments.methods import FOLDS, Score, Trip
from benchmarks.research_networks import EMA_TRIP, ResearchNetwork
from solver.arrays import Floats

RADII = (0, 0.001, 0.005, 0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1)
CURVE_RADIUS = 0.1
_TEST_SAMPLES = 1000


@dataclass(frozen=True)
class Massachusetts:
    trip: Trip
    free_flow: Floats

    @classmethod
    def load(cls) -> "Massachusetts":
        network = ResearchNetwork.named("EMA")
        return cls(Trip(network.graph(), *EMA_TRIP), network.free_flow)

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """Half Gaussian and half uniform. The paper leaves open what its 10 μ is, and what
        becomes of negative times; here it is the variance, and they are cut at 0.
        """
        mean, half = self.free_flow, count // 2
        gaussian = rng.normal(mean, np.sqrt(10 * mean), (half, len(mean)))
        return np.vstack([gaussian.clip(0), rng.uniform(0, mean, (count - half, len(mean)))])

    def compare(self, rng: np.random.Generator, sizes: Sequence[int]) -> list[dict[str, Score]]:
        test = self.draw(rng, _TEST_SAMPLES)
        return [
            methods.compare(self.trip, self.draw(rng, size), np.arange(size) % FOLDS, test, RADII)
            for size in sizes
        ]

    def learning_curve(self, rng: np.random.Generator, sizes: Sequence[int]) -> Floats:
        """The out-of-sample METT at each size, without support and with it."""
        test = self.draw(rng, _TEST_SAMPLES)
        return np.array(
            [
                [
                    methods.mett(test, family(self.trip, train, CURVE_RADIUS).arcs)
                    for family in (methods.drsp, methods.drsp_with_support)
                ]
                for train in (self.draw(rng, size) for size in sizes)
            ]
        )
