"""The expected values are those of ../shared/data/replies/SOURCES.md."""

import json
import re
from datetime import UTC, datetime, timedelta

import pytest

from jobs.collecting import poll_once
from tests.collector.feeds.links import links
from tests.collector.loopback import reasons, stored, times


def test_nyc(shared, server, make_folder):
    content = shared("data/replies/nyc/LinkSpeedQuery_2021-06-14.txt").read_bytes()
    server.answer = lambda _: content
    ids = re.findall(r'^"(\d+)"', content.decode(), re.MULTILINE)
    folder = make_folder("feed", links(*ids, length_m=None), feed={"preset": "nyc"})
    now = datetime(2021, 6, 14, 19, 55, tzinfo=UTC)

    poll = poll_once(folder, now)

    assert server.seen[0].target == "/data/LinkSpeedQuery.txt"
    assert (len(ids), poll.readings, poll.status, poll.message) == (153, 94, "partial", None)
    assert stored(folder)["1", datetime(2021, 6, 14, 19, 54, 11, tzinfo=UTC)] == 2556
    assert times(folder)["106"] == 181
    assert [reasons(poll)[arc_id] for arc_id in ("107", "329", "313")] == ["dead", "dead", "stale"]

    poll_once(folder, now + timedelta(minutes=10))
    assert len(stored(folder)) == 94


def test_aarhus(shared, server, make_folder):
    page = json.loads(shared("data/replies/aarhus/measurements_page1.json").read_bytes())
    last_page = {"result": {"records": [], "total": 450}}
    server.answer = lambda seen: page if seen.query["offset"] == "0" else last_page
    ids = [str(record["REPORT_ID"]) for record in page["result"]["records"]]
    folder = make_folder("feed", links(*ids, "later", length_m=None), feed={"preset": "aarhus"})

    poll = poll_once(folder, datetime(2017, 1, 12, 12, 10, tzinfo=UTC))

    assert [seen.query["offset"] for seen in server.seen] == ["0", "100"]
    assert server.seen[1].query["resource_id"] == page["result"]["resource_id"]
    assert stored(folder)["197951", datetime(2017, 1, 12, 12, 5, tzinfo=UTC)] == 101
    assert times(folder)["158505"] == 138
    assert [reasons(poll)[arc_id] for arc_id in ("1164", "194878", "187509", "later")] == [
        "stale",
        "not_positive",
        "no_vehicles",
        "absent",
    ]


def test_the_aarhus_link_table_is_not_taken_for_measurements(shared, server, make_folder):
    content = shared("data/replies/aarhus/link_metadata_page1.json").read_bytes()
    server.answer = lambda _: content
    folder = make_folder("feed", links("180952"), feed={"preset": "aarhus"})
    assert 'no row has the field "TIMESTAMP"' in poll_once(folder, datetime.now(UTC)).message


def test_hong_kong(shared, server, make_folder):
    content = shared("data/replies/hongkong/irnAvgSpeed_trimmed.xml").read_bytes()
    server.answer = lambda _: content
    folder = make_folder("feed", links("104324", "279829"), feed={"preset": "hongkong"})

    poll = poll_once(folder, datetime(2024, 6, 19, 4, 30, tzinfo=UTC))

    observed_at = datetime(2024, 6, 19, 4, 27, tzinfo=UTC)
    assert stored(folder) == {("104324", observed_at): pytest.approx(3600 / 23.0)}
    assert reasons(poll) == {"279829": "dead"}
