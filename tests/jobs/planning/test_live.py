"""Updates: what today's readings may change, and what they may not."""

from dataclasses import replace
from datetime import time, timedelta
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

from jobs.planning import History, LiveRequest, Observed, Planner
from jobs.planning.history import Readings
from tests.jobs.commute import (
    TUESDAY,
    noisy,
    planner_of,
    record,
    request_for,
    trip,
    write_folder,
)

ROADS = {"high": noisy(900, 0.04, 1), "quay": noisy(900, 0.04, 2), "bypass": noisy(2700, 0.04, 3)}
HIGH, QUAY, BYPASS = range(3)
MINUTE = timedelta(minutes=1)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    trips = trip() + trip("fixed", when='depart_at = "08:00"')
    folder = write_folder(tmp_path_factory.mktemp("live"), trips)
    record(folder, ROADS, hours=range(5, 10))
    return folder


@pytest.fixture(scope="module")
def morning(folder):
    return mornings_of(folder)


def mornings_of(folder):
    """The versions of a plan on a day when the quay takes `quay_s(minutes since 05:00)`."""
    planner, start = planner_of(folder), folder.calendar.moment(TUESDAY, time(5))

    def replay(quay_s, *, until=300, which=0, closures=(), bypass_s=2700):
        rows = [
            (start.timestamp() + 60 * minute, arc, time_s)
            for minute in range(0, until, 10)
            for arc, time_s in enumerate([900, quay_s(minute), bypass_s])
        ]
        moments_s, arcs, times_s = np.array(rows, float).reshape(-1, 3).T
        observed = Observed(Readings(moments_s, arcs.astype(int), times_s), closures)
        live = LiveRequest([start + MINUTE * (n + 0.5) for n in range(0, 300, 10)], observed)
        return planner.plan(request_for(folder, folder.trips.good[which], live=live))

    return replay


def test_an_ordinary_morning_changes_little_and_ends_in_a_final_time(morning):
    evening, *updates = morning(lambda _: 900)
    assert evening.leave_by - updates[0].issued_at <= 90 * MINUTE
    assert {plan.basis for plan in updates} == {"live"}
    assert all(abs(plan.leave_by - evening.leave_by) <= 3 * MINUTE for plan in updates)
    final = next(plan for plan in updates if plan.final)
    assert 10 * MINUTE <= final.leave_by - final.issued_at < 20 * MINUTE
    assert final.evidence.live.evening_leave_by == evening.leave_by


def test_a_jam_unlike_any_in_the_past_is_allowed_for_and_named(morning):
    *_, last = morning(lambda minute: 1500 if minute >= 100 else 900, bypass_s=4000)
    assert 2400 <= last.allow_s <= 2760
    assert last.reason == "Quay Road is 10 minutes slower than usual."
    assert last.worst_case_mett_s > last.typical_s > 2250


def test_a_jammed_road_is_avoided(morning):
    evening, *_, last = morning(lambda minute: 3000 if minute >= 60 else 900)
    assert (evening.arcs, last.arcs) == (("high", "quay"), ("bypass",))
    assert 2700 <= last.allow_s <= 3000
    assert last.evidence.live.evening_arcs == evening.arcs


def test_a_closed_road_is_avoided(folder, morning):
    since = folder.calendar.moment(TUESDAY, time(6, 30))
    *_, last = morning(lambda _: 900, closures=[(since, frozenset([QUAY]))])
    assert (last.arcs, last.reason) == (("bypass",), "Quay Road seems to be closed.")


@pytest.mark.parametrize("wild_s", [9000, 30])
@pytest.mark.parametrize("at", [100, 130, 150])
def test_one_wild_reading_moves_the_time_by_under_five_minutes(morning, at, wild_s):
    evening, *updates = morning(lambda minute: wild_s if minute == at else 900)
    assert all(abs(plan.leave_by - evening.leave_by) < 5 * MINUTE for plan in updates)
    assert {plan.arcs for plan in updates} == {evening.arcs}


def test_a_jam_that_comes_too_late_lowers_the_chance_and_moves_nothing(morning):
    *_, final, last = morning(lambda minute: 2000 if minute >= 170 else 900)
    assert final.final
    assert (last.leave_by, last.arcs) == (final.leave_by, final.arcs)
    assert last.chance < 0.2 < 0.8 < final.chance
    assert last.typical_s > last.allow_s


def test_a_road_that_closes_too_late_leaves_no_chance(folder, morning):
    since = folder.calendar.moment(TUESDAY, time(7, 50))
    *_, last = morning(lambda _: 900, closures=[(since, frozenset([QUAY]))])
    assert (last.arcs, last.chance) == (("high", "quay"), 0)


def test_as_readings_age_the_advice_returns_to_the_evenings(morning):
    evening, first, *_, last = morning(lambda _: 1150, until=60)
    assert (first.basis, last.basis) == ("live", "history")
    assert (last.leave_by, last.final) == (evening.leave_by, True)


