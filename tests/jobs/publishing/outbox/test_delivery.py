import json
import random
import subprocess
import sys
import threading
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from jobs.health.metrics import render
from jobs.health.problems import find_problems
from jobs.health.status import read_status
from jobs.publishing.notify import announce_failure
from jobs.publishing.outbox import flush, open_outbox, read_backlog, services
from storage.machine_clock import WrongClockError
from tests.jobs.publishing.conftest import listening
from tests.jobs.publishing.town import DAY, EVENING, make_folder, make_message

RECIPIENT = '[[publish.notify]]\nurl_env = "PHONE"\n'
MINUTE = timedelta(minutes=1)


@pytest.fixture
def folder(tmp_path, receiver, monkeypatch):
    monkeypatch.setenv("PHONE", f"json://{receiver.address}/")
    return make_folder(tmp_path, ["work", "gym"], RECIPIENT)


def queue(folder, *messages):
    with open_outbox(folder) as outbox:
        return [outbox.queue("PHONE", message) for message in messages]


def titles(receiver):
    return [json.loads(body)["title"] for _, body in receiver.received]


def test_an_address_that_is_down_costs_the_others_nothing(folder, receiver, monkeypatch):
    with listening() as other:
        monkeypatch.setenv("PHONE", f"json://{other.address}/ json://{receiver.address}/")
        other.status = 503
        queue(folder, make_message())
        for minutes, status in enumerate([503, 503, 200, 200]):
            other.status = status
            flush(folder, EVENING + minutes * MINUTE)
    assert (len(other.received), len(receiver.received)) == (3, 1)
    assert queue(folder, make_message()) == [False]


def test_a_mended_url_gets_what_waits_and_ends_the_problem(folder, receiver, monkeypatch):
    def trouble():
        kinds = [each.kind for each in find_problems(read_status(folder, EVENING), EVENING)]
        return kinds.count("delivery_failed"), render(folder, EVENING).decode()

    monkeypatch.setenv("PHONE", "jsno://secret")
    queue(folder, make_message())
    flush(folder, EVENING)
    problems, metrics = trouble()
    assert problems == 1
    assert 'leaveby_delivery_failures{target="URL 1 of PHONE"} 1.0' in metrics
    assert "leaveby_messages_waiting 1.0" in metrics

    monkeypatch.setenv("PHONE", f"json://{receiver.address}/")
    flush(folder, EVENING)
    problems, metrics = trouble()
    assert (problems, len(receiver.received)) == (0, 1)
    assert "leaveby_messages_waiting 0.0" in metrics


def test_newer_advice_replaces_what_waits_and_the_most_pressing_goes_first(folder, receiver):
    queue(folder, make_message("gym"), make_message(), make_message(event="change"))
    queue(folder, make_message(event="leave"))
    flush(folder, EVENING)
    assert titles(receiver) == ["work leave", "gym evening"]


@pytest.mark.parametrize(
    ("trip", "settings"),
    [
        ({"name": "renamed"}, ""),
        ({"name": "work", "arrive_by": "09:00"}, ""),
        ({"name": "work", "to": "nowhere"}, ""),
        ({"name": "work", "days": "wed"}, ""),
        ("work", 'events = ["leave"]'),
        ("work", "trips = []"),
        ({"name": "work", "days_off": [str(DAY)]}, ""),
    ],
)
def test_an_edit_holds_a_message_back_unless_it_is_undone(folder, receiver, trip, settings):
    queue(folder, make_message())
    edited = make_folder(folder.root, [trip], RECIPIENT + settings)
    flush(edited, EVENING)
    assert (receiver.received, read_backlog(edited, EVENING).waiting) == ([], 0)
    flush(folder, EVENING)
    assert titles(receiver) == ["work evening"]


@pytest.mark.parametrize(("status", "priority"), [(503, "high"), (200, None)])
def test_a_change_takes_the_priority_of_a_reminder_that_never_arrived(
    folder, receiver, monkeypatch, status, priority
):
    monkeypatch.setenv("PHONE", f"ntfy://{receiver.address}/topic")
    receiver.status = status
    queue(folder, make_message(event="leave"))
    flush(folder, EVENING)
    receiver.status = 200
    queue(folder, make_message(event="change"))
    flush(folder, EVENING + MINUTE)
    assert titles(receiver) == ["work leave", "work change"]
    assert receiver.headers[-1]["X-Priority"] == priority


def run_for_days(folder, count):
    for age in range(count, -1, -1):
        folder.store.check_clock(EVENING - timedelta(age))


