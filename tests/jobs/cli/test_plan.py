import json
import shutil
from datetime import datetime

import duckdb
import pytest

from jobs.config import Folder
from tests.jobs.commute import TUESDAY, record, trip, write_folder


def test_aarhus_is_imported_once_and_every_trip_gets_a_route_and_a_time(tmp_path, shared, leaveby):
    source = shared("data/aarhus")
    for name in ("leaveby.toml", "arcs.csv", "nodes.csv", "trips.csv"):
        shutil.copyfile(source / name, tmp_path / name)
    part = duckdb.sql(
        "from read_parquet(?) where observed_at >= '2014-05-12' and observed_at < '2014-05-20'",
        params=[str(source / "readings" / "*.parquet")],
    )
    part.write_parquet(str(tmp_path / "part.parquet"))
    usable = part.filter("travel_time_s > 0 and vehicles > 0").select("arc_id, observed_at")
    for _ in range(2):
        assert leaveby("import", "part.parquet", cwd=tmp_path).returncode == 0
        counted = leaveby("sql", "select count(*) from observations", "--format=csv", cwd=tmp_path)
        assert int(counted.stdout.split()[-1]) == len(usable.distinct()) < len(part)

    done = leaveby("plan", "--date", "2014-05-20", "--json", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    plans, folder = json.loads(done.stdout)["plans"], Folder.open(tmp_path)
    assert len(plans) == 72
    for plan, asked in zip(plans, folder.trips.good, strict=True):
        arcs = [folder.network.arc(arc_id) for arc_id in plan["arcs"]]
        assert [*(arc.tail for arc in arcs), asked.destination] == plan["nodes"]
        assert [asked.origin, *(arc.head for arc in arcs)] == plan["nodes"]
        assert plan["arrive_by"] == f"2014-05-20T{asked.arrive_by}+02:00"
        leave_by, arrive_by = map(datetime.fromisoformat, (plan["leave_by"], plan["arrive_by"]))
        assert 300 < plan["typical_s"] < (arrive_by - leave_by).seconds == plan["allow_s"] < 3600
        model = plan["model"]  # a rival of the optimum is "feasible", and has a gap
        assert (model["engine"], model["solve_status"]) == (
            "cbc",
            "feasible" if model["gap"] else "optimal",
        )
    assert sum(plan["model"]["solve_status"] == "optimal" for plan in plans) > 36
    assert json.loads((tmp_path / "public/plans.json").read_text())["plans"] == plans
    assert json.loads(leaveby("show", "--json", cwd=tmp_path).stdout)["plans"] == plans
    assert len(leaveby("show", cwd=tmp_path).stdout.splitlines()) == 72


@pytest.mark.parametrize(
    ("other", "code", "status", "message"),
    [
        (
            trip("other", destination="ofice"),
            2,
            "failed",
            'leaveby.toml, trip 1: no node "ofice". Did you mean "office"?',
        ),
        (trip("other", destination="island"), 1, "no_route", 'Trip "other": No arcs lead from'),
    ],
    ids=["unknown node", "unreachable"],
)
def test_one_bad_trip_gets_one_message_and_costs_no_other(
    tmp_path, leaveby, other, code, status, message
):
    record(write_folder(tmp_path, other + trip()), {"bypass": 600})
    done = leaveby("plan", "--date", TUESDAY, "--json", "--config", tmp_path / "leaveby.toml")
    statuses = {plan["trip"]: plan["status"] for plan in json.loads(done.stdout)["plans"]}
    assert (done.returncode, statuses) == (code, {"other": status, "work": "ok"})
    assert [line[: len(message)] for line in done.stderr.splitlines()] == [message]


def test_an_empty_store_gets_one_message_for_all_trips(tmp_path, leaveby):
    write_folder(tmp_path, trip() + trip("school"))
    done = leaveby("plan", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert done.stderr.startswith("2 trips: No readings from")
    assert "`leaveby collect` gathers them for tomorrow" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["plan", "--config", "nowhere.toml"], 2, "No configuration at"),
        (["plan", "--date", "10/03/2026"], 2, "is not a date"),
        (["show"], 1, "There are no plans yet. Run `leaveby plan`."),
        (["show", "wrok"], 2, 'No trip is named "wrok". Did you mean "work"?'),
    ],
)
def test_wrong_input(tmp_path, leaveby, arguments, code, message):
    write_folder(tmp_path)
    done = leaveby(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (code, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr
