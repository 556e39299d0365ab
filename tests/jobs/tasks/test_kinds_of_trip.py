"""Each setting of a trip, in `plan`, `update`, outcomes, the backtest and what is published."""

import json
import shutil
from datetime import date, time, timedelta

import icalendar
import pytest

from jobs.config import Folder
from jobs.health.problems import find_problems
from jobs.health.status import read_status
from jobs.publishing import current_plans
from jobs.tasks.backtest import run_backtest
from jobs.tasks.nightly import run_nightly
from jobs.tasks.update import run_update
from storage.machine_clock import WrongClockError
from storage.plan import Plan
from tests.collector.loopback import server
from tests.jobs.commute import TUESDAY, record, trip, write_folder
from tests.jobs.config.rota.ical import calendar, event
from tests.jobs.publishing.conftest import receiver

__all__ = ["receiver", "server"]

DAY = timedelta(1)
TOP = 'timezone = "Europe/Paris"\nholidays = "FR"'
ARCS = """arc_id,from,to,name,cost
high,home,bridge,High Street,0
quay,bridge,office,Quay Road,0
bypass,home,office,Bypass,5
"""
TIMES_S = {"high": 590, "quay": 890, "bypass": lambda at: 590 if at.hour < 7 else 1190}
KINDS = {
    "plain": trip("plain"),
    "errand": trip("errand", more='stops = ["bridge"]\nstop_minutes = 5\nextra_minutes = 8'),
    "thrifty": trip("thrifty", more="minutes_per_cost = 2"),
    "flexible": trip("flexible", more='arrive_from = "06:45"'),
    "weekly": trip("weekly", when='arrive_by = { mon = "09:00", tue-fri = "08:15" }'),
    "shift": trip("shift", when='calendar = "rota.ics"'),
    "away": trip("away", more='days_off = ["2026-03-10"]'),
}
# The route, the arrival and the journey's seconds of each on Tuesday.
EXPECTED = {
    "plain": (("bypass",), "08:30", 1190),
    "errand": (("high", "quay"), "08:30", 1480 + 13 * 60),
    "thrifty": (("high", "quay"), "08:30", 1480),
    "flexible": (("bypass",), "early", 590),
    "weekly": (("bypass",), "08:15", 1190),
    "shift": (("bypass",), "08:45", 1190),
}


@pytest.fixture(scope="module")
def measured(tmp_path_factory):
    folder = write_folder(tmp_path_factory.mktemp("kinds"), top=TOP, arcs=ARCS)
    record(folder, TIMES_S, before=TUESDAY + DAY, hours=range(5, 10))
    (folder.root / "rota.ics").write_bytes(calendar(event("20260310T084500")))
    return folder.root


@pytest.fixture
def edit(measured, tmp_path):
    root = shutil.copytree(measured, tmp_path / "folder")
    return lambda trips, top="": write_folder(root, trips, top=f"{TOP}\n{top}", arcs=ARCS)


def at(folder, clock_time, day=TUESDAY):
    return folder.calendar.moment(day, time.fromisoformat(clock_time))


def evening(folder, minutes=0):
    now = at(folder, "21:00", TUESDAY - DAY) + timedelta(minutes=minutes)
    return run_nightly(folder, now, workers=1)


def gist(plan):
    """Any arrival by 07:00 is ahead of the rush hour."""
    arrival = f"{plan.arrive_by:%H:%M}"
    return plan.arcs, arrival if arrival > "07:00" else "early"


def events(folder, name="work"):
    feed = icalendar.Calendar.from_ical((folder.public / f"trips/{name}/calendar.ics").read_bytes())
    return {each.start.astimezone(folder.zone).day: each for each in feed.events}


def test_each_kind_is_planned_updated_and_scored(edit):
    folder = edit("".join(KINDS.values()))
    plans = {plan.trip: plan for plan in evening(folder).plans}
    assert plans.pop("away").date == TUESDAY + DAY
    for name, (arcs, arrival, takes_s) in EXPECTED.items():
        assert gist(plans[name]) == (arcs, arrival)
        assert takes_s <= plans[name].allow_s <= takes_s + 180

    page = (folder.public / "trips/errand/index.html").read_text()
    assert "to drive, 5 min at bridge and 8 min to park and walk." in page
    assert "min, or at 08:" in (folder.public / "trips/flexible/index.html").read_text()
    assert "5 min at bridge" in events(folder, "errand")[10]["description"]
    week = {day: f"{each.end:%H:%M}" for day, each in events(folder, "weekly").items()}
    assert week == {10: "07:15", 11: "07:15", 12: "07:15", 13: "07:15", 16: "08:00"}  # in UTC

    live = {
        p.trip: p for now in ("06:10", "07:20") for p in run_update(folder, at(folder, now)).plans
    }
    assert {name: gist(plan) for name, plan in live.items()} == {
        name: expected[:2] for name, expected in EXPECTED.items()
    }
    assert {plan.basis for plan in live.values()} == {"live"}

    assert not run_nightly(folder, at(folder, "21:00"), workers=1).problems
    scored = {each.trip: (each.actual_s, each.on_time) for each in folder.store.outcomes()}
    assert scored == {name: (expected[2], True) for name, expected in EXPECTED.items()}
    assert not {"no_plan", "old_plan"} & {
        problem.kind
        for later in [at(folder, "06:00", TUESDAY + DAY)]
        for problem in find_problems(read_status(folder, later), later)
    }


