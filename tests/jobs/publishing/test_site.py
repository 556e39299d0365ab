import json
import re
from dataclasses import replace
from datetime import timedelta

import duckdb
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from jobs.publishing import publish
from jobs.publishing.slugs import slug
from storage.errors import InputError
from tests.jobs.publishing.town import DAY, EVENING, make_folder, make_plan, published

TRIP_FILES = {"index.html", "plan.json", "calendar.ics", "route.gpx", "route.geojson"}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".duckdb")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_the_site_holds_the_documented_files(tmp_path):
    public = published(make_folder(tmp_path, ["work", "new"]), [make_plan()])
    trip_files = {f"trips/work/{name}" for name in TRIP_FILES}
    assert (
        set(contents(public))
        == {"index.html", "plans.json", "trips/new/index.html", "trips/new/calendar.ics"}
        | trip_files
    )
    with duckdb.connect(public / "reports.duckdb", read_only=True) as reports:
        assert reports.sql("SELECT trip FROM plans").fetchall() == [("work",)]


def test_plans_json_keeps_the_upcoming_plan_when_a_past_date_is_planned(tmp_path):
    folder = make_folder(tmp_path)
    published(folder, [make_plan()])
    public = published(folder, [make_plan(day=DAY - timedelta(7))])
    document = json.loads((public / "plans.json").read_bytes())
    assert document == {"schema": 1, "plans": [make_plan().to_json()]}
    assert document["plans"][0]["leave_by"] == "2026-03-10T07:46:00+08:00"


def test_public_is_rebuilt_from_the_store_alone(tmp_path):
    public = published(make_folder(tmp_path), [make_plan()])
    before = public.rename(tmp_path / "before")
    publish(make_folder(tmp_path), EVENING)
    assert contents(public) == contents(before)


def test_a_reader_keeps_the_whole_old_file_while_a_new_one_is_published(tmp_path):
    folder = make_folder(tmp_path)
    path = published(folder, [make_plan()]) / "trips/work/plan.json"
    with path.open() as reader:
        published(folder, [make_plan(typical_s=1)])
        assert json.load(reader)["typical_s"] == 2160
    assert json.loads(path.read_bytes())["typical_s"] == 1


def test_a_removed_trip_leaves_nothing_behind_and_other_files_stay(tmp_path):
    plans = [make_plan(), make_plan("clinic")]
    public = published(make_folder(tmp_path, ["work", "clinic"]), plans)
    (public / "CNAME").write_text("mine")
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/keep").touch()
    (public / "trips/link").symlink_to(tmp_path / "elsewhere")

    publish(make_folder(tmp_path, ["work"]), EVENING)

    assert [path.name for path in (public / "trips").iterdir()] == ["work"]
    assert not any(b"clinic" in content for content in contents(public).values())
    with duckdb.connect(public / "reports.duckdb", read_only=True) as reports:
        assert reports.sql("SELECT trip FROM plans").fetchall() == [("work",)]
    assert (public / "CNAME").exists()
    assert (tmp_path / "elsewhere/keep").exists()


def test_no_trip_name_writes_outside_its_own_folder(tmp_path):
    names = ["../x", "../../x", "..", ".", str(tmp_path / "x"), "a\\b", "nul", "Work", "work"]
    names += ["index.html", "北" * 200]
    folder = make_folder(tmp_path / "folder", names)
    folder.store.add_plans(map(make_plan, names))
    before = set(contents(tmp_path))

    publish(folder, EVENING)

    written = {name for name in set(contents(tmp_path)) - before if ".locks" not in name}
    written.remove("folder/data/state/published.sqlite")
    written.discard("folder/data/state")
    assert all(name.startswith("folder/public/") for name in written)
    feeds = (folder.public / "trips").glob("*/plan.json")
    assert sorted(json.loads(path.read_bytes())["trip"] for path in feeds) == sorted(names)


def test_a_plan_outlives_the_arcs_it_was_made_on(tmp_path):
    plan = make_plan(arcs=("up", "closed", "down"), nodes=("home", "north", "gone", "office"))
    lost = replace(plan.evidence.fastest, arcs=("in", "closed"))
    other = make_plan("other", evidence=replace(plan.evidence, fastest=lost))
    trips = published(make_folder(tmp_path, ["work", "other"]), [plan, other]) / "trips"
    assert "There is no map" in (trips / "work/index.html").read_text()
    assert "Map of the route" in (trips / "other/index.html").read_text()


def test_slugs_never_change_because_people_subscribe_to_them():
    assert slug("work") == "work"
    assert slug("4355-3979-0730") == "4355-3979-0730"
    assert slug("School run") == "school-run--0dceffe1d3"


@settings(derandomize=True, database=None, deadline=None)
@given(st.text(min_size=1, max_size=200))
@example("con")
@example("work\n")
def test_a_slug_is_safe_and_no_name_can_take_anothers(name):
    assert re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,71}", slug(name))
    for other in {slug(name), name.upper(), f"{name} "} - {name}:
        assert slug(other) != slug(name)


@pytest.mark.parametrize(
    ("lines", "fix"),
    [
        ('map_app = "waze"', "map_app: should be 'auto', 'google', 'apple' or 'amap'"),
        ('map_tiles = "https://tiles.example/"\nmap_credit = "x"', "{z}/{x}/{y}"),
        ('map_tiles = "https://tiles.example/{z}/{x}/{y}.png"', "needs map_credit"),
        ('map_tiles = "https://{s}.tiles.example/{z}/{x}/{y}.png"', "should be a web address"),
        ('site_url = "example.org"', "should be a web address"),
        ('notify = ["json://hunter2@127.0.0.1"]', "[[publish.notify]]"),
        ('[[publish.notify]]\nurl_env = "json://hunter2@127.0.0.1"', "environment variable"),
    ],
)
def test_a_wrong_setting_names_the_fix_and_never_a_secret(tmp_path, lines, fix):
    with pytest.raises(InputError, match=re.escape(fix)) as caught:
        make_folder(tmp_path, settings=f"[publish]\n{lines}")
    assert "hunter2" not in str(caught.value)


def test_a_past_date_planned_later_does_not_have_old_readings(tmp_path):
    later = EVENING + timedelta(400)
    public = published(make_folder(tmp_path), [make_plan(issued_at=later)], now=later)
    assert "Old readings" not in (public / "trips/work/index.html").read_text()
