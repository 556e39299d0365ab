import json
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from storage.networks import write_network
from storage.store import Store
from tests.storage.records import DAY, HOUR, NETWORK, poll

SETTINGS = """
timezone = "UTC"

[collector]
provider = "feed"
feed = {{url = "{url}", travel_time = "seconds", max_age_minutes = 14400}}

[model]
engine = "search"
window_days = 4

[[trips]]
name = "work"
from = "home"
to = "office"
arrive_by = "08:30"
days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
"""


@pytest.fixture
def today():
    return datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)


@pytest.fixture
def feed():
    """A feed on loopback. Set `rows` to a function that gives arc ids, times and seconds."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            rows = [
                {"arc_id": a, "observed_at": t.isoformat(), "seconds": s}
                for a, t, s in server.rows()
            ]
            body = json.dumps(rows).encode()
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def folder(tmp_path, feed, today):
    """A working folder with two polls of two days ago, and an empty one of just now."""
    folder = tmp_path / "folder"
    write_network(NETWORK, folder / "arcs.csv", folder / "nodes.csv")
    url = f"http://127.0.0.1:{feed.server_port}/"
    (folder / "leaveby.toml").write_text(SETTINGS.format(url=url))
    for slot in (today - 2 * DAY + 8 * HOUR, today - 2 * DAY + 8.25 * HOUR):
        poll(Store(folder / "data"), slot, [(arc.id, slot, 300) for arc in NETWORK.arcs])
    poll(Store(folder / "data"), datetime.now(UTC), [])  # so that no slot has been missed
    return folder
