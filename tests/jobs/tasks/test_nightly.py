import json
import sys
from dataclasses import replace
from datetime import date, time, timedelta

import pytest

from jobs.planning import Planner, advice
from jobs.tasks import nightly
from jobs.tasks.nightly import run_nightly
from storage.errors import StoreError
from tests.jobs.commute import TUESDAY, noisy, record, trip, write_folder

MONDAY = TUESDAY - timedelta(1)
ROADS = {"high": noisy(300, 0.3, 1), "quay": noisy(300, 0.2, 2), "bypass": noisy(700, 0.1, 3)}


def evening(folder, day):
    return folder.calendar.moment(day, time(21))


def published(folder):
    return json.loads((folder.public / "plans.json").read_text())["plans"]


def test_the_evening_run_plans_each_trips_next_day_from_todays_readings(tmp_path):
    trips = (
        trip() + trip("late", when='depart_at = "22:00"') + trip("market", more='days = ["sat"]')
    )
    folder = write_folder(tmp_path, trips)
    record(folder, ROADS)
    night = run_nightly(folder, evening(folder, MONDAY))
    assert [(plan.trip, plan.date.day) for plan in night.plans] == [
        ("work", 10),
        ("late", 9),
        ("late", 10),
        ("market", 14),
    ]
    assert [plan.data_through.day for plan in night.plans] == [9, 9, 9, 9]
    assert night.problems == []
    work, late, _, market = night.plans
    assert published(folder) == [plan.to_json() for plan in (work, late, market)]
    assert work in folder.store.plans(evidence=True)


def test_a_day_whose_time_to_leave_has_passed_gives_way_to_the_next(tmp_path):
    folder = write_folder(tmp_path, trip(when='arrive_by = "21:05"'))
    record(folder, {"bypass": 600}, hours=(20, 21))
    (plan,) = run_nightly(folder, evening(folder, MONDAY)).plans
    assert plan.leave_by.isoformat() == "2026-03-10T20:55:00+01:00"
    assert plan.data_through.isoformat() == "2026-03-09T20:50:00+01:00"


def test_readings_that_began_this_morning_plan_tomorrow(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, {"bypass": 600}, days=1, hours=[6])
    (plan,) = run_nightly(folder, folder.calendar.moment(MONDAY, time(7))).plans
    assert (plan.date, plan.status) == (TUESDAY, "provisional")


def test_a_radius_that_cannot_change_the_route_is_remarked_on(tmp_path, caplog):
    caplog.set_level("INFO", "jobs")
    for number, model in enumerate(["norm = 1", "norm = 1\nsupport = true", "norm = 2"]):
        folder = write_folder(tmp_path / str(number), model=model)
        run_nightly(folder, evening(folder, MONDAY))
    assert caplog.text.count("the radius moves the bound but never the route") == 1


def test_a_past_date_does_not_displace_the_upcoming_plan(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, ROADS)
    run_nightly(folder, evening(folder, MONDAY))
    run_nightly(folder, evening(folder, MONDAY), day=date(2026, 3, 3))
    assert [plan["date"] for plan in published(folder)] == ["2026-03-10"]
    assert len(folder.store.plans()) == 2


def test_a_plan_is_scored_once_its_drive_is_over(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, {"bypass": lambda local: 1000 if local.date() == MONDAY else 600})
    run_nightly(folder, evening(folder, date(2026, 3, 5)))
    run_nightly(folder, evening(folder, date(2026, 3, 6)))
    run_nightly(folder, folder.calendar.moment(MONDAY, time(8, 25)))
    assert [each.date.day for each in folder.store.outcomes()] == [6]
    run_nightly(folder, evening(folder, MONDAY))
    outcomes = [(each.date.day, each.actual_s, each.late_s) for each in folder.store.outcomes()]
    assert outcomes == [(6, 600, 0), (9, 1000, 400)]


def test_a_day_that_was_not_measured_is_not_scored(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, ROADS, before=MONDAY)
    run_nightly(folder, evening(folder, MONDAY - timedelta(1)))
    run_nightly(folder, evening(folder, MONDAY))
    assert (len(folder.store.plans()), folder.store.outcomes()) == (2, [])


def test_late_readings_score_a_drive_again(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, {"high": 1750, "quay": lambda local: None if local.date() == MONDAY else 100})
    run_nightly(folder, evening(folder, MONDAY - timedelta(1)))
    run_nightly(folder, evening(folder, MONDAY))
    assert [(each.actual_s, each.on_time) for each in folder.store.outcomes()] == [(1850, True)]
    record(folder, {"quay": 1300}, days=1)
    run_nightly(folder, evening(folder, TUESDAY))
    assert [(each.actual_s, each.on_time) for each in folder.store.outcomes()] == [(3050, False)]


@pytest.mark.parametrize("high_s", [600, 5000])
def test_a_drive_is_not_scored_if_its_usually_longest_part_was_not_measured(tmp_path, high_s):
    def quay_s(local):
        return None if local.date() == MONDAY else 1500 if 6 <= local.hour < 11 else 480

    folder = write_folder(tmp_path)
    times = {"high": lambda local: high_s if local.date() == MONDAY else 600, "quay": quay_s}
    record(folder, times, hours=range(24), days=10)
    run_nightly(folder, evening(folder, MONDAY - timedelta(1)))
    run_nightly(folder, evening(folder, MONDAY))
    assert folder.store.outcomes() == []