@pytest.mark.parametrize("jump_days", [-20_000, -30, 9, 4000])
def test_a_wrong_clock_repeats_and_loses_no_message_and_leaves_none_behind(
    folder, receiver, jump_days
):
    run_for_days(folder, 10)
    queue(folder, make_message())
    flush(folder, EVENING)
    queue(folder, make_message("gym"))
    with open_outbox(folder) as outbox:
        outbox.add_to_note("PHONE", "work", DAY, {"changes": 1})

    wrong, receiver.status = EVENING + timedelta(jump_days), 503
    with suppress(WrongClockError):
        folder.store.check_clock(wrong)
    announce_failure(folder, "collect", "The certificate has expired.", wrong)
    assert titles(receiver) == ["work evening", "leaveby collect keeps failing"]

    receiver.status = 200
    assert queue(folder, make_message()) == [False]
    flush(folder, EVENING + MINUTE)
    assert titles(receiver)[2:] == ["gym evening"]
    with open_outbox(folder) as outbox:
        assert outbox.note("PHONE", "work", DAY) == {"changes": 1}


def test_receipts_are_forgotten_once_a_week_was_seen_to_pass(folder, receiver):
    run_for_days(folder, 10)
    address = services.addresses("PHONE")[0]
    messages = {age: make_message(key=str(age)) for age in (6, 9)}
    with open_outbox(folder) as outbox:
        for age, message in messages.items():
            sent_at = EVENING - timedelta(age)
            outbox.add_receipts({address.digest(message.key): sent_at.timestamp()})
        outbox.forget_the_past(EVENING)
        assert [outbox.was_sent(address, each) for each in messages.values()] == [True, False]


def test_a_withdrawn_message_is_not_sent(folder, receiver):
    queue(folder, make_message(), make_message("gym"))
    with open_outbox(folder) as outbox:
        outbox.withdraw("work", DAY)
    flush(folder, EVENING)
    assert titles(receiver) == ["gym evening"]


def test_a_note_is_stored_with_its_message_or_not_at_all(folder):
    def tell(count):
        with open_outbox(folder) as outbox:
            outbox.queue("PHONE", make_message("gym" if count else "work"))
            outbox.add_to_note("PHONE", "work", DAY, {"changes": 1 / count})

    tell(1)
    with pytest.raises(ZeroDivisionError):
        tell(0)
    with open_outbox(folder) as outbox:
        outbox.add_to_note("PHONE", "work", DAY, {"leave_by": "07:46"})
        assert outbox.note("PHONE", "work", DAY) == {"changes": 1, "leave_by": "07:46"}
        assert outbox.note("PHONE", "gym", DAY) == {}
        assert [message.about for message in outbox.waiting("PHONE", EVENING)] == ["gym"]


def test_a_long_outage_is_tried_less_often_until_the_last_half_hour(folder, receiver):
    receiver.status, tried = 503, []
    queue(folder, make_message(expires_at=EVENING + 55 * MINUTE))
    for minute in range(28):
        before = len(receiver.received)
        flush(folder, EVENING + minute * MINUTE * 1.001)
        tried += [minute] * (len(receiver.received) - before)
    assert tried == [*range(10), 14, 19, 24, 25, 26, 27]


def test_a_flood_of_reminders_is_one_message(folder, receiver):
    names = [f"trip-{number}" for number in range(11)]
    folder = make_folder(folder.root, names, RECIPIENT)
    queue(folder, *(make_message(name, event="leave") for name in names))
    flush(folder, EVENING)
    assert titles(receiver) == ["Time to leave for 11 trips"]


@pytest.mark.parametrize(
    ("url", "priorities"),
    [
        ("ntfy://{}/topic", ["high", None]),
        ("ntfy://{}/topic?priority=low", ["low", "low"]),
        ("gotify://{}/token?verify=no", [8, 5]),
    ],
)
def test_only_the_time_to_leave_has_high_priority(folder, receiver, monkeypatch, url, priorities):
    monkeypatch.setenv("PHONE", url.format(receiver.address))
    queue(folder, make_message(event="leave"), make_message("gym"))
    flush(folder, EVENING)
    sent = zip(receiver.headers, receiver.received, strict=True)
    found = [head["X-Priority"] or json.loads(body).get("priority") for head, (_, body) in sent]
    assert found == priorities


def test_a_message_fits_the_limit_that_apprise_states(folder, receiver, monkeypatch):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", 100)
    queue(folder, make_message(body="北" * 200))
    flush(folder, EVENING)
    ((_, body),) = receiver.received
    assert json.loads(body)["message"] == "北" * 28 + "..."


def test_a_slow_service_is_waited_for(folder, receiver, monkeypatch):
    monkeypatch.setenv("PHONE", f"json://{receiver.address}/?rto=0.05")
    receiver.may_answer.clear()
    queue(folder, make_message())
    threading.Timer(1, receiver.may_answer.set).start()
    flush(folder, EVENING)
    assert (len(receiver.received), read_backlog(folder, EVENING).waiting) == (1, 0)


