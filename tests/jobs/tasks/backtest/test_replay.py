import json
import subprocess
import sys
from dataclasses import asdict
from datetime import date, time, timedelta

import pytest

from jobs.tasks.backtest import print_summary, run_backtest
from jobs.tasks.nightly import run_nightly
from storage.errors import InputError, LeavebyError
from tests.jobs.commute import TUESDAY, noisy, record, write_folder

MONDAY, FRIDAY = date(2026, 3, 2), date(2026, 3, 6)


def lines_of(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_it_replays_the_nightly_job_and_stores_nothing(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, {"high": noisy(300, 0.3, 1), "quay": 300, "bypass": noisy(680, 0.1, 2)})
    run_backtest(folder, MONDAY, FRIDAY, ["robust"], out=tmp_path / "plans.jsonl")
    assert (folder.store.plans(), folder.public.exists()) == ([], False)

    days = [MONDAY + timedelta(step) for step in range(5)]
    evenings = [folder.calendar.moment(day - timedelta(1), time(21)) for day in days]
    plans = [plan for evening in evenings for plan in run_nightly(folder, evening).plans]
    run_nightly(folder, folder.calendar.moment(FRIDAY + timedelta(1)))
    assert lines_of(tmp_path / "plans.jsonl") == [
        plan.to_json() | {"actual_s": outcome.actual_s}
        for plan, outcome in zip(plans, folder.store.outcomes(), strict=True)
    ]


def test_the_figures_of_a_week_with_one_bad_day_and_one_unmeasured(tmp_path, capsys):
    folder = write_folder(tmp_path)
    record(folder, {"bypass": lambda local: {FRIDAY: 900, MONDAY: None}.get(local.date(), 600)})
    (score,) = run_backtest(folder, MONDAY, FRIDAY, ["saa"])
    assert asdict(score) == {
        "method": "saa",
        "trip_days": 5,
        "planned": 5,
        "measured": 4,
        "on_time": 0.75,
        "allow_s": 600,
        "late_s": 300,
        "cost_s": 600 + 300 / 4 / 0.1,
        "real_mett_s": 900,
        "worst_case_mett_s": 600,
        "bound_held_trips": 0,
        "bound_held_days": 0.75,
    }
    print_summary([score], simulated=True, as_json=False)
    printed = " ".join(capsys.readouterr().out.split())
    assert "On time 75.0% Time allowed 10.0 min" in printed
    assert "simulated" in printed


@pytest.mark.parametrize(
    ("first", "last", "error", "message"),
    [
        (FRIDAY, MONDAY, InputError, "Swap them"),
        (date(2026, 3, 7), date(2026, 3, 8), InputError, "No trip travels"),
        (date(2025, 3, 3), date(2025, 3, 4), LeavebyError, "runs from 2026-03-09 to 2026-03-09"),
    ],
)
def test_dates_that_cannot_be_replayed(tmp_path, first, last, error, message):
    folder = write_folder(tmp_path)
    record(folder, {"bypass": 600}, before=TUESDAY, days=1)
    with pytest.raises(error, match=message):
        run_backtest(folder, first, last, ["robust"])


def test_a_backtest_without_any_plan_says_why(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, {"spur": 600})
    with pytest.raises(LeavebyError, match=r"No day got a plan.* no recent readings"):
        run_backtest(folder, MONDAY, FRIDAY, ["robust"])


def test_on_real_traffic_it_agrees_with_the_independent_scorer(tmp_path, shared, leaveby):
    source = shared("data/atlanta")
    for name in ("leaveby.toml", "arcs.csv", "trips.csv"):
        (tmp_path / name).write_bytes((source / name).read_bytes())
    assert leaveby("import", source / "readings" / "all.parquet", cwd=tmp_path).returncode == 0

    span, out = ("--from", "2014-03-03", "--to", "2014-04-25", "--json"), tmp_path / "plans.jsonl"
    (ours,) = json.loads(leaveby("backtest", *span, "--out", out, cwd=tmp_path).stdout)["methods"]
    scorer = [sys.executable, shared("tools/score_plans.py"), source, out, *span]
    theirs = json.loads(subprocess.run(scorer, capture_output=True, check=True).stdout)["robust"]
    assert theirs["trip_days"] == pytest.approx(ours["measured"], rel=0.05)
    assert theirs["on_time"] == pytest.approx(0.9, abs=0.05)
    assert ours["on_time"] == pytest.approx(theirs["on_time"], abs=0.01)
    assert ours["cost_s"] == pytest.approx(theirs["cost_s"], rel=0.01)
