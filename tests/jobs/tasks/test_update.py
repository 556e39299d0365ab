"""A morning of `update` runs, with the messages that a real notification service receives."""

import json
from dataclasses import replace
from datetime import date, time, timedelta

import duckdb
import pyarrow as pa
import pytest

from jobs.config import Folder
from jobs.planning import History
from jobs.tasks.backtest import run_backtest
from jobs.tasks.nightly import night, run_nightly
from jobs.tasks.update import issuing, run_update
from tests.jobs.commute import TUESDAY, noisy, record, trip, write_folder
from tests.jobs.publishing.conftest import receiver  # noqa: F401

ROADS = {"high": noisy(900, 0.03, 1), "quay": noisy(900, 0.03, 2)}
PARIS = 'timezone = "Europe/Paris"'
NOTIFY = f'{PARIS}\n[[publish.notify]]\nurl_env = "LEAVEBY_NOTIFY"\n'
MINUTE = timedelta(minutes=1)


@pytest.fixture
def messages(receiver, monkeypatch):  # noqa: F811
    monkeypatch.setenv("LEAVEBY_NOTIFY", f"json://{receiver.address}/")
    return lambda: [json.loads(body) for _, body in receiver.received]


def commute(
    root, trips=None, *, top=NOTIFY, day=TUESDAY, hours=range(5, 10), planned=True, more=()
):
    folder = write_folder(root, trips, top=top)
    record(folder, ROADS | dict(more), before=day - timedelta(hours[0] > 12), hours=hours)
    if planned:
        run_nightly(folder, folder.calendar.moment(day - timedelta(1), time(21)))
    return folder


def poll_and_update(folder, start, quay_s, *, polls=16, more=()):
    """Every ten minutes from `start`. Each update is run twice, and the second must do nothing."""
    issued = []
    for step in range(polls):
        at = start + 10 * MINUTE * step
        if quay_s:
            times = {"high": 900.0, "quay": 1.0 * quay_s(10 * step), **dict(more)}
            rows = [{"arc_id": a, "observed_at": at, "travel_time_s": s} for a, s in times.items()]
            folder.store.import_readings([pa.Table.from_pylist(rows)], folder.network)
        if result := run_update(folder, at + MINUTE / 2):
            assert result.problems == []
            issued += result.plans
            if step % 3 == 0:
                assert list(run_update(folder, at + MINUTE * 0.75).plans) == []
    return issued


def at_six(folder):
    return folder.calendar.moment(TUESDAY, time(6))


def test_a_jam_moves_the_time_and_each_message_comes_once(tmp_path, messages):
    folder = commute(tmp_path)
    (evening,) = folder.store.plans()
    *_, last = issued = poll_and_update(folder, at_six(folder), lambda m: 1740 if m >= 30 else 900)
    _, *changes, leave = messages()
    first = next(plan for plan in issued if evening.leave_by - plan.leave_by >= 5 * MINUTE)
    assert (
        changes[0]["title"]
        == f"work: Leave by {first.leave_by:%H:%M}, not {evening.leave_by:%H:%M}"
    )
    assert changes[0]["message"].startswith("Quay Road is 14 minutes slower than usual.")
    assert len(changes) <= 2
    assert leave["title"].startswith(f"work: Leave by {last.leave_by:%H:%M}")
    assert 2640 <= last.allow_s <= 2940

    published = json.loads((folder.public / "trips" / "work" / "plan.json").read_text())
    assert (published["basis"], published["leave_by"]) == ("live", last.leave_by.isoformat())
    run_nightly(folder, folder.calendar.moment(TUESDAY, time(21)))
    (outcome,) = folder.store.outcomes()
    assert (outcome.leave_by, outcome.on_time) == (last.leave_by, True)

    out = tmp_path / "replay.jsonl"
    run_backtest(folder, TUESDAY, TUESDAY, ["live"], out=out)
    replayed = duckdb.sql(
        f"select leave_by::varchar, chance from read_json('{out}', columns = "
        "{leave_by: 'varchar', chance: 'double'})"
    ).fetchall()
    assert replayed == [(plan.leave_by.isoformat(), plan.chance) for plan in (evening, *issued)]


def test_every_version_is_in_the_advice_view_and_the_last_in_plans(tmp_path, leaveby):
    folder = commute(tmp_path, top=PARIS)
    issued = poll_and_update(folder, at_six(folder), lambda minute: 900 + minute, polls=6)
    query = "select (select count(*) from advice) as versions, basis, chance from plans"
    answer = json.loads(leaveby("sql", query, "--format", "json", cwd=tmp_path).stdout)
    assert answer == [{"versions": 1 + len(issued), "basis": "live", "chance": issued[-1].chance}]


