"""The paper's real-road experiment, on a week of Aarhus: its Beijing data is not public."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.experiments import methods
from benchmarks.experiments.methods import FOLDS, Score, Trip
from benchmarks.measure import SHARED
from solver import Graph, NoRouteError, shortest_path
from solver.arrays import Floats, Ints

RADII_S = (0, 1, 2, 5, 10, 20, 50, 100, 200, 500)

_FOLDER = SHARED / "data" / "aarhus"
_WEEK = pd.date_range("2014-02-16", periods=1008, freq="10min", tz="Europe/Copenhagen")
_SNAPSHOTS_A_DAY = 144
_TEST_SNAPSHOTS = 300
_TEST_DAYS = 2


@dataclass(frozen=True)
class Aarhus:
    """The data's first whole week from Sunday to Sunday, every ten minutes, as in the paper."""

    trips: list[Trip]
    snapshots: Floats
    measured: float  # the share of the snapshots' cells that hold a reading of their own

    @classmethod
    def load(cls) -> "Aarhus":
        """An arc keeps its last reading through a gap, and is left out if a day has none."""
        readings = pd.read_parquet(_FOLDER / "readings" / "2014-02.parquet")
        readings = readings.query("travel_time_s > 0 and vehicles > 0")
        slots = readings.observed_at.dt.ceil("10min").dt.tz_convert(_WEEK.tz)
        times = readings.groupby([slots, "arc_id"]).travel_time_s.mean().unstack().reindex(_WEEK)
        times = times.loc[:, times.resample("D").count().all()]
        arcs = pd.read_csv(_FOLDER / "arcs.csv", dtype=str, index_col="arc_id").loc[times.columns]
        ends = pd.read_csv(_FOLDER / "trips.csv", dtype=str)[["from", "to"]].drop_duplicates()
        graph = Graph(arcs["from"], arcs["to"], nodes=ends.to_numpy().ravel())
        trips = [Trip(graph, *pair) for pair in ends.itertuples(index=False)]
        snapshots = np.ascontiguousarray(times.ffill().bfill(), dtype=np.float64)
        return cls(
            list(filter(_has_route, trips)), snapshots, float(times.notna().to_numpy().mean())
        )

    def compare(
        self, rng: np.random.Generator, sizes: Sequence[int], *, by_days: bool
    ) -> list[dict[str, Score]]:
        """One trip and one split, both drawn at random."""
        trip, count = self.trips[rng.integers(len(self.trips))], len(self.snapshots)
        pool, test, folds = split_by_days(rng, count) if by_days else split_at_random(rng, count)
        return [
            methods.compare(trip, self.snapshots[rows], folds[rows], self.snapshots[test], RADII_S)
            for rows in (rng.choice(pool, size, replace=False) for size in sizes)
        ]


def _has_route(trip: Trip) -> bool:
    try:
        shortest_path(trip.graph, np.ones(trip.graph.arc_count), trip.origin, trip.destination)
    except NoRouteError:
        return False
    return True


def split_at_random(rng: np.random.Generator, count: int) -> tuple[Ints, Ints, Ints]:
    """The rows to train on, the rows to test on, and every row's fold."""
    order = rng.permutation(count)
    return order[_TEST_SNAPSHOTS:], order[:_TEST_SNAPSHOTS], rng.permutation(count) % FOLDS


def split_by_days(rng: np.random.Generator, count: int) -> tuple[Ints, Ints, Ints]:
    days = np.arange(count) // _SNAPSHOTS_A_DAY
    tested = np.isin(days, rng.choice(days[-1] + 1, _TEST_DAYS, replace=False))
    return np.flatnonzero(~tested), np.flatnonzero(tested), days
