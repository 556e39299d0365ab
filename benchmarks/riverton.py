"""The promise in the demo's simulated city, whose quickest road seizes up on one day in five.

    python -m benchmarks.riverton

The real cities have no such road, and only Aarhus has any choice of route.
"""

import json
import subprocess
import sys
import tempfile
from datetime import datetime, time, timedelta
from pathlib import Path

import pandas as pd

from benchmarks.aarhus import imported
from benchmarks.measure import LEAVEBY, SHARED, measured, print_table
from jobs.collecting.simulated import city
from jobs.collecting.simulated.traffic import travel_time_s
from storage.networks import write_network

FIRST_READ, FIRST, LAST = "2026-08-03", "2026-08-17", "2026-12-18"
POLLED_MINUTES = (*range(5 * 60, 10 * 60, 10), *range(15 * 60, 20 * 60, 10))
TRIPS = """name,from,to,arrive_by
work,home,office,08:30
late work,home,office,09:00
home,office,home,18:10
late home,office,home,18:45
lecture,home,university,08:40
after lecture,university,home,18:20
"""
ROWS = {
    "robust": "The evening's plan",
    "live": "With live updates",
    "percentile logger": "The logger",
    "live sensor": "The sensor",
}


def write_city(root: Path) -> None:
    settings = f'timezone = "{city.ZONE.key}"\ntrips_file = "trips.csv"\n'
    (root / "leaveby.toml").write_text(settings)
    (root / "trips.csv").write_text(TRIPS)
    write_network(city.network(), root / "arcs.csv", root / "nodes.csv")
    moments = (
        datetime.combine(day, time(), city.ZONE) + timedelta(minutes=minutes)
        for day in pd.bdate_range(FIRST_READ, LAST).date
        for minutes in POLLED_MINUTES
    )
    rows = [(arc, at, travel_time_s(arc, at)) for at in moments for arc in city.network().position]
    (root / "readings").mkdir()
    readings = pd.DataFrame(rows, columns=["arc_id", "observed_at", "travel_time_s"])
    readings.to_parquet(root / "readings" / "all.parquet")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        write_city(root := Path(scratch))
        imported(root, root / "readings")
        span, plans = (f"--from={FIRST}", f"--to={LAST}"), root / "plans.jsonl"
        methods = "--method=robust", "--method=live"
        measured(*LEAVEBY, "backtest", *span, *methods, "--config", root, "--out", plans)
        scorer = sys.executable, SHARED / "tools" / "score_plans.py"
        scores = json.loads(subprocess.check_output([*scorer, root, plans, *span, "--json"]))
    print_table(
        ["advice", "on time", "cost"],
        [
            (title, f"{scores[name]['on_time']:.1%}", f"{scores[name]['cost_s'] / 60:.1f} min")
            for name, title in ROWS.items()
        ],
    )


if __name__ == "__main__":
    main()
