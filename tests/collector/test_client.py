import gzip
import json
import socket
import time
from datetime import timedelta
from email.utils import formatdate
from itertools import pairwise

import pytest

from jobs.collecting import poll_once
from tests.collector import wire_formats
from tests.collector.loopback import NOW, Answer, reasons, stored
from tests.collector.town import main_street, separate_streets

NEXT_SLOT = timedelta(minutes=10)


def failing_first(server, failure):
    """Fail the first request, and note when each one came."""
    came_at = []

    def answer(seen):
        came_at.append(time.monotonic())
        return failure if len(came_at) == 1 else wire_formats.osrm(seen)

    server.answer = answer
    return came_at


def test_a_retry_waits_as_long_as_asked_and_is_counted(server, make_folder):
    came_at = failing_first(server, Answer(status=429, headers={"Retry-After": 1}))
    folder = make_folder("osrm", main_street(), retries=2)

    poll = poll_once(folder, NOW)

    assert (poll.status, poll.requests, folder.store.spent(NOW)) == ("ok", 2, 2)
    assert came_at[1] - came_at[0] >= 1


@pytest.mark.parametrize(
    "headers",
    [
        lambda: {"Retry-After": 1500},
        lambda: {"Retry-After": formatdate(time.time() + 1500, usegmt=True)},
        lambda: {"X-Rate-Limit-Reset": round(time.time() + 1500)},
    ],
)
def test_a_long_pause_is_a_gap_and_binds_later_polls(server, make_folder, headers):
    failing_first(server, Answer(status=429, headers=headers()))

    polls = [
        poll_once(make_folder("osrm", separate_streets(), retries=2), NOW + slots * NEXT_SLOT)
        for slots in (0, 1, 3)
    ]

    assert [(p.status, p.requests) for p in polls] == [("failed", 1), ("failed", 0), ("ok", 4)]
    assert set(reasons(polls[1]).values()) == {"retry"}


@pytest.mark.parametrize("asked", ["soon", "nan", "-5", ""])
def test_a_senseless_pause_is_ignored(server, make_folder, asked):
    failing_first(server, Answer(status=429, headers={"Retry-After": asked}))
    assert poll_once(make_folder("osrm", separate_streets()), NOW).readings == 3


def test_an_outage_stops_the_retries_but_not_the_poll(server, make_folder):
    server.answer = lambda _: Answer(status=503)
    poll = poll_once(make_folder("osrm", separate_streets(), retries=1), NOW)
    assert poll.requests == 2 + 2 + 2 + 1


@pytest.mark.parametrize("status", [400, 401, 402])
def test_a_refusal_is_not_retried(server, make_folder, status):
    server.answer = lambda _: Answer(status=status)
    assert poll_once(make_folder("mapbox", main_street(), retries=5), NOW).requests == 1


def test_requests_keep_to_the_rate_limit(server, make_folder):
    came_at = failing_first(server, Answer(status=500))
    poll_once(make_folder("osrm", separate_streets(), requests_per_second=20), NOW)
    assert len(came_at) == 4
    assert min(after - before for before, after in pairwise(came_at)) >= 1 / 20


@pytest.mark.parametrize(
    ("start", "drop"),
    [
        (b"", b""),
        (b"HTTP/1.1 200 OK\r\nX-Slow: ", b"a"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 99999\r\n\r\n", b" "),
        (b"HTTP/1.0 200 OK\r\n\r\n{}", b" "),
        (b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n", b"1\r\n \r\n"),
    ],
    ids=["silence", "headers", "body", "body without a length", "chunks"],
)
def test_a_server_that_stalls_or_drips_is_abandoned_at_the_deadline(
    server, make_folder, start, drop
):
    def drip(stream):
        stream.write(start)
        while not server.closing.wait(0.02):
            stream.write(drop)

    server.answer = lambda _: drip
    folder = make_folder("osrm", separate_streets(), deadline_s=0.5, retries=2)

    poll = poll_once(folder, NOW)

    assert list(reasons(poll).values()) == ["retry", "deadline", "deadline", "deadline"]
    assert "no whole reply" in poll.gaps[0].message


def test_a_drip_is_abandoned_even_if_time_ran_out_while_connecting(
    server, make_folder, monkeypatch
):
    def drip(stream):
        stream.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
        while not server.closing.wait(0.02):
            stream.write(b"a")

    def slow_lookup(*arguments, look_up=socket.getaddrinfo):
        time.sleep(0.2)
        return look_up(*arguments)

    monkeypatch.setattr(socket, "getaddrinfo", slow_lookup)
    server.answer = lambda _: drip
    poll = poll_once(make_folder("osrm", main_street(), timeout_s=0.05), NOW)
    assert "no whole reply" in poll.message


def test_a_stalled_request_leaves_time_for_the_others(server, make_folder):
    failing_first(server, lambda _: server.closing.wait())
    assert poll_once(make_folder("osrm", separate_streets(), timeout_s=2), NOW).readings == 3


@pytest.mark.parametrize(
    "packed",
    [
        Answer,
        lambda body: Answer(gzip.compress(body), headers={"Content-Encoding": "gzip"}),
        lambda body: Answer(gzip.compress(body)),
        lambda body: Answer(
            gzip.compress(gzip.compress(body)), headers={"Content-Encoding": "gzip"}
        ),
    ],
    ids=["plain", "compressed in transfer", "a gzip file", "both"],
)
@pytest.mark.parametrize(("padding", "status"), [(900_000, "ok"), (1_100_000, "failed")])
def test_the_size_limit_holds_after_decompression(server, make_folder, packed, padding, status):
    server.answer = lambda s: packed(json.dumps(wire_formats.osrm(s)).encode() + b" " * padding)
    poll = poll_once(make_folder("osrm", main_street(), max_reply_mb=1), NOW)
    assert poll.status == status
    assert status == "ok" or "larger than max_reply_mb" in poll.message


def test_a_reply_that_breaks_off_is_retried(server, make_folder):
    failing_first(server, lambda out: out.write(b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n{}"))
    poll = poll_once(make_folder("osrm", main_street(), retries=1), NOW)
    assert (poll.status, poll.requests) == ("ok", 2)


def test_a_refused_connection_is_a_gap(make_folder):
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        base_url = f"http://127.0.0.1:{unheard.getsockname()[1]}"
        folder = make_folder("amap", main_street(), base_url=base_url)
        assert "(Connection refused)" in poll_once(folder, NOW).message
    assert not stored(folder)


def test_a_key_does_not_follow_a_redirect(server, make_folder):
    server.answer = lambda _: Answer(status=307, headers={"Location": f"{server.url}/elsewhere"})
    poll = poll_once(make_folder("google", main_street()), NOW)
    assert len(server.seen) == 1
    assert f"redirects to {server.url}/elsewhere" in poll.message


def test_base_url_may_have_a_path_and_loopback_needs_no_proxy(server, make_folder, monkeypatch):
    monkeypatch.setenv("http_proxy", server.url)
    monkeypatch.setenv("no_proxy", "")
    poll_once(make_folder("osrm", main_street(), base_url=f"{server.url}/maps/"), NOW)
    assert server.seen[0].target.startswith("/maps/route/v1/driving/116.")