@pytest.mark.parametrize(
    "quay_s", [lambda _: 900, lambda _: 600, lambda m: 5000 if m == 60 else 900]
)
def test_an_ordinary_or_quick_morning_or_a_wild_reading_brings_only_the_reminder(
    tmp_path, messages, quay_s
):
    folder = commute(tmp_path)
    *_, last = poll_and_update(folder, at_six(folder), quay_s)
    _, leave = messages()
    assert leave["title"].startswith(f"work: Leave by {last.leave_by:%H:%M}")


def test_a_jam_after_the_reminder_is_told_once_as_a_low_chance(tmp_path, messages):
    folder = commute(tmp_path)
    poll_and_update(folder, at_six(folder) + 100 * MINUTE, lambda minute: 2400 if minute else 900)
    _, leave, change = messages()
    assert (
        change["title"]
        == leave["title"].partition(",")[0].partition(" via")[0] + " via High Street and Quay Road"
    )
    assert change["message"].endswith("The chance of arriving by 08:30 is 1%.")


def test_the_reminder_stresses_another_route(tmp_path, messages):
    folder = commute(tmp_path, more={"bypass": 2000})
    poll_and_update(folder, at_six(folder), lambda _: 1200, more={"bypass": 1750.0})
    _, leave = messages()
    assert leave["message"].startswith("Take another route today: go via Bypass, not High Street")


def test_without_readings_the_reminder_says_so(tmp_path, messages):
    folder = commute(tmp_path)
    (last,) = poll_and_update(folder, at_six(folder), None)
    assert (last.basis, last.final) == ("history", True)
    assert "no fresh readings" in messages()[-1]["message"]


def test_a_missed_evening_is_made_up_for(tmp_path, messages):
    folder = commute(tmp_path, planned=False)
    assert list(run_update(folder, at_six(folder)).plans) == folder.store.plans() == []
    *_, last = poll_and_update(folder, at_six(folder), lambda _: 900)
    assert (last.basis, len(messages())) == ("live", 1)


@pytest.mark.parametrize(
    ("day", "clock", "hours"),
    [(TUESDAY, "00:20", (21, 22, 23, 0)), (date(2026, 3, 29), "03:20", (0, 1, 2, 3, 4))],
)
def test_updates_cross_midnight_and_a_clock_change(tmp_path, messages, day, clock, hours):
    trips = trip(when=f'arrive_by = "{clock}"', more='days = "mon-sun"')
    folder = commute(tmp_path, trips, day=day, hours=hours)
    deadline = folder.calendar.moment(day, time.fromisoformat(clock))
    *_, last = poll_and_update(folder, deadline - 140 * MINUTE, lambda _: 1500, polls=13)
    assert (last.arrive_by, last.basis, last.final) == (deadline, "live", True)
    assert 2340 <= (last.arrive_by - last.leave_by).seconds <= 2900


@pytest.mark.parametrize(
    "top", [f"{NOTIFY}[live]\nenabled = false", f'days_off = ["{TUESDAY}"]\n{NOTIFY}']
)
def test_nothing_is_due_when_updates_are_off_or_the_day_is(tmp_path, messages, top):
    commute(tmp_path)
    folder = write_folder(tmp_path, top=top)
    assert run_update(folder, at_six(folder) + 100 * MINUTE) is None


def test_planning_again_leaves_live_advice_alone(tmp_path, messages):
    folder = commute(tmp_path)
    *_, last = poll_and_update(folder, at_six(folder), lambda _: 1500, polls=6)
    (kept,) = run_nightly(folder, at_six(folder) + 55 * MINUTE).plans
    assert kept.to_json() == last.to_json() == folder.store.plans()[0].to_json()


def test_a_run_that_dies_after_storing_is_completed_by_the_next(tmp_path, messages, monkeypatch):
    folder = commute(tmp_path)
    now = at_six(folder) + 105 * MINUTE
    with monkeypatch.context() as dying, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        dying.setattr(
            issuing, "announce_updates", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt)
        )
        run_update(folder, now)
    assert list(run_update(folder, now + MINUTE).plans) == []
    assert len(messages()) == 2
    assert json.loads((folder.public / "plans.json").read_text())["plans"][0]["final"]


