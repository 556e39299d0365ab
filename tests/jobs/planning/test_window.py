"""Which readings a plan rests on."""

from datetime import date, time, timedelta

import pytest

from jobs.planning import past
from tests.jobs.commute import ARCS, TUESDAY, noisy, plan, record, trip, write_folder

EVERY_DAY = 'days = "mon-sun"'


def test_steady_roads_need_no_margin(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, {"high": 300, "quay": 300, "bypass": 900})
    advice = plan(folder)
    assert (advice.status, advice.message) == ("ok", None)
    assert advice.leave_by.isoformat() == "2026-03-10T08:20:00+01:00"
    assert advice.arrive_by.isoformat() == "2026-03-10T08:30:00+01:00"
    assert (advice.allow_s, advice.worst_case_mett_s, advice.basis) == (600, 600, "history")
    assert advice.typical_s == pytest.approx(600, abs=10)
    assert advice.chance > 0.95
    assert advice.nodes == ("home", "bridge", "office")
    assert advice.roads == ("High Street", "Quay Road")
    assert (advice.model.days, advice.model.samples, advice.model.radius) == (20, 100, 0)
    assert advice.data_through.isoformat() == "2026-03-09T09:50:00+01:00"


def test_seconds_over_a_minute_that_come_every_day_cost_a_minute(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, {"bypass": 602})
    assert plan(folder).allow_s == 660


def test_weekends_and_holidays_are_not_workdays(tmp_path):
    folder = write_folder(
        tmp_path, trip(more=EVERY_DAY), top='timezone = "Europe/Paris"\nholidays = "FR"'
    )

    def time_s(local):
        return {"workday": 1200, "weekend": 600, "holiday": 3000}[
            folder.calendar.kind(local.date())
        ]

    record(folder, {"bypass": time_s}, before=date(2026, 5, 30))
    assert plan(folder, date(2026, 5, 29)).allow_s == 1200
    assert plan(folder, date(2026, 5, 29)).model.days == 16  # four holidays in May
    saturday = plan(folder, date(2026, 5, 30))
    assert (saturday.status, saturday.allow_s) == ("ok", 600)
    week = [(each.arrive_by - each.leave_by).seconds for each in saturday.evidence.week]
    assert week == [600, 600, 1200, 1200, 1200, 1200, 1200]


def test_days_before_the_window_are_forgotten(tmp_path):
    folder = write_folder(tmp_path, model="window_days = 14")
    record(folder, {"bypass": lambda local: 600 if (TUESDAY - local.date()).days <= 14 else 2000})
    assert plan(folder).allow_s == 600


@pytest.mark.parametrize("day", [date(2026, 3, 31), date(2026, 10, 27)])
def test_the_rush_hour_keeps_its_local_time_across_a_clock_change(tmp_path, day):
    folder = write_folder(tmp_path, trip(when='arrive_by = "08:50"'))
    record(folder, {"bypass": lambda local: 1200 if local.hour == 8 else 600}, before=day)
    advice = plan(folder, day)
    assert time(8, 29) <= advice.leave_by.time() <= time(8, 30)
    assert advice.leave_by.utcoffset() == folder.zone.utcoffset(
        advice.leave_by.replace(tzinfo=None)
    )


def test_a_drive_through_the_skipped_hour_is_allowed_its_real_time(tmp_path):
    folder = write_folder(tmp_path, trip(when='arrive_by = "03:10"', more=EVERY_DAY))
    record(folder, {"bypass": 1200}, before=date(2026, 3, 29), hours=range(6), days=42)
    advice = plan(folder, date(2026, 3, 29))
    assert advice.leave_by.isoformat() == "2026-03-29T01:50:00+01:00"
    assert advice.allow_s == 1200


def test_a_trip_just_after_midnight_reads_the_evening_before(tmp_path):
    folder = write_folder(tmp_path, trip(when='arrive_by = "00:05"'))
    record(folder, {"bypass": lambda local: 1500 if local.hour > 12 else 600}, hours=(22, 23, 0, 1))
    assert plan(folder).leave_by.isoformat() in {f"2026-03-09T23:{m}:00+01:00" for m in (39, 40)}


