from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from jobs.tasks.backfill import backfill
from storage.errors import InputError, LeavebyError
from storage.machine_clock import WrongClockError
from tests.collector.loopback import NOW, Answer, make_folder, server, stored
from tests.collector.town import main_street

__all__ = ["make_folder", "server"]

ZONE = ZoneInfo("Asia/Taipei")
TRIP = '[[trips]]\nname = "work"\nfrom = "n0"\nto = "n1"\narrive_by = "08:30"'


def archive(seen):
    moment = datetime.strptime(seen.path, "/%Y%m%d/%H%M.json").replace(tzinfo=ZONE)
    return [{"arc_id": main_street().arcs[0].id, "observed_at": moment.isoformat(), "time": 60}]


@pytest.fixture
def folder(server, make_folder):
    server.answer = archive
    feed = {
        "url": server.url,
        "archive_url": f"{server.url}/%Y%m%d/%H%M.json",
        "travel_time": "time",
    }
    return make_folder("feed", main_street(), feed=feed, top=f'timezone = "{ZONE}"', trips=TRIP)


def test_only_the_past_of_the_trips_hours_is_fetched_and_only_once(folder, server):
    backfill(folder, NOW, days=7)
    moments = [moment.astimezone(ZONE) for _, moment in stored(folder)]
    assert len(moments) == len(server.seen)
    assert {moment.day for moment in moments} == {3, 4, 5, 6, 9, 10}
    assert all(5 <= moment.hour < 10 and NOW - timedelta(8) < moment < NOW for moment in moments)
    assert "Stored 0 readings" in backfill(folder, NOW, days=7)
    assert len(moments) == len(server.seen)


def test_it_stops_for_a_busy_server_and_later_goes_on_from_there(folder, server):
    server.answer = lambda seen: archive(seen) if len(server.seen) <= 8 else Answer(status=503)
    with pytest.raises(LeavebyError, match="`leaveby backfill` goes on"):
        backfill(folder, NOW, days=7)
    assert (len(stored(folder)), len(server.seen)) == (8, 11)

    server.answer = archive
    assert "8 were fetched before" in backfill(folder, NOW, days=7)
    assert len(stored(folder)) == len(server.seen) - 3


def test_holes_in_the_archive_are_counted_and_passed_over(folder, server):
    holes = {"/20260309/0800.json": Answer(status=404), "/20260306/0800.json": "garbled"}
    server.answer = lambda seen: holes.get(seen.path) or archive(seen)
    assert "2 were missing or unusable" in backfill(folder, NOW, days=7)
    assert len(stored(folder)) == len(server.seen) - 2


def test_under_a_clock_that_was_never_set_nothing_is_asked(folder, server):
    with pytest.raises(WrongClockError):
        backfill(folder, NOW.replace(year=1970), days=7)
    assert server.seen == []


def test_without_an_archive_it_points_to_import(make_folder):
    with pytest.raises(InputError, match=r"no archive.*leaveby import"):
        backfill(make_folder("here", main_street()), NOW, days=7)
