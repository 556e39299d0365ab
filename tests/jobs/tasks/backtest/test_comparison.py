import json
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest

from jobs.config import Folder
from jobs.tasks.backtest import replay
from jobs.tasks.backtest.comparison import Comparison, Mean
from jobs.tasks.backtest.rivals import RivalScorer
from tests.jobs.commute import ARCS, record, trip, write_folder

MONDAY, FRIDAY = date(2026, 3, 2), date(2026, 3, 6)


@pytest.fixture
def compare(monkeypatch, tmp_path):
    """What a backtest hands to its report."""

    def compare(folder, first=MONDAY, last=FRIDAY, methods=("saa",), **options):
        found = []
        monkeypatch.setattr(replay, "write_report", lambda *given: found.append(given[1]))
        report = tmp_path / "report.html"
        replay.run_backtest(folder, first, last, methods, report=report, workers=1, **options)
        return found[0]

    return compare


@pytest.mark.parametrize("when", ['arrive_by = "08:30"', 'depart_at = "08:00"'])
def test_a_jam_that_lasts_all_morning_catches_the_logger_but_not_the_sensor(
    tmp_path, compare, when
):
    folder = write_folder(tmp_path, trip(when=when))
    record(folder, {"bypass": lambda local: {FRIDAY: 900, MONDAY: None}.get(local.date(), 600)})
    comparison = compare(folder)
    assert comparison.needed_s.tolist() == [600, 600, 600, 900]
    assert comparison.waste_s.logger.tolist() == pytest.approx([0, 0, 0, 600 + 3000 - 900])
    assert (comparison.waste_s.sensor.tolist(), comparison.sensor_buffer) == ([0] * 4, 0)


def test_the_sensor_must_give_notice_and_gets_the_best_buffer(tmp_path, compare):
    folder = write_folder(tmp_path)
    record(folder, {"bypass": lambda local: 720 if (local.hour, local.minute) > (8, 0) else 600})
    comparison = compare(folder)
    assert comparison.sensor_buffer == 0.2
    assert comparison.allow_s.sensor.tolist() == [720] * 5


def test_the_sensor_is_read_as_soon_as_a_poll_has_come(tmp_path, compare):
    def time_s(local):
        return None if local.minute % 10 == 0 else 720 if local.hour >= 8 else 600

    record(folder := write_folder(tmp_path), {"bypass": time_s}, every_minutes=5)
    comparison = compare(folder)
    assert (comparison.sensor_buffer, comparison.allow_s.sensor.tolist()) == (0, [720] * 5)


def test_a_day_that_needed_a_start_before_the_polls_began_still_counts(tmp_path, compare):
    folder = write_folder(tmp_path, trip(when='arrive_by = "07:00"'))
    record(folder, {"bypass": lambda local: 4000 if local.date() == FRIDAY else 600})
    assert compare(folder).needed_s.tolist() == [600, 600, 600, 600, 4000]


def test_the_rivals_make_the_same_stops_and_mind_the_same_tolls(tmp_path, compare):
    tolled = ARCS.replace("name", "name,cost").replace("High Street", "High Street,9")
    trips = trip("stop", more='stops = ["bridge"]\nstop_minutes = 5\nextra_minutes = 2')
    trips += trip("thrifty", more="minutes_per_cost = 2") + trip("hasty")
    folder = write_folder(tmp_path, trips, arcs=tolled)
    record(folder, {"high": 300, "quay": 300, "bypass": 900})
    allow_s = compare(folder, FRIDAY).allow_s.droplevel("date")
    expected_s = {"stop": 600 + 300 + 120, "thrifty": 900, "hasty": 600}
    assert allow_s.logger.to_dict() == allow_s.sensor.to_dict() == expected_s


def test_the_rivals_of_a_flexible_trip_aim_at_the_chosen_arrival(tmp_path, compare):
    folder = write_folder(tmp_path, trip(when='arrive_by = "09:30"\narrive_from = "07:30"'))
    record(folder, {"bypass": lambda local: 600 if local.hour < 8 else 1800}, hours=range(4, 11))
    assert compare(folder, FRIDAY).needed_s.tolist() == [600]


