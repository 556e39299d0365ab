import numpy as np
import pytest

from solver import Graph
from tests.solver.instances import read_reference_cases


@pytest.fixture(scope="session")
def reference_cases(shared):
    return read_reference_cases(shared("data/solver/small.jsonl"))


@pytest.fixture(scope="session")
def massachusetts(shared):
    path = shared("data/tntp/EMA_net.tntp")
    tails, heads = np.loadtxt(path, int, comments=["~", "<"], usecols=(0, 1), unpack=True)
    return Graph(tails, heads), dict(np.load(shared("data/solver/ema_samples.npz")))