def test_a_stalled_service_is_abandoned_and_tried_again(folder, receiver, monkeypatch, caplog):
    monkeypatch.setattr(services, "PATIENCE_S", 0.2)
    receiver.may_answer.clear()
    queue(folder, make_message())
    flush(folder, EVENING)
    assert "URL 1 of PHONE did not answer" in caplog.text
    assert read_backlog(folder, EVENING).waiting == 1


def test_a_damaged_outbox_is_set_aside(folder, receiver):
    queue(folder, make_message())
    (folder.store.root / "state/outbox.sqlite").write_bytes(b"not a database" * 99)
    queue(folder, make_message("gym"))
    flush(folder, EVENING)
    assert (titles(receiver), len(folder.store.set_aside())) == (["gym evening"], 1)


def test_with_nothing_waiting_a_flush_loads_and_writes_nothing(folder):
    script = (
        "import datetime, pathlib, sys; from jobs.config import Folder;"
        "from jobs.publishing.outbox import flush;"
        "flush(Folder.open(pathlib.Path(sys.argv[1])), datetime.datetime.now(datetime.UTC));"
        "print({'apprise', 'babel', 'numpy', 'pyarrow', 'requests', 'rich'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, folder.root]) == b"set()\n"
    assert not folder.store.root.exists()


def test_under_cron_a_poll_sends_what_waits_even_if_it_fails(folder, receiver, leaveby):
    queue(folder, make_message(expires_at=datetime.now(UTC) + 60 * MINUTE))
    assert leaveby("collect", cwd=folder.root).returncode == 2
    assert titles(receiver) == ["work evening"]


def test_the_command_tries_every_address(folder, receiver, leaveby):
    env = {"PHONE": f"json://{receiver.address}/ jsno://secret"}
    done = leaveby("notify", "--test", cwd=folder.root, env=env)
    assert (done.returncode, done.stdout) == (1, "URL 1 of PHONE took a test message.\n")
    assert "does not know URL 2 of PHONE" in done.stderr
    assert titles(receiver) == ["leaveby: a test"]


# For each line of its input, queues and sends in a child that it kills after the time given.
WORKER = """
import multiprocessing, pathlib, sys
from datetime import timedelta
import apprise
from jobs.config import Folder
from jobs.publishing.outbox import flush, open_outbox
from tests.jobs.publishing.town import DAY, local, make_message

folder = Folder.open(pathlib.Path(sys.argv[1]))
folder.trips, apprise.Apprise("json://localhost")  # loaded once, for all the children

def work(number):
    now = local(DAY, "06:00") + timedelta(minutes=10 * number)
    message = make_message(f"trip-{number}", "leave", expires_at=now + timedelta(minutes=45))
    with open_outbox(folder) as outbox:
        outbox.queue("PHONE", message)
    flush(folder, now)

for number, life_s in map(str.split, sys.stdin):
    child = multiprocessing.get_context("fork").Process(target=work, args=(int(number),))
    child.start()
    child.join(float(life_s))
    child.kill()
    child.join()
    print(child.exitcode, flush=True)
"""


def test_kills_and_an_outage_lose_nothing_of_use_and_send_nothing_useless(folder, receiver):
    """A reminder falls due every 10 minutes and is of use for 45. The service is down for 3 h."""
    rounds, outage, chance = range(40), range(10, 28), random.Random(1)
    folder = make_folder(folder.root, [f"trip-{number}" for number in rounds], RECIPIENT)
    worker = subprocess.Popen(
        [sys.executable, "-c", WORKER, folder.root],
        cwd=Path(__file__).parents[4],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )

    def is_killed(number, life_s):
        print(number, life_s, file=worker.stdin, flush=True)
        return int(worker.stdout.readline()) != 0

    taken, kills = Counter(), 0
    for number in rounds:
        receiver.status = 503 if number in outage else 200
        receiver.received.clear()
        kills += is_killed(number, chance.uniform(0, 0.12))
        assert not is_killed(number, 20)
        assert set(titles(receiver)) <= {f"trip-{number - back} leave" for back in range(5)}
        if number not in outage:
            taken.update(titles(receiver))
            assert len(titles(receiver)) - len(set(titles(receiver))) <= 1
    worker.communicate()

    of_use = {number for number in rounds if number not in outage[:-4]}
    assert set(taken) == {f"trip-{number} leave" for number in of_use}
    assert max(taken.values()) <= 2
    assert 0 < kills >= taken.total() - len(taken)
