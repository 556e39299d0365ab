"""Limits that the system itself enforces, on root too."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from storage.store import Store
from tests.storage.records import DAY, MINUTE, T0, content_of, files_of, load, poll

PROJECT = Path(__file__).parents[3]

# Each job first runs on a scratch store, which loads its modules while that is still allowed.
SCRIPT = """
import json, os, pathlib, resource, sys, tempfile
from storage.errors import StoreError
from storage.store import Store
from tests.storage.records import *

JOBS = {{
    "collect": lambda store: poll(store, T0 + HOUR),
    "import": lambda store: load(store, [("c", T0 + step * DAY, 60) for step in range(2)]).stored,
    "plan": lambda store: store.add_plans([plan()]),
    "compact": lambda store: store.compact(T0 + 9 * DAY),
    "sql": lambda store: ask(store, "SELECT count(DISTINCT observed_at) FROM observations")[0][0],
    "window": lambda store: len(observed(store)),
}}
for job in JOBS.values():
    job(Store(pathlib.Path(sys.argv[2])))
{restriction}
results = {{}}
for name in sys.argv[3:] or JOBS:
    try:
        results[name] = JOBS[name](Store(pathlib.Path(sys.argv[1])))
    except StoreError as error:
        results[name] = str(error)
print(json.dumps(results))
"""
WRITERS = ("collect", "import", "plan", "compact")


@pytest.fixture
def store():
    """Not under tmp_path, which only its owner may enter."""
    folder = Path(tempfile.mkdtemp())
    folder.chmod(0o755)
    for step in range(3):
        poll(Store(folder / "data"), T0 + step * MINUTE)
    yield Store(folder / "data")
    for path in folder.rglob("*"):
        path.chmod(0o700)
    shutil.rmtree(folder)


def restricted(store, tmp_path, restriction, *jobs):
    script = SCRIPT.format(restriction=restriction)
    command = [sys.executable, "-c", script, store.root, tmp_path, *jobs]
    done = subprocess.run(command, cwd=PROJECT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


def test_a_write_that_the_disk_cuts_short_leaves_the_store_as_it_was(store, tmp_path):
    before = content_of(store.root)
    results, _ = restricted(
        store, tmp_path, "resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))"
    )
    for name in WRITERS:
        assert results[name].startswith(f"Cannot write to {store.root}: File too large. ")
    assert (results["sql"], results["window"]) == (3, 3)
    assert content_of(store.root) == before


def test_a_read_only_store_refuses_writes_clearly_and_serves_round_a_damaged_file(store, tmp_path):
    (damaged := files_of(store, "observations")[0]).write_bytes(b"damaged")
    for path in [store.root, *store.root.rglob("*")]:
        path.chmod(0o555 if path.is_dir() else 0o444)
    before = content_of(store.root)
    drop_root = "tempfile.tempdir = sys.argv[1]; os.getuid() or os.setuid(65534)"
    results, said = restricted(store, tmp_path, drop_root)
    for name in WRITERS:
        assert results[name].startswith(f"Cannot write to {store.root}")
        assert "Permission denied. Give this user access" in results[name]
    assert (results["sql"], results["window"]) == (2, 2)
    assert f"{damaged} is damaged and is left out" in said
    assert content_of(store.root) == before


def test_more_files_than_handles_can_be_read_and_compacted(store, tmp_path):
    for step in range(3, 120):
        load(store, [("a", T0 + DAY + step * MINUTE, 60)])
    few_handles = "resource.setrlimit(resource.RLIMIT_NOFILE, (100, 100))"
    results, _ = restricted(store, tmp_path, few_handles, "sql", "window", "compact")
    assert results == {"sql": 120, "window": 120, "compact": None}
    assert len(files_of(store, "observations")) == 2
