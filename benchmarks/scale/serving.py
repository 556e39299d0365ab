"""A real `leaveby serve` on loopback, and its clients."""

import re
import statistics
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import requests

from benchmarks.measure import LEAVEBY


@contextmanager
def served(root: Path) -> Iterator[str]:
    command = [*LEAVEBY, "serve", "--port=0", "--config", root]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http\S+", server.stdout.readline())[0]
        finally:
            server.terminate()


def client() -> requests.Session:
    session = requests.Session()
    session.trust_env = False  # no proxy
    return session


def page_time_s(root: Path, trip_count: int) -> float:
    """The median over 300 random trips."""
    times_s = []
    with served(root) as url, client() as session:
        for number in np.random.default_rng(0).integers(trip_count, size=300):
            started = time.perf_counter()
            session.get(f"{url}trips/trip-{number}/", timeout=60).raise_for_status()
            times_s.append(time.perf_counter() - started)
    return statistics.median(times_s)
