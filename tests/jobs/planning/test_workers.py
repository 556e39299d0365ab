import pickle
import socket
import subprocess
import sys
from contextlib import ExitStack
from datetime import timedelta
from functools import partial

import psutil
import pytest
from distributed import Client

from jobs.planning import worker_pool
from jobs.runtime import workers
from jobs.runtime.workers import Workers
from jobs.tasks.nightly import run_nightly
from jobs.tasks.update import run_update
from storage.errors import LeavebyError
from tests.jobs.commute import TUESDAY, noisy, planner_of, record, request_for, trip, write_folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    times = [f"0{7 + minutes // 60}:{minutes % 60:02}" for minutes in range(0, 120, 4)]
    trips = "".join(trip(at, when=f'arrive_by = "{at}"') for at in times)
    folder = write_folder(tmp_path_factory.mktemp("workers"), trips)
    bypass = {"bypass": lambda local: 500 if local.hour < 8 else 1200}
    record(folder, {"high": noisy(300, 0.3, 1), "quay": 300, **bypass})
    return folder


@pytest.fixture(scope="module")
def requests(folder):
    days = [TUESDAY - timedelta(7 * weeks + step) for weeks in range(3) for step in (0, 1)]
    return [request_for(folder, t, day) for day in days for t in folder.trips.good]


@pytest.fixture(scope="module")
def alone(folder, requests):
    with worker_pool(planner_of(folder).plan, len(requests), Workers(1)) as plan_all:
        plans = list(plan_all(requests))
    assert len(plans) == len(requests)
    assert len({plan.arcs for (plan,) in plans}) == 2
    return plans


def test_a_planner_that_has_worked_can_be_sent_on(folder, requests):
    planner = planner_of(folder)
    first = planner.plan(requests[0])
    assert pickle.loads(pickle.dumps(planner)).plan(requests[0]) == first


def test_a_pool_gives_the_same_plans(folder, requests, alone, caplog):
    with worker_pool(planner_of(folder).plan, len(requests), Workers(3)) as plan_all:
        assert list(plan_all(requests)) == alone
    assert not caplog.text


def test_a_killed_worker_costs_no_plan(folder, requests, alone, caplog):
    others = set(psutil.Process().children())
    with worker_pool(planner_of(folder).plan, len(requests), Workers(2)) as plan_all:
        plans = plan_all(requests)
        first = next(plans)
        (set(psutil.Process().children()) - others).pop().kill()
        assert [first, *plans] == alone
    assert "A worker died" in caplog.text


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler's client, and its two worker processes by name."""
    with ExitStack() as running:

        def start(*arguments):
            common = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
            contact = f"--scheduler-file={tmp_path / 'scheduler.json'}"
            command = [sys.executable, "-m", "dask", *arguments, *common, contact]
            process = running.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            running.callback(process.kill)
            return process

        start("scheduler", "--port=0")
        scratch = f"--local-directory={tmp_path}"
        processes = {
            name: start("worker", "--no-nanny", "--nthreads=1", f"--name={name}", scratch)
            for name in ("first", "second")
        }
        with Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes


def plan_or_die_once(planner, fatal, marker, request):
    if request == fatal and not marker.exists():
        marker.touch()
        psutil.Process().kill()
    return planner.plan(request)


def test_a_cluster_that_loses_a_worker_gives_the_same_plans(
    folder, requests, alone, cluster, leaveby, monkeypatch, tmp_path
):
    client, processes = cluster
    address = client.scheduler.address
    plan = partial(plan_or_die_once, planner_of(folder), requests[50], tmp_path / "died")
    with worker_pool(plan, len(requests), Workers(cluster=address)) as plan_all:
        assert list(plan_all(requests)) == alone
    assert len(client.scheduler_info()["workers"]) == 1

    evening = folder.calendar.moment(TUESDAY) - timedelta(hours=3)
    nights = [run_nightly(folder, evening, cluster=place).plans for place in (address, None)]
    assert list(nights[0]) == list(nights[1])
    updated = run_update(folder, evening + timedelta(hours=10), cluster=address)
    assert (updated.problems, any(plan.final for plan in updated.plans)) == ([], True)

    replay = ("backtest", "--from", "2026-03-09", "--to", "2026-03-09", "--json")
    remote, local = (
        leaveby(*replay, *place, cwd=folder.root) for place in [("--cluster", address), ()]
    )
    assert (remote.returncode, remote.stdout) == (0, local.stdout)
    assert leaveby("plan", "--date", TUESDAY, "--cluster", address, cwd=folder.root).returncode == 0

    for process in processes.values():
        process.kill()
    monkeypatch.setattr(workers, "_CONNECT_S", 2)
    with (
        pytest.raises(LeavebyError, match="The cluster has no workers"),
        worker_pool(planner_of(folder).plan, 1, Workers(cluster=address)) as plan_all,
    ):
        list(plan_all(requests[:1]))


def test_a_cluster_that_does_not_answer_is_named(folder, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_S", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with (
            pytest.raises(LeavebyError, match=f"No Dask scheduler answers at {address}"),
            worker_pool(planner_of(folder).plan, 1, Workers(cluster=address)),
        ):
            pass