def test_a_plan_does_not_depend_on_the_plans_before_it(tmp_path):
    folders = [write_folder(tmp_path / name) for name in ("old", "imported")]
    for folder in folders:
        record(folder, {**ROADS, "bypass": noisy(640, 0.1, 3)})
    for age in (5, 4, 3):
        run_nightly(folders[0], evening(folders[0], MONDAY - timedelta(age)))
    old, imported = (run_nightly(folder, evening(folder, MONDAY)).plans for folder in folders)
    assert list(old) == list(imported)


def test_a_fault_in_one_trip_costs_no_other(tmp_path, monkeypatch):
    folder = write_folder(tmp_path, trip("cursed", more="on_time = 0.8") + trip())
    record(folder, ROADS)
    usual = advice.Adviser.evening
    monkeypatch.setattr(
        advice.Adviser,
        "evening",
        lambda self: 1 / 0 if self._blank.trip == "cursed" else usual(self),
    )
    night = run_nightly(folder, evening(folder, MONDAY))
    assert [plan["status"] for plan in published(folder)] == ["failed", "ok"]
    assert night.problems[0].startswith('Trip "cursed": ZeroDivisionError')


def test_plans_stay_stored_and_announced_when_publishing_fails(tmp_path, monkeypatch):
    folder = write_folder(tmp_path)
    record(folder, ROADS)

    def refuse(*_, **__):
        raise StoreError("The disk is full.")

    announced = []
    monkeypatch.setattr(nightly.job, "publish", refuse)
    monkeypatch.setattr(nightly.job, "announce_plans", lambda _, plans, __: announced.extend(plans))
    night = run_nightly(folder, evening(folder, MONDAY))
    assert night.problems == ["The disk is full."]
    assert folder.store.plans(evidence=True) == announced == list(night.plans)


@pytest.mark.parametrize("zone", ["Europe/Paris", "Asia/Kathmandu", "America/Los_Angeles"])
def test_readings_from_the_day_onward_cannot_change_its_plan(tmp_path, zone):
    """The past has gaps and a dead arc, which a look ahead would fill or revive."""

    def gappy(local):
        return ROADS["high"](local) if local.toordinal() % 3 else None

    futures = [{"high": 50, "quay": 100, "bypass": 200}, {"high": 9e4, "quay": 3000}, {}]
    plans = []
    for number, future in enumerate(futures):
        trips = trip() + trip("night", when='depart_at = "00:05"')
        folder = write_folder(tmp_path / str(number), trips, top=f'timezone = "{zone}"')
        hours = (0, 7, 8, 23)
        record(folder, {"high": gappy, "quay": ROADS["quay"]}, days=10, hours=hours)
        if future:
            record(folder, future, before=TUESDAY + timedelta(3), days=3, hours=hours)
        plans.append(run_nightly(folder, evening(folder, date(2026, 4, 1)), day=TUESDAY).plans)
    assert all(plan.leave_by for plan in plans[0])
    assert list(plans[0]) == list(plans[1]) == list(plans[2])


def test_a_job_that_runs_in_the_morning_plans_only_that_day(tmp_path):
    folder = write_folder(tmp_path, top='timezone = "UTC"\n[operations]\nplan_at = "05:00"')
    record(folder, ROADS)
    (plan,) = run_nightly(folder, folder.calendar.moment(TUESDAY, time(5))).plans
    assert plan.date == TUESDAY


def test_trips_that_differ_only_in_name_are_planned_once(tmp_path, monkeypatch):
    folder = write_folder(tmp_path, trip() + trip("surer", more="on_time = 0.95") + trip("twin"))
    record(folder, ROADS)
    usual, advised = advice.Adviser.evening, []
    monkeypatch.setattr(advice.Adviser, "evening", lambda self: advised.append(1) or usual(self))
    work, surer, twin = run_nightly(folder, evening(folder, MONDAY)).plans
    assert (len(advised), twin) == (2, replace(work, trip="twin"))
    assert surer.leave_by < work.leave_by


def test_a_night_that_dies_leaves_the_last_advice_up_and_the_next_run_completes_it(
    tmp_path, monkeypatch
):
    folder = write_folder(tmp_path, trip() + trip("late", when='arrive_by = "09:00"'))
    record(folder, ROADS)
    run_nightly(folder, evening(folder, MONDAY - timedelta(1)))
    before, prepare = published(folder), Planner.prepare

    def dying(self, request):
        return prepare(self, request) if request.trip.name == "work" else sys.exit()

    with monkeypatch.context() as patch, pytest.raises(SystemExit):  # noqa: PT012
        patch.setattr(nightly.night, "_STORED_AT_ONCE", 1)
        patch.setattr(Planner, "prepare", dying)
        run_nightly(folder, evening(folder, MONDAY))
    assert [plan.trip for plan in folder.store.plans(TUESDAY, TUESDAY)] == ["work"]
    assert published(folder) == before
    run_nightly(folder, evening(folder, MONDAY))
    assert [plan["date"] for plan in published(folder)] == [str(TUESDAY)] * 2
