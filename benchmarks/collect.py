"""`leaveby collect` of a 450-arc feed, as a whole process, against a bare Python.

    python -m benchmarks.collect

The bare Python imports requests and PyArrow, and writes 450 rows to one Parquet file. It sends no
request and reads no settings. It is timed twice. Written the usual way, with `pa.table`, it makes
PyArrow import pandas, which `collect` avoids. The second avoids it too, and is the fair baseline.
Both let PyArrow load NumPy and leave the garbage collector as it is; `collect` does neither.
"""

import json
import os
import statistics
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pyarrow as pa

from benchmarks.measure import LEAVEBY, measured, print_table, verdict
from jobs.config import Folder
from storage.network import Arc, Network, Node, Point
from storage.networks import write_network
from storage.poll import Poll, Reading

ARCS, DAYS = 450, 365
ROUNDS = 60  # with 15, the ratio of two runs could differ by a sixth
SLOT = timedelta(minutes=10)
TARGET, NOISE = 1.5, 1.05

USUAL = f"""
import sys, requests, pyarrow as pa, pyarrow.parquet as pq
pq.write_table(pa.table({{"arc_id": ["1"] * {ARCS}, "seconds": [60.0] * {ARCS}}}), sys.argv[1])
"""
WITHOUT_PANDAS = f"""
import sys, requests, pyarrow as pa, pyarrow.json, pyarrow.parquet as pq
rows = b'{{"arc_id": "1", "seconds": 60.0}}\\n' * {ARCS}
pq.write_table(pa.json.read_json(pa.BufferReader(rows)), sys.argv[1])
assert "pandas" not in sys.modules
"""


class Feed(BaseHTTPRequestHandler):
    """Every row is new every time, in the format of the Aarhus preset."""

    def do_GET(self) -> None:
        row = {"status": "OK", "TIMESTAMP": datetime.now(UTC).isoformat(), "vehicleCount": 9}
        records = [{**row, "REPORT_ID": n, "avgMeasuredTime": 60 + n % 50} for n in range(ARCS)]
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps({"result": {"records": records, "total": ARCS}}).encode())

    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def feed_on_loopback() -> Iterator[str]:
    with HTTPServer(("127.0.0.1", 0), Feed) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def new_folder(root: Path, url: str) -> Folder:
    root.mkdir()
    nodes = {f"n{n}": Node(f"n{n}", Point(56 + n / 100, 10)) for n in range(136)}
    arcs = (Arc(str(n), f"n{n % 136}", f"n{(n + 1) % 136}", 1000, "Road") for n in range(ARCS))
    write_network(Network(tuple(arcs), nodes), root / "arcs.csv", root / "nodes.csv")
    (root / "leaveby.toml").write_text(
        f'timezone = "UTC"\n[collector]\nprovider = "feed"\nbase_url = "{url}"\n'
        '[collector.feed]\npreset = "aarhus"\n'
    )
    return Folder.open(root)


def store_a_year(folder: Folder) -> None:
    """Every slot's readings, compacted as the nightly job leaves them, then a day of raw polls."""
    now = datetime.now(UTC).replace(microsecond=0)
    yesterday, arc_ids = now - timedelta(days=1), list(folder.network.position)
    slots = np.repeat(np.arange(144), ARCS) * np.timedelta64(SLOT)
    same = {"arc_id": pa.array(arc_ids * 144), "travel_time_s": np.full(len(slots), 60.0)}
    starts = [yesterday - timedelta(days) for days in range(DAYS - 1, 0, -1)]
    stamps = (np.datetime64(start.replace(tzinfo=None), "us") + slots for start in starts)
    days = (
        pa.table({**same, "observed_at": pa.array(s, pa.timestamp("us", "UTC"))}) for s in stamps
    )
    folder.store.import_readings(days, folder.network)
    for start in starts:
        folder.store.add_poll(Poll(start, start, "feed", "ok"), ())
    folder.store.compact(now)
    for slot in (yesterday + number * SLOT for number in range(144)):
        readings = [Reading(arc_id, slot, 60.0) for arc_id in arc_ids]
        folder.store.add_poll(Poll(slot, slot, "feed", "ok"), readings)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, feed_on_loopback() as url:
        empty, full = (new_folder(Path(scratch, name), url) for name in ("empty", "full"))
        store_a_year(full)
        # An installed package has its bytecode compiled; a checkout may not.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(scratch, "bytecode"))
        bare_file = Path(scratch, "bare.parquet")
        commands = [
            (sys.executable, "-c", USUAL, bare_file),
            (sys.executable, "-c", WITHOUT_PANDAS, bare_file),
            (*LEAVEBY, "collect", "--force", "--config", empty.config_path),
            (*LEAVEBY, "collect", "--force", "--config", full.config_path),
        ]
        # In turns, so that a slow spell falls on all alike. The first turn warms the caches.
        turns = [[measured(*command) for command in commands] for _ in range(1 + ROUNDS)][1:]
        for folder in (empty, full):
            poll = folder.store.last_poll()
            assert poll
            assert poll.readings == ARCS

    wall_s, cpu_s = (
        [
            statistics.median(getattr(usage, clock) for usage in own)
            for own in zip(*turns, strict=True)
        ]
        for clock in ("wall_s", "cpu_s")
    )
    names = [
        "bare Python, with pandas",
        "bare Python, without",
        "collect",
        "collect, a year stored",
    ]
    print_table(
        ["process", "wall (s)", "CPU (s)"],
        [(n, f"{w:.3f}", f"{c:.3f}") for n, w, c in zip(names, wall_s, cpu_s, strict=True)],
    )
    usual, fair, collect, with_year = wall_s
    ratios = [
        ("collect / bare Python without pandas", collect / fair, TARGET, f"{TARGET}×"),
        ("collect / bare Python with pandas", collect / usual, TARGET, f"{TARGET}×"),
        ("a year stored / none", with_year / collect, NOISE, "1×, within 5% of noise"),
    ]
    print_table(
        ["ratio of wall times", "measured", "target", ""],
        [(name, f"{x:.2f}×", target, verdict(x <= most)) for name, x, most, target in ratios],
    )


if __name__ == "__main__":
    main()