@pytest.mark.parametrize("method", ["robust", "live"])
def test_each_kind_is_backtested(edit, method):
    folder = edit("".join(KINDS.values()))
    out = folder.root / "plans.jsonl"
    [score] = run_backtest(folder, TUESDAY, TUESDAY, [method], out=out, workers=1)
    plans = (Plan.from_json(json.loads(line)) for line in out.read_text().splitlines())
    assert {plan.trip: gist(plan) for plan in plans} == {
        name: expected[:2] for name, expected in EXPECTED.items()
    }
    assert (score.measured, score.on_time) == (len(EXPECTED), 1)


def test_a_day_off_that_is_added_late_withdraws_everything(edit, receiver, monkeypatch):
    monkeypatch.setenv("PHONE", f"json://{receiver.address}")
    notify = 'publish = { notify = [{ url_env = "PHONE" }] }'
    evening(edit(trip(), notify))
    assert len(receiver.received) == 1

    folder = edit(trip(), f'days_off = ["2026-03-10"]\n{notify}')
    assert current_plans(folder, at(folder, "06:00")) == []
    for now in "07:00", "07:50":
        assert run_update(folder, at(folder, now)) is None
    assert (events(folder), len(receiver.received)) == ({}, 1)

    run_nightly(folder, at(folder, "21:00"), workers=1)
    assert (min(events(folder)), folder.store.outcomes()) == (11, [])


def test_an_update_under_a_clock_that_was_never_set_leaves_the_pages_alone(edit):
    evening(edit(trip() + trip("gym")))
    folder = edit(trip() + trip("gym", more='days_off = ["2026-03-10"]'))
    run_update(folder, at(folder, "03:00"))
    published = (folder.public / "plans.json").read_bytes()
    with pytest.raises(WrongClockError):
        run_update(folder, at(folder, "03:10").replace(year=1970))
    assert (folder.public / "plans.json").read_bytes() == published


def test_the_first_day_back_is_planned_once_it_is_near_enough_and_nothing_is_wrong_till_then(edit):
    folder = edit(trip(more='days_off = ["2026-03-10..2026-06-30"]'))
    result, now = evening(folder), at(folder, "06:00")
    assert (list(result.plans), result.problems) == ([], [])
    assert "no_plan" not in [each.kind for each in find_problems(read_status(folder, now), now)]
    assert "Nothing ahead" in (folder.public / "trips/work/index.html").read_text()

    [plan] = evening(edit(trip(more='days_off = ["2026-03-10..2026-03-31"]')), 1).plans
    assert (plan.date, plan.arcs) == (date(2026, 4, 1), ("bypass",))


def test_a_trip_on_holidays_is_planned_for_one(edit):
    folder = edit(trip(more="on_holidays = true") + trip("resting"))
    easter_monday = date(2026, 4, 6)
    result = run_nightly(folder, at(folder, "21:00"), day=easter_monday, workers=1)
    assert [(plan.trip, plan.arcs) for plan in result.plans] == [("work", ("bypass",))]


def test_a_chosen_arrival_stays_until_the_window_is_edited(edit):
    def arrival(more, minutes):
        [plan] = evening(edit(trip(more=more)), minutes).plans
        return gist(plan)[1]

    assert arrival("", 0) == "08:30"
    assert arrival('arrive_from = "06:45"', 1) == "early"
    # With the toll, the way is as long at any hour, and the latest arrival would be chosen.
    assert arrival('arrive_from = "06:45"\nminutes_per_cost = 9', 2) == "early"
    assert arrival('arrive_from = "06:30"\nminutes_per_cost = 9', 3) == "08:30"


def test_the_week_keeps_within_each_days_own_window(edit):
    when = 'arrive_by = { tue = "08:30", wed = "07:15", thu = "06:30" }'
    folder = edit(trip(when=when, more='arrive_from = "06:45"'))
    evening(folder)
    ends = {day: each.end for day, each in events(folder).items()}
    assert ends[11] == at(folder, "06:45", TUESDAY + DAY)
    assert ends[12] == at(folder, "06:30", TUESDAY + 2 * DAY)


def test_a_shift_that_moves_overnight_is_announced_anew(edit, server, receiver, monkeypatch):
    monkeypatch.setenv("ROTA", server.url)
    monkeypatch.setenv("PHONE", f"json://{receiver.address}")
    folder = edit(trip(when='calendar_env = "ROTA"'), 'publish.notify = [{ url_env = "PHONE" }]')
    server.answer = lambda seen: calendar(event("20260310T080000"))
    evening(folder)
    run_update(folder, at(folder, "07:25"))

    server.answer = lambda seen: calendar(event("20260310T090000"))
    run_update(Folder.open(folder.root), at(folder, "08:25"))

    titles = [json.loads(body)["title"] for _, body in receiver.received]
    assert [title.partition("Leave by ")[2][:2] for title in titles] == ["07", "07", "08"]
    assert events(folder)[10].end == at(folder, "09:00")


def test_removing_the_last_trip_takes_its_reminders_down(edit):
    evening(edit(trip()))
    folder = edit("")
    with pytest.raises(ValueError, match="has no trips"):
        evening(folder, 1)
    assert not [*folder.public.rglob("*.ics"), *folder.public.rglob("plan.json")]
