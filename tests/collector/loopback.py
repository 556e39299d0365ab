"""A real HTTP server on loopback, and folders that poll it."""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

import pytest

from jobs.config import Folder
from storage.networks import write_network

KEY = "s3cr3t+K/ey=0123456789"  # some of it is spelled differently in a URL
NOW = datetime(2026, 3, 10, 0, 0, 5, tzinfo=UTC)


@dataclass
class Seen:
    target: str
    headers: dict
    body: dict | None

    @property
    def path(self):
        return unquote(urlsplit(self.target).path)

    @property
    def lists(self):
        return parse_qs(urlsplit(self.target).query, keep_blank_values=True)

    @property
    def query(self):
        return {name: values[0] for name, values in self.lists.items()}


@dataclass
class Answer:
    body: object = b""
    status: int = 200
    headers: dict = field(default_factory=dict)


class Server(ThreadingHTTPServer):
    """`answer(seen)` gives an Answer, a body, or a function that writes to the socket itself."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.answer = lambda seen: Answer(status=404)
        self.seen, self.failures = [], []
        self.closing = threading.Event()


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self):
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        seen = Seen(self.path, dict(self.headers), json.loads(sent) if sent else None)
        self.server.seen.append(seen)
        try:
            answer = self.server.answer(seen)
        except Exception as error:
            self.server.failures.append(error)
            answer = Answer(status=400)
        if callable(answer):
            self.close_connection = True
            answer(self.wfile)
            return
        answer = answer if isinstance(answer, Answer) else Answer(answer)
        body = answer.body
        body = body if isinstance(body, bytes | str) else json.dumps(body)
        body = body.encode() if isinstance(body, str) else body
        self.send_response(answer.status)
        for name, value in {"Content-Length": len(body), **answer.headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def do_POST(self):
        self.do_GET()

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with Server() as running:
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        yield running
        running.closing.set()
        running.shutdown()
    if running.failures:
        raise running.failures[0]


@pytest.fixture
def make_folder(tmp_path, server, monkeypatch):
    """Write a folder that polls `server`. Calling it again rewrites the settings."""
    monkeypatch.setenv("TEST_KEY", KEY)

    def make(provider, network, *, feed=None, top='timezone = "UTC"', trips="", **settings):
        settings = {"base_url": server.url, "requests_per_second": 1e4, "retries": 0, **settings}
        if feed is None:
            settings.setdefault("key_env", "TEST_KEY")
        lines = [top, "[collector]", *_toml({"provider": provider, **settings})]
        lines += [] if feed is None else ["[collector.feed]", *_toml(feed)]
        (tmp_path / "leaveby.toml").write_text("\n".join([*lines, trips]), encoding="utf-8")
        write_network(network, tmp_path / "arcs.csv", tmp_path / "nodes.csv")
        return Folder.open(tmp_path)

    return make


def _toml(table):
    return [f"{name} = {json.dumps(value)}" for name, value in table.items() if value is not None]


def stored(folder):
    """The usable readings, as {(arc id, time): seconds}. None is there twice."""
    start, end = datetime(1970, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC)
    rows = [row for table in folder.store.observations(start, end) for row in table.to_pylist()]
    readings = {(row["arc_id"], row["observed_at"]): row["travel_time_s"] for row in rows}
    assert len(readings) == len(rows)
    return readings


def times(folder):
    return {arc_id: seconds for (arc_id, _), seconds in stored(folder).items()}


def reasons(poll):
    return {arc_id: gap.reason for gap in poll.gaps for arc_id in gap.arc_ids}