def test_an_arc_is_read_when_the_traveller_reaches_it(tmp_path):
    """At departure the quay is clear, but it is jammed by the time one gets there."""
    folder = write_folder(tmp_path, trip(when='depart_at = "07:30"'))
    record(folder, {"high": 2700, "quay": lambda local: 1500 if local.hour >= 8 else 300})
    assert 4200 <= plan(folder).allow_s <= 4320
    record(folder, {"bypass": 3600})
    advice = plan(folder)
    assert advice.arcs == ("bypass",)
    assert (advice.leave_by.time(), advice.arrive_by.time()) == (time(7, 30), time(8, 30))


def test_a_long_trip_chooses_its_route_for_the_hour_it_will_be_driven(tmp_path):
    arcs = "arc_id,from,to\nfar,home,bridge\nquay,bridge,office\nslow,bridge,office\n"
    folder = write_folder(tmp_path, trip(when='arrive_by = "09:45"'), arcs=arcs)
    times = {"far": 7200, "quay": lambda local: 2400 if local.hour == 8 else 600, "slow": 1200}
    record(folder, times, hours=range(5, 12))
    assert plan(folder).arcs == ("far", "quay")


def test_arcs_added_lately_do_not_cost_the_others_their_past(tmp_path):
    new_arcs = [f"new{number}" for number in range(9)]
    rows = "".join(f"{arc},office,{arc},1000,\n" for arc in new_arcs)
    folder = write_folder(tmp_path, arcs=ARCS + rows)
    record(folder, {"bypass": 600})
    record(folder, dict.fromkeys(new_arcs, 60), days=1)
    assert plan(folder).model.days == 20


def test_days_on_which_the_provider_was_down_are_not_sampled(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, {"bypass": lambda local: None if local.weekday() == 2 else 600})
    assert plan(folder).model.days == 16


def test_a_road_counts_whatever_the_other_arcs_do(tmp_path):
    others = [f"other{number}" for number in range(19)]
    folder = write_folder(tmp_path, arcs=ARCS + "".join(f"{a},office,{a},1000,\n" for a in others))
    record(folder, dict.fromkeys(["bypass", *others], 1800), before=TUESDAY - timedelta(14))
    record(folder, {"bypass": 2400}, days=14)
    assert 2400 <= plan(folder).allow_s <= 3300


def test_readings_five_minutes_apart_all_count(tmp_path):
    folder = write_folder(tmp_path, trip(when='depart_at = "08:00"'))
    record(folder, {"bypass": lambda at: 1200 if at.minute % 10 else 1800}, every_minutes=5)
    other = write_folder(tmp_path / "other", trip(when='depart_at = "08:00"'))
    record(other, {"bypass": lambda at: 1800 if at.minute % 10 else 1200}, every_minutes=5)
    assert min(plan(folder).allow_s, plan(other).allow_s) >= 1740


def test_a_drive_before_a_night_shift_has_the_traffic_of_its_evening(tmp_path):
    folder = write_folder(tmp_path, trip(when='arrive_by = "00:05"', more=EVERY_DAY))
    slow_at_weekends = {"bypass": lambda at: 2700 if at.weekday() >= 5 and at.hour > 12 else 1800}
    record(folder, slow_at_weekends, hours=(21, 22, 23, 0))
    saturday, monday = date(2026, 3, 7), date(2026, 3, 9)
    assert plan(folder, saturday).allow_s == 1800
    assert 2700 <= plan(folder, monday).allow_s <= 3200


@pytest.mark.parametrize("polled", [{"hours": [8, 9]}, {"every_minutes": 120}])
def test_an_hour_that_is_never_polled_is_not_taken_for_a_slow_one(tmp_path, polled):
    folder = write_folder(tmp_path)
    record(folder, {"high": 900, "quay": 900}, **polled)
    assert plan(folder).allow_s <= 1920


@pytest.mark.parametrize(
    "when", ['arrive_by = "08:30"', 'depart_at = "07:10"', 'arrive_by = "06:02"']
)
def test_a_large_networks_shorter_windows_give_the_same_advice(tmp_path, monkeypatch, when):
    folder = write_folder(tmp_path, trip(when=when))
    record(folder, {"high": noisy(300, 0.2, 1), "quay": 300, "bypass": noisy(900, 0.1, 2)})
    small = plan(folder)
    monkeypatch.setattr(past, "_CACHED_ARCS", 1)
    large = plan(folder)
    assert (large.arcs, large.status, large.allow_s) == (small.arcs, small.status, small.allow_s)