def test_without_readings_the_evenings_advice_becomes_final(morning):
    evening, last = morning(lambda _: 900, until=0)
    assert replace(last, issued_at=evening.issued_at, evidence=evening.evidence) == replace(
        evening, final=True
    )


def test_a_fixed_departure_keeps_its_time_and_moves_its_arrival(morning):
    evening, *_, last = morning(lambda _: 1400, which=1)
    assert last.leave_by == evening.leave_by
    assert last.arrive_by - evening.arrive_by >= 7 * MINUTE


@pytest.mark.parametrize("seed", range(6))
def test_no_version_uses_a_later_reading_or_breaks_the_notice(tmp_path, seed):
    """Random trips, zones and staggered readings. All after a version's issue are then changed."""
    rng = np.random.default_rng(seed)
    zone = rng.choice(["Europe/Paris", "Asia/Kathmandu", "America/Los_Angeles"])
    key, hour = ("arrive_by", "depart_at")[seed % 3 == 2], (8, 0, 17, 22, 1, 12)[seed]
    notice = int(rng.choice([5, 10, 25]))
    top = f'timezone = "{zone}"\n[live]\nnotice_minutes = {notice}'
    folder = write_folder(
        tmp_path, trip(when=f'{key} = "{hour:02}:{rng.integers(60):02}"'), top=top
    )
    start_s = folder.calendar.moment(TUESDAY - timedelta(12)).timestamp()
    moments_s = np.sort(start_s + rng.uniform(0, 14 * 86400, 9000))
    arcs = rng.integers(0, 3, len(moments_s))
    jams = 1 + (np.sin(moments_s / 2000 + arcs) > 0.7) * rng.uniform(0, 2)
    times_s = np.array([700, 700, 1700])[arcs] * jams * rng.lognormal(0, 0.1, len(arcs))
    request = request_for(folder, folder.trips.good[0])
    moments = [request.issued_at + MINUTE * (n + 0.3) for n in range(0, 1800, 10)]

    def versions(readings):
        live = LiveRequest(moments, Observed(readings, ()))
        return Planner(folder, History.of([readings], 4)).plan(replace(request, live=live))

    plans = versions(Readings(moments_s, arcs, times_s))
    assert len(plans) > 3
    for before, plan in pairwise(plans):
        assert plan.data_through <= plan.issued_at < before.leave_by
        if (plan.leave_by, plan.arcs) != (before.leave_by, before.arcs):
            assert not before.final
            assert min(plan.leave_by, before.leave_by) - plan.issued_at >= notice * MINUTE
    for count in (1, int(rng.integers(2, len(plans)))):
        is_later = moments_s > plans[count - 1].issued_at.timestamp()
        kept = ~is_later | (rng.random(len(arcs)) < 0.5)
        other_s = np.where(is_later, rng.uniform(10, 9000, len(arcs)), times_s)
        assert (
            versions(Readings(moments_s[kept], arcs[kept], other_s[kept]))[:count] == plans[:count]
        )


def test_a_drive_that_begins_before_the_evenings_run_is_planned_earlier(tmp_path):
    folder = write_folder(
        tmp_path, trip(when='arrive_by = "02:00"'), arcs="arc_id,from,to\nbypass,home,office"
    )
    record(folder, {"bypass": 6 * 3600}, before=TUESDAY + timedelta(1), days=8, hours=range(24))
    (plan,) = planner_of(folder).plan(request_for(folder, folder.trips.good[0]))
    assert plan.data_through < plan.issued_at < plan.leave_by


@pytest.fixture(scope="module")
def risky_morning(tmp_path_factory):
    """By the quay it takes 25 minutes, or 55 on one day in five. The bypass takes about 35."""
    folder, clear_s = write_folder(tmp_path_factory.mktemp("risky")), noisy(600, 0.03, 2)
    roads = {
        "high": noisy(900, 0.03, 1),
        "quay": lambda local: clear_s(local) + 1800 * (local.toordinal() % 5 == 0),
        "bypass": noisy(2100, 0.03, 3),
    }
    record(folder, roads, days=56, hours=range(5, 10))
    return partial(mornings_of(folder), bypass_s=2100)


def test_the_jams_of_a_risky_route_do_not_widen_a_steady_routes_margin(risky_morning):
    evening, *_ = risky_morning(lambda _: 600)
    assert evening.arcs == ("bypass",)
    assert 2160 <= evening.allow_s <= 2280


def test_a_risky_route_is_taken_on_a_morning_when_it_is_clear(risky_morning):
    *_, last = risky_morning(lambda _: 600)
    assert last.arcs == ("high", "quay")
    assert 1500 <= last.allow_s <= 1680


def test_a_risky_route_is_left_alone_on_a_bad_day(risky_morning):
    assert {plan.arcs for plan in risky_morning(lambda _: 2400)} == {("bypass",)}


@pytest.mark.parametrize("late_s", [1000, 1100, 1200])
def test_a_route_is_not_given_up_for_one_that_there_is_no_time_for(risky_morning, late_s):
    *_, last = risky_morning(lambda minute: late_s if minute >= 160 else 600)
    assert last.arcs == ("high", "quay")
