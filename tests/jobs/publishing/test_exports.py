"""Each feed is read back by a parser that had no part in writing it."""

import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import geojson
import gpxpy
import pytest
import vobject
import yaml
from jinja2 import Template

from jobs.publishing.slugs import slug
from tests.jobs.publishing.town import (
    AWKWARD,
    DAY,
    NODES,
    local,
    make_failure,
    make_folder,
    make_outcomes,
    make_plan,
    published,
)

ROUTE = [NODES[node][:2] for node in ("home", "north", "bridge", "office")]


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    plans = [
        make_plan(),
        make_plan("thin", status="provisional", message="Only 3 days.", simulated=True),
        make_plan(AWKWARD, ring=AWKWARD),
        make_failure("failed"),
        make_plan("home", leave_by=local(DAY, "17:00"), arrive_by=local(DAY, "17:44")),
    ]
    trips = ["work", "thin", AWKWARD, "failed", {"name": "home", "depart_at": "17:00"}]
    settings = '[publish]\nsite_url = "https://example.org/go/"'
    folder = make_folder(tmp_path_factory.mktemp("feeds"), trips, settings)
    folder.store.add_outcomes(make_outcomes())
    public = published(folder, plans)
    return lambda trip, name: (public / "trips" / slug(trip) / name).read_bytes().decode()


def events(text):
    return vobject.readOne(text, validate=True).vevent_list


def test_the_json_feed_is_the_plan_with_what_a_sensor_needs(feed):
    sensor = json.loads(feed("work", "plan.json"))
    assert sensor.items() >= make_plan().to_json().items()
    assert sensor["via"] == "North 4th Ring"
    assert sensor["track_record"] == {"on_time": 18, "days": 21}
    assert sensor["expires_at"] == "2026-03-10T08:30:00+08:00"


def test_every_published_time_has_the_local_offset(feed):
    for trip, name in [("work", "plan.json"), ("failed", "plan.json"), ("work", "route.geojson")]:
        times = re.findall(r'"(\d{4}-\d\d-\d\dT[^"]*)"', feed(trip, name))
        assert {datetime.fromisoformat(time).utcoffset() for time in times} == {timedelta(hours=8)}


@pytest.mark.parametrize(
    ("trip", "clock_time", "available"),
    [("work", "07:00", "True"), ("work", "08:30", "False"), ("failed", "07:00", "False")],
)
def test_the_documented_sensor_shows_only_fresh_advice(feed, trip, clock_time, available):
    manual = (Path(__file__).parents[3] / "docs/how-to/home-assistant.md").read_text(
        encoding="utf-8"
    )
    (sensor,) = yaml.safe_load(re.search(r"```yaml(.*?)```", manual, re.DOTALL)[1])["sensor"]
    fields = json.loads(feed(trip, "plan.json"))

    def render(key):
        helpers = {"now": lambda: local(DAY, clock_time), "as_datetime": datetime.fromisoformat}
        return Template(sensor[key]).render(value_json=fields, **helpers)

    assert render("availability") == available
    assert render("value_template") == str(fields["leave_by"])
    assert set(sensor["json_attributes"]) <= set(fields)


def test_the_calendar_holds_the_coming_week(feed):
    week = events(feed("work", "calendar.ics"))
    days = [DAY + timedelta(step) for step in (0, 1, 2, 3, 6)]
    assert [event.dtstart.value for event in week] == [local(day, "07:46") for day in days]
    assert [event.dtend.value for event in week] == [local(day, "08:30") for day in days]
    assert [event.status.value for event in week] == ["CONFIRMED", *["TENTATIVE"] * 4]
    assert week[0].summary.value == "work: Leave by 07:46 via North 4th Ring"
    assert week[0].url.value == "https://example.org/go/trips/work/"
    assert events(feed("home", "calendar.ics"))[0].summary.value.startswith("home: Leave at 17:00")


