"""With `pages = "on_request"`, the server draws what would otherwise be files."""

import html
import re
from datetime import timedelta

import pytest

from jobs.publishing import publish
from jobs.server.app import create_app
from storage.store import Store
from tests.jobs.publishing.town import (
    AWKWARD,
    EVENING,
    make_failure,
    make_folder,
    make_outcomes,
    make_plan,
    published,
)

ON_REQUEST = '[publish]\npages = "on_request"\n'
TRIPS = [
    "work",
    AWKWARD.replace("\r\n", " ").replace("\x07", ""),
    "failed",
    "unplanned",
    {"name": "wrong", "to": "nowhere"},
]


def listed(reply):
    return [html.unescape(name) for name in re.findall(r"<b><bdi>(.*?)</bdi></b>", reply.text)]


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    names = [*(f"trip-{number}" for number in range(230)), "Café run"]
    folder = make_folder(tmp_path_factory.mktemp("many"), names, ON_REQUEST)
    published(folder, [make_plan(name) for name in names])
    return create_app(folder).test_client()


def test_what_is_drawn_is_what_the_files_held_and_they_come_back(tmp_path):
    folder = make_folder(tmp_path, TRIPS)
    folder.store.add_outcomes(make_outcomes())
    public = published(folder, [make_plan(), make_plan(TRIPS[1]), make_failure("failed")])

    def files():
        return {str(f.relative_to(public)): f.read_bytes() for f in public.glob("trips/*/*")}

    written, index = files(), create_app(folder).test_client().get("/")
    assert len({name.split("/")[1] for name in written}) == len(TRIPS)

    publish(folder := make_folder(tmp_path, TRIPS, ON_REQUEST), EVENING)
    assert {path.name for path in public.iterdir()} == {"plans.json", "reports.duckdb"}
    client = create_app(folder).test_client()
    assert {name: client.get(f"/{name}").data for name in written} == written
    assert listed(client.get("/")) == listed(index)
    assert client.get("/trips/unplanned/plan.json").status_code == 404

    publish(make_folder(tmp_path, TRIPS), EVENING, only=())
    assert files() == written


@pytest.mark.parametrize("path", ["/", "/trips/work/", "/trips/work/plan.json"])
def test_a_reply_is_not_sent_again_until_its_plan_changes(tmp_path, path):
    published(folder := make_folder(tmp_path, settings=ON_REQUEST), [make_plan()])
    client = create_app(folder).test_client()
    known = {"If-None-Match": client.get(path).headers["ETag"]}
    assert client.get(path, headers=known).status_code == 304
    folder.store.add_plans([make_plan(typical_s=1800)])
    publish(folder, EVENING + timedelta(hours=10), only=["work"])
    assert client.get(path, headers=known).status_code == 200


def test_a_page_reads_no_stored_plan(many, monkeypatch):
    monkeypatch.delattr(Store, "plan_rows")
    monkeypatch.delattr(Store, "plans")
    assert many.get("/trips/trip-7/plan.json").json["trip"] == "trip-7"
    assert many.get("/trips/trip-7").location == "./trip-7/"
    assert many.get("/trips/trip-999/").status_code == 404


@pytest.mark.parametrize(
    ("query", "first", "count"),
    [
        ("", "trip-0", 100),
        ("page=3", "trip-200", 31),
        ("page=99", "trip-200", 31),
        ("page=-1", "trip-0", 100),
        ("page=two", "trip-0", 100),
        ("q=TRIP-22", "trip-22", 11),
        ("q=trip-1&page=2", "trip-189", 11),
        ("q=run+cafe", "Café run", 1),
        ("q=07:46+ring", "trip-0", 100),
    ],
)
def test_the_index_is_searched_and_paged(many, query, first, count):
    names = listed(many.get(f"/?{query}"))
    assert (names[0], len(names)) == (first, count)


@pytest.mark.parametrize("words", ["%", "' or 1=1 --", '"><script>alert(1)</script>'])
def test_searched_words_stay_text(many, words):
    reply = many.get("/", query_string={"q": words})
    assert "No trip matches" in reply.text
    assert "<script>alert" not in reply.text


def test_it_answers_under_a_sub_path_and_while_the_settings_are_broken(tmp_path):
    folder = make_folder(tmp_path, settings=f'{ON_REQUEST}site_url = "https://example.org/trips"')
    published(folder, [make_plan()])
    client = create_app(folder).test_client()
    assert "07:46" in client.get("/trips/work/").text
    folder.config_path.write_text("[[[")
    assert "07:46" in client.get("/trips/trips/work/").text
