import json
from dataclasses import replace
from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

import icalendar
import pytest

from jobs.publishing.advice import advise
from jobs.publishing.terminal import show
from storage.plan import Timing
from tests.jobs.publishing.town import (
    DAY,
    EVENING,
    local,
    make_folder,
    make_outcomes,
    make_plan,
    published,
)

EVE = DAY - timedelta(1)


def advice_of(root, plan, **fields):
    folder = make_folder(root, [{"name": "work", **fields}])
    return advise(folder, folder.trips.by_name["work"], plan)


@pytest.mark.parametrize(
    ("fields", "sentence"),
    [
        ({"extra_s": 480}, "36 min to drive and 8 min to park and walk"),
        ({"stops": ("north",)}, "44 min to drive by way of North Gate"),
        (
            {"stops": ("north", "bridge"), "stop_s": 120},
            "40 min to drive and 2 min at each of North Gate and Bridge End",
        ),
    ],
)
def test_the_drive_is_set_apart(tmp_path, fields, sentence):
    assert advice_of(tmp_path, make_plan(**fields)).particulars == (f"That allows {sentence}.",)


def test_the_chosen_arrival_is_weighed_against_the_latest(tmp_path):
    plan = make_plan()
    arrivals = [
        Timing(date=DAY, on_time=0.9, leave_by=local(DAY, leave), arrive_by=local(DAY, arrive))
        for leave, arrive in [("07:46", "08:30"), ("07:55", "09:00"), ("08:35", "09:30")]
    ]
    plan = replace(plan, evidence=replace(plan.evidence, arrivals=tuple(arrivals)))
    expected = "Leave at 07:46 and allow 44 min, or at 08:35 and allow 55 min."
    assert advice_of(tmp_path, plan).particulars == (expected,)


def test_a_map_app_is_led_through_each_stop(tmp_path):
    advice = advice_of(tmp_path, make_plan(stops=("north", "bridge")))
    assert advice.places == ("Home", "North Gate", "Bridge End", "Office")
    pins = parse_qs(urlsplit(advice.links[1].url).query)["waypoints"][0].split("|")
    rounded = [tuple(round(float(part), 1) for part in pin.split(",")) for pin in pins]
    assert rounded == [(40.0, 116.3), (40.0, 116.4)]


def test_a_drive_before_midnight_is_headed_with_its_own_day(tmp_path, capsys):
    folder = make_folder(tmp_path, [{"name": "work", "arrive_by": "00:15"}])
    plan = make_plan(leave_by=local(EVE, "23:45"), arrive_by=local(DAY, "00:15"))
    public = published(folder, [plan])
    show(folder, EVENING, trip=None, as_json=False)
    assert capsys.readouterr().out.startswith("work  Mon 9 Mar 2026")
    for page in "index.html", "trips/work/index.html":
        assert '<time datetime="2026-03-09">Mon 9 Mar' in (public / page).read_text()


@pytest.mark.parametrize(
    ("fields", "days"),
    [({}, 3), ({"to": "bridge"}, 0), ({"stops": ["north"]}, 0), ({"days_off": [str(EVE)]}, 2)],
)
def test_the_track_record_is_of_the_journey_as_it_is_now(tmp_path, fields, days):
    store, outcomes = make_folder(tmp_path).store, make_outcomes(days=3)
    store.add_plans(make_plan(day=day) for day in [DAY, *(outcome.date for outcome in outcomes)])
    store.add_outcomes(outcomes)
    public = published(make_folder(tmp_path, [{"name": "work", **fields}]), [], local(DAY, "12:00"))
    assert json.loads((public / "trips/work/plan.json").read_text())["track_record"]["days"] == days


def test_each_version_of_an_event_outranks_the_last(tmp_path):
    def wednesday(plan):
        public = published(make_folder(tmp_path), [plan], plan.issued_at)
        feed = icalendar.Calendar.from_ical((public / "trips/work/calendar.ics").read_bytes())
        return next(e["sequence"] for e in feed.events if e["uid"].startswith("20260311"))

    seconds_later = make_plan(issued_at=EVENING + timedelta(seconds=5))
    versions = [
        wednesday(p) for p in (make_plan(), seconds_later, make_plan(day=DAY + timedelta(1)))
    ]
    assert int(EVENING.timestamp()) // 60 < versions[0] < versions[1] < versions[2] < 2**31


def test_a_day_off_leaves_the_calendar_before_the_trip_is_planned_again(tmp_path):
    folder = make_folder(tmp_path, [{"name": "work", "days_off": ["2026-03-11..2026-03-13"]}])
    feed = (published(folder, [make_plan()]) / "trips/work/calendar.ics").read_bytes()
    assert [e["uid"][6:8] for e in icalendar.Calendar.from_ical(feed).events] == ["10", "16"]
