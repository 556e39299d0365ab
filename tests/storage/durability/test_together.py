import json
import subprocess
import sys
import time
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from storage.store import Store
from tests.storage.records import DAY, MINUTE, NETWORK, files_of, observed

PROJECT = Path(__file__).parents[3]
POLLS = 25

# Each runs its job once, waits until all have done so, and then repeats it until told to stop.
WORKER = """
import pathlib, sys, time
from tests.storage.durability.saboteur import run

folder, job = pathlib.Path(sys.argv[1]), sys.argv[2:]
while not (folder / "stop").exists():
    assert run(job, folder) == 0
    (folder / f"ran-{job[0]}").touch()
    while not (folder / "go").exists():
        time.sleep(0.05)
    if job[0] != "collect":
        time.sleep(0.05)
"""
COUNTS = "SELECT count(*) AS rows, count(DISTINCT (arc_id, observed_at)) AS keys FROM observations"


def test_collect_plan_compaction_and_sql_run_at_once(folder, feed, today):
    """Each poll brings one new row for each arc on a finished date, and repeats the last ones."""
    asked, start = count(), today - DAY

    def rows():
        number = next(asked)
        if number == POLLS - 1:
            (folder / "stop").touch()
        moments = {start + max(0, number - 1) * MINUTE, start + number * MINUTE}
        return [(arc.id, moment, 300) for arc in NETWORK.arcs for moment in moments]

    feed.rows = rows
    jobs = {
        "collect": ["collect", "--force"],
        "plan": ["plan", "--date", str(today.date()), "--workers", "1"],
        "compact": ["compact"],
        "sql": ["sql", COUNTS, "--format", "json"],
    }
    with ExitStack() as running:
        workers = []
        for name, job in jobs.items():
            output = running.enter_context((folder / f"{name}.out").open("w"))
            command = [sys.executable, "-c", WORKER, folder, *job]
            workers.append(
                running.enter_context(subprocess.Popen(command, cwd=PROJECT, stdout=output))
            )
            running.callback(workers[-1].kill)
        while len(list(folder.glob("ran-*"))) < len(jobs):
            assert all(worker.poll() is None for worker in workers)
            time.sleep(0.05)
        (folder / "go").touch()
        assert [worker.wait(280) for worker in workers] == [0, 0, 0, 0]

    lines = (folder / "sql.out").read_text().splitlines()
    answers = [json.loads(line) for line in lines if line.startswith("{")]
    counts = [answer["rows"] for answer in answers]
    assert counts == [answer["keys"] for answer in answers] == sorted(counts)
    assert all(each % len(NETWORK.arcs) == 0 for each in counts)

    store = Store(folder / "data")
    store.compact(today)
    assert len(observed(store)) == (2 + POLLS) * len(NETWORK.arcs)
    assert len(store.polls()) == 3 + POLLS
    assert (len(files_of(store, "observations")), store.set_aside()) == (2, [])
    assert len(store.plans()) == 1