def test_with_nothing_due_the_command_is_silent(tmp_path, leaveby):
    write_folder(tmp_path, trip(more='days_off = ["2020-01-01..2099-01-01"]'))
    done, as_json = leaveby("update", cwd=tmp_path), leaveby("update", "--json", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert json.loads(as_json.stdout) == {"schema": 1, "plans": []}


@pytest.mark.parametrize("setting", ["lead_minutes = 5", "notice_minutes = 0"])
def test_any_lead_and_notice_leave_room_for_the_reminder(tmp_path, messages, setting):
    folder = commute(tmp_path, top=f"{NOTIFY}[live]\n{setting}")
    *_, last = poll_and_update(folder, at_six(folder) + 90 * MINUTE, lambda _: 2500, polls=4)
    assert last.final
    assert messages()[-1]["title"].startswith(f"work: Leave by {last.leave_by:%H:%M}")


def test_a_trip_that_asks_for_even_odds_is_not_warned_of_them(tmp_path, messages):
    folder = commute(tmp_path, trip(more="on_time = 0.5"))
    poll_and_update(folder, at_six(folder) + 60 * MINUTE, lambda _: 905, polls=7)
    assert len(messages()) == 2


def test_the_reminder_comes_even_if_no_update_can_be_made(tmp_path, messages, monkeypatch):
    folder = commute(tmp_path)
    monkeypatch.setattr("jobs.planning.updates.Updater.update", lambda *_: 1 / 0)
    result = run_update(folder, at_six(folder) + 105 * MINUTE)
    assert "ZeroDivisionError" in result.problems[0]
    assert "no fresh readings" in messages()[-1]["message"]


def test_an_update_made_during_the_nightly_job_stands(tmp_path, messages, monkeypatch):
    folder, plan = commute(tmp_path), night.worker_pool

    def interrupted(*given):
        poll_and_update(folder, at_six(folder) + 60 * MINUTE, lambda _: 1500, polls=2)
        monkeypatch.setattr(night, "worker_pool", plan)
        return plan(*given)

    monkeypatch.setattr(night, "worker_pool", interrupted)
    run_nightly(folder, at_six(folder) + 59 * MINUTE)
    assert folder.store.plans()[0].basis == "live"


def test_planning_a_past_day_keeps_the_advice_that_was_given(tmp_path, messages):
    folder = commute(tmp_path)
    *_, last = poll_and_update(folder, at_six(folder) + 60 * MINUTE, lambda _: 1500, polls=2)
    (again,) = run_nightly(folder, at_six(folder) + 400 * MINUTE, day=TUESDAY).plans
    assert (again.basis, folder.store.plans()[0].leave_by) == ("history", last.leave_by)


def test_the_baseline_spares_the_history_and_gives_the_same_advice(tmp_path, monkeypatch):
    def morning(folder):
        return poll_and_update(folder, at_six(folder) + 40 * MINUTE, lambda m: 900 + 9 * m, polls=7)

    kept, lost = (commute(tmp_path / name, top=PARIS) for name in ("kept", "lost"))
    (lost.root / "data" / "state" / "baselines.sqlite").unlink()
    from_history = [replace(plan, issued_at=None) for plan in morning(lost)]
    monkeypatch.delattr(History, "load")
    assert [replace(plan, issued_at=None) for plan in morning(kept)] == from_history
    assert from_history[-1].final


def test_workers_give_the_same_updates_and_only_changed_trips_are_drawn_again(tmp_path):
    trips = (
        trip() + trip("soon", when='arrive_by = "08:00"') + trip("noon", when='arrive_by = "12:00"')
    )
    issued = []
    for workers in (1, 2):
        folder = commute(tmp_path / str(workers), trips, top=PARIS)
        record(
            folder, {"high": 900, "quay": 1500}, before=TUESDAY + timedelta(1), days=1, hours=[6]
        )
        before = {path: path.stat().st_ino for path in folder.public.glob("trips/*/index.html")}
        plans = run_update(folder, at_six(folder) + 55 * MINUTE, workers=workers).plans
        issued.append([(plan.trip, plan.leave_by, plan.chance, plan.basis) for plan in plans])
        drawn = {path.parent.name for path, inode in before.items() if path.stat().st_ino != inode}
        assert drawn == {"work", "soon"}
    assert issued[0] == issued[1]


def test_in_a_lull_no_trip_is_read_until_one_is_added(tmp_path):
    run_update(first := commute(tmp_path, top=PARIS), at_six(first) - 70 * MINUTE)
    folder = Folder.open(tmp_path)
    assert run_update(folder, at_six(folder) - 60 * MINUTE) is None
    assert "trips" not in vars(folder)
    folder = write_folder(tmp_path, trip() + trip("early", when='arrive_by = "06:30"'))
    assert {plan.trip for plan in run_update(folder, at_six(folder) - 50 * MINUTE).plans} == {
        "early"
    }