def test_planning_again_replaces_an_event_instead_of_adding_one(feed, tmp_path):
    folder, day = make_folder(tmp_path), DAY + timedelta(1)
    public = published(folder, [make_plan()])
    outlook = events((public / "trips/work/calendar.ics").read_text())[1]
    plan = make_plan(day=day, leave_by=local(day, "07:30"))
    published(folder, [plan], local(DAY, "21:00"))
    planned = events((public / "trips/work/calendar.ics").read_text())[0]
    assert planned.uid.value == outlook.uid.value
    assert int(planned.sequence.value) > int(outlook.sequence.value)
    both = events(feed("work", "calendar.ics")) + events(feed("thin", "calendar.ics"))
    assert len({event.uid.value for event in both}) == 10


def test_gpx_follows_the_route(feed):
    (track,) = gpxpy.parse(feed("work", "route.gpx")).tracks
    assert [(point.latitude, point.longitude) for point in track.segments[0].points] == ROUTE


def test_geojson_has_the_route_its_rival_and_its_bad_stretch(feed):
    collection = geojson.loads(feed("work", "route.geojson"))
    assert collection.is_valid
    by_role = {feature.properties["role"]: feature for feature in collection.features}
    assert list(by_role) == ["route", "fastest", "delay"]
    assert by_role["route"].geometry.coordinates == [[lon, lat] for lat, lon in ROUTE]
    assert by_role["delay"].geometry.coordinates == [[lon, lat] for lat, lon in ROUTE[1:3]]
    assert by_role["delay"].properties["delay_s"] == 600


def test_every_feed_marks_a_provisional_simulated_plan(feed):
    marks = "[Provisional] [Simulated] thin"
    for event in events(feed("thin", "calendar.ics")):
        assert event.summary.value.startswith(marks)
        assert event.description.value.startswith("Only 3 days.")
        assert "valarm" not in event.contents
    assert gpxpy.parse(feed("thin", "route.gpx")).tracks[0].name.startswith(marks)
    for feature in geojson.loads(feed("thin", "route.geojson")).features:
        assert feature.properties.items() >= {"status": "provisional", "simulated": True}.items()


def test_a_failed_plan_has_valid_feeds_that_say_so(feed):
    (event,) = events(feed("failed", "calendar.ics"))
    assert (event.dtstart.value, event.summary.value) == (DAY, "[No data] failed: No plan")
    route = gpxpy.parse(feed("failed", "route.gpx"))
    assert (route.tracks, route.description) == ([], "No readings yet.")
    (feature,) = geojson.loads(feed("failed", "route.geojson")).features
    assert (feature.geometry, feature.properties["status"]) == (None, "no_data")


def test_names_stay_text(feed):
    assert json.loads(feed(AWKWARD, "plan.json"))["trip"] == AWKWARD
    assert (
        geojson.loads(feed(AWKWARD, "route.geojson")).features[0].properties["roads"][1] == AWKWARD
    )
    writable = AWKWARD.replace("\x07", "\ufffd")
    assert gpxpy.parse(feed(AWKWARD, "route.gpx")).name.startswith(writable.replace("\r\n", "\n"))
    calendar, line = feed(AWKWARD, "calendar.ics"), writable.replace("\r\n", " ")
    assert [event.summary.value.startswith(f"{line}: ") for event in events(calendar)] == [True] * 5
    assert line in events(calendar)[0].description.value
    assert max(len(row.encode()) for row in calendar.split("\r\n")) <= 75


def test_two_folders_share_no_uid_and_a_released_one_keeps_its_own(tmp_path):
    def uid(folder):
        feed = published(folder, [make_plan()]) / "trips/work/calendar.ics"
        return next(line for line in feed.read_text().splitlines() if line.startswith("UID:"))

    mine, yours = make_folder(tmp_path / "mine"), make_folder(tmp_path / "yours")
    assert uid(mine) == uid(mine) != uid(yours)
    (mine.store.root / "identity").unlink()
    assert uid(mine) == "UID:20260310-00e13ed7af55b27622f1@leaveby"