def made_up(ours_s, rivals_s, late_days=0):
    """Two trips that fare the same, on as many dates as there are times."""
    days = [MONDAY + timedelta(step) for step in range(len(ours_s))]
    index = pd.MultiIndex.from_product([["a", "b"], days], names=["trip", "date"])
    allow_s = pd.DataFrame({"live": ours_s * 2, "logger": rivals_s * 2}, index)
    late_s = 0 * allow_s
    late_s["live"] = [int(step < late_days) for step in range(len(days))] * 2
    return Comparison(pd.Series(0.9, index), pd.Series(600, index), allow_s, late_s, 0)


@pytest.mark.parametrize(
    ("rivals_s", "verdict"),
    [
        ([760, 770] * 10, "better"),
        ([640, 630] * 10, "worse"),
        ([3000] + [700] * 19, "no better"),  # one bad day of the rival's
        ([703] * 20, "no better"),
    ],
)
def test_a_saving_counts_only_if_it_is_more_than_chance(rivals_s, verdict):
    assert made_up([700] * 20, rivals_s).verdict("live", "logger") == verdict


@pytest.mark.parametrize(("late_days", "promise"), [(4, "kept"), (6, "near"), (12, "missed")])
def test_the_promise_over_forty_days(late_days, promise):
    assert made_up([700] * 40, [700] * 40, late_days).promise("live") == promise


def test_more_trips_on_the_same_dates_are_no_more_evidence():
    saving = made_up([0] * 4, [1, 2, 3, 4]).saving_s("live", "logger")
    assert saving == Mean(2.5, pytest.approx(2.054, abs=0.001))  # Student's t, for four values
    assert made_up([0], [999]).verdict("live", "logger") == "no better"


def test_on_real_traffic_it_agrees_with_the_independent_scorer(
    tmp_path, shared, leaveby, compare, monkeypatch
):
    # The scorer reads its sensor at round times, whenever the polls came.
    looks, round_time = RivalScorer._looks, datetime(2014, 1, 1, tzinfo=UTC)
    monkeypatch.setattr(RivalScorer, "_looks", lambda self, _, at: looks(self, round_time, at))
    source = shared("data/atlanta")
    for name in ("leaveby.toml", "arcs.csv", "trips.csv"):
        (tmp_path / name).write_bytes((source / name).read_bytes())
    assert leaveby("import", source / "readings" / "all.parquet", cwd=tmp_path).returncode == 0

    first, last, out = date(2014, 3, 3), date(2014, 4, 25), tmp_path / "plans.jsonl"
    ours = compare(Folder.open(tmp_path), first, last, ["robust"], out=out)
    scorer = [sys.executable, shared("tools/score_plans.py"), source, out, "--json"]
    scores = json.loads(subprocess.check_output([*scorer, f"--from={first}", f"--to={last}"]))
    theirs = pd.DataFrame(scores).T.rename({"percentile logger": "logger", "live sensor": "sensor"})
    cost_s = ours.waste_s.mean() + ours.needed_s.mean()

    assert len(ours.asked) == pytest.approx(theirs.trip_days.robust, rel=0.01)
    assert ours.needed_s.mean() == pytest.approx((theirs.cost_s - theirs.waste_s).robust, rel=0.01)
    assert theirs.on_time.robust == pytest.approx(0.9, abs=0.05)
    for name in ("robust", "logger"):
        assert ours.on_time[name].mean() == pytest.approx(theirs.on_time[name], abs=0.01)
        assert ours.allow_s[name].mean() == pytest.approx(theirs.allow_s[name], rel=0.01)
        assert cost_s[name] == pytest.approx(theirs.cost_s[name], rel=0.01)
        assert ours.waste_s[name].mean() == pytest.approx(theirs.waste_s[name], rel=0.02)
    # A drive meets the nearest reading here, and that of its ten minutes there. The sensor, which
    # lags behind a growing jam, feels that: its best buffer is 45% here and 40% there.
    assert ours.allow_s.sensor.mean() * 1.4 / (1 + ours.sensor_buffer) == pytest.approx(
        theirs.allow_s.sensor, rel=0.01
    )
    assert cost_s.sensor == pytest.approx(theirs.cost_s.sensor, rel=0.04)
