import subprocess
import sys
from datetime import timedelta

import pytest

from jobs.publishing import current_plans, is_old
from storage.store import Store
from tests.jobs.publishing.town import DAY, EVENING, local, make_failure, make_folder, make_plan


def day(step):
    return DAY + timedelta(step)


def current_dates(folder, now):
    return {plan.trip: plan.date for plan in current_plans(folder, now)}


@pytest.mark.parametrize(
    ("now", "step"),
    [
        (EVENING, 0),
        (local(DAY, "08:29"), 0),
        (local(DAY, "08:30"), 1),
        (local(day(30), "12:00"), 6),
    ],
)
def test_the_earliest_upcoming_plan_is_current_and_else_the_latest(tmp_path, now, step):
    folder = make_folder(tmp_path)
    folder.store.add_plans([make_plan(day=day(each)) for each in (6, 1, 0)])
    folder.store.add_plans([make_plan(day=day(-20))])
    assert current_dates(folder, now) == {"work": day(step)}


def test_trips_keep_their_order_and_only_configured_ones_count(tmp_path):
    folder = make_folder(tmp_path, ["zoo", "rare", "new", {"name": "bad", "to": "nowhere"}])
    folder.store.add_plans([make_plan("zoo", day(-back)) for back in range(9)])
    folder.store.add_plans([make_plan("rare", day(-99)), make_plan("gone"), make_failure("bad")])
    found = current_dates(folder, EVENING)
    assert list(found.items()) == [("zoo", DAY), ("rare", day(-99)), ("bad", DAY)]


def test_this_mornings_failure_does_not_hide_tomorrows_plan(tmp_path):
    folder = make_folder(tmp_path)
    folder.store.add_plans([make_failure(), make_plan(day=day(1))])
    assert current_dates(folder, local(DAY, "08:00")) == {"work": DAY}
    assert current_dates(folder, local(DAY, "21:00")) == {"work": day(1)}


def test_a_journey_over_midnight_is_current_until_it_ends(tmp_path):
    folder = make_folder(tmp_path, [{"name": "work", "depart_at": "23:50"}])
    late = make_plan(leave_by=local(DAY, "23:50"), arrive_by=local(day(1), "00:34"))
    folder.store.add_plans([late, make_plan(day=day(1))])
    assert current_dates(folder, local(day(1), "00:20")) == {"work": DAY}


def test_a_long_history_is_not_read(tmp_path, monkeypatch):
    folder = make_folder(tmp_path)
    folder.store.add_plans([make_plan(day=day(-back), evidence=None) for back in range(40)])
    read, firsts = Store.plan_rows, []

    def watched(store, first, trips, **options):
        firsts.append(first)
        return read(store, first, trips, **options)

    monkeypatch.setattr(Store, "plan_rows", watched)
    assert current_dates(folder, EVENING) == {"work": DAY}
    assert min(firsts) > day(-8)


def test_a_plan_without_an_arrival_time_is_old_once_its_local_day_ends():
    assert not is_old(make_failure(), local(DAY, "23:59"))
    assert is_old(make_failure(), local(day(1), "00:00"))


def test_importing_the_package_loads_nothing_heavy():
    heavy = "{'jinja2', 'flask', 'icalendar', 'apprise', 'numpy', 'duckdb'}"
    code = f"import sys, jobs.publishing.notify; print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


@pytest.mark.parametrize(
    "edit",
    [
        {"days": ["mon"]},
        {"from": "north"},
        {"to": "centre"},
        {"arrive_by": "07:30"},
        {"depart_at": "08:30"},
    ],
)
def test_a_plan_for_a_trip_as_it_used_to_be_is_not_advice(tmp_path, edit):
    folder = make_folder(tmp_path, [{"name": "work", **edit}])
    folder.store.add_plans([make_plan()])
    assert current_dates(folder, EVENING) == {}
    folder.store.add_plans([make_plan(day=day(-1))])
    assert current_dates(folder, EVENING) == {"work": day(-1)}


def test_a_plan_made_while_the_clock_was_ahead_is_not_current(tmp_path):
    folder = make_folder(tmp_path)
    folder.store.add_plans([make_plan(), make_failure(day=day(3500))])
    assert current_dates(folder, local(DAY, "12:00")) == {"work": DAY}


def test_a_day_that_was_dropped_does_not_hide_the_next(tmp_path):
    folder = make_folder(tmp_path, [{"name": "work", "days": ["thu"]}])
    folder.store.add_plans([make_plan(), make_failure(day=day(1)), make_plan(day=day(2))])
    assert current_dates(folder, EVENING) == {"work": day(2)}
