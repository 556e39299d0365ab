"""10,000 trips with something going on: a Dask worker is killed, and 50 clients are served."""

import json
import random
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import requests
from distributed import Client

from benchmarks.measure import measured, print_table, verdict
from benchmarks.nightly import DAY, TARGETS
from benchmarks.scale.folders import EVENING, Aarhus, at, night
from benchmarks.scale.serving import client, served
from jobs.config import Folder

TRIPS, CLIENTS, LEAST_S = 10_000, 50, 60
ENDINGS = {"index.html": b"</html>", "calendar.ics": b"END:VCALENDAR", "route.gpx": b"</gpx>"}


def faults(aarhus: Aarhus) -> None:
    night(local := aarhus.folder(TRIPS, "on_request", hours=[8]))
    expected = _plans(local)
    root = aarhus.folder(TRIPS, "on_request", hours=[8])
    stored_at_kill = _night_that_loses_a_worker(root)
    same = sum(plan == expected.get(trip) for trip, plan in _plans(root).items())
    replies, seconds = _served_while_publishing(aarhus, root)
    print_table(
        TARGETS,
        [
            (
                f"a Dask worker killed with {stored_at_kill:,} plans stored",
                f"{same:,} plans, the same as the local pool's",
                f"{TRIPS:,}",
                verdict(same == TRIPS and stored_at_kill < TRIPS),
            ),
            (
                f"{CLIENTS} clients for {seconds:.0f} s, during a night and an update",
                dict(replies),
                "all whole",
                verdict(set(replies) == {"whole"}),
            ),
        ],
    )


def _plans(root: Path) -> dict:
    plans = Folder.open(root).store.plans(DAY, DAY, evidence=True)
    return {plan.trip: replace(plan, issued_at=EVENING) for plan in plans}


def _night_that_loses_a_worker(root: Path) -> int:
    with ExitStack() as running:

        def start(*command: object) -> subprocess.Popen:
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = running.enter_context(subprocess.Popen([*map(str, command)], **quiet))
            running.callback(process.kill)
            return process

        contact, dask = root / "scheduler.json", (sys.executable, "-m", "dask")
        common = [
            "--host=127.0.0.1",
            "--no-dashboard",
            "--dashboard-address=127.0.0.1:0",
            f"--scheduler-file={contact}",
        ]
        start(*dask, "scheduler", "--port=0", *common)
        worker = [
            *dask,
            "worker",
            "--no-nanny",
            "--nthreads=1",
            f"--local-directory={root}",
            *common,
        ]
        doomed, *_ = [start("env", "OPENBLAS_NUM_THREADS=1", *worker) for _ in range(3)]
        with Client(scheduler_file=str(contact), timeout=120) as cluster:
            cluster.wait_for_workers(3, timeout=120)
            job = start(
                *at(EVENING), "plan", "--cluster", cluster.scheduler.address, "--config", root
            )
        while (
            stored := len(Folder.open(root).store.plans(DAY, DAY))
        ) < TRIPS // 5 and job.poll() is None:
            time.sleep(1)
        doomed.kill()
        assert job.wait() == 0
        return stored


def _served_while_publishing(aarhus: Aarhus, root: Path) -> tuple[Counter, float]:
    done, morning = threading.Event(), EVENING + timedelta(hours=10, minutes=20.5)

    def ask(seed: int) -> Counter:
        rng, replies = random.Random(seed), Counter()
        with client() as session:
            while not done.wait(rng.uniform(0, 0.5)):
                file = rng.choice([*ENDINGS, "plan.json", "route.geojson"])
                name = f"trips/trip-{rng.randrange(TRIPS)}/{file}"
                replies[_judged(session, url, "index.html" if rng.random() < 0.05 else name)] += 1
        return replies

    with served(root) as url, ThreadPoolExecutor(CLIENTS) as threads:
        clients, started = threads.map(ask, range(CLIENTS)), time.monotonic()
        try:
            measured(*at(EVENING + timedelta(hours=1)), "plan", "--config", root)
            aarhus.add_readings(root, EVENING, morning)
            measured(*at(morning), "update", "--config", root)
            time.sleep(max(0, started + LEAST_S - time.monotonic()))
        finally:
            done.set()
        return sum(clients, Counter()), time.monotonic() - started


def _judged(session: requests.Session, url: str, name: str) -> str:
    try:
        reply = session.get(url + name, timeout=60)
        reply.raise_for_status()
        ending = ENDINGS.get(name.rpartition("/")[2])
        is_whole = reply.content.rstrip().endswith(ending) if ending else json.loads(reply.content)
    except (requests.RequestException, ValueError) as error:
        return type(error).__name__
    return "whole" if is_whole else "cut short"
