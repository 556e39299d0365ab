"""`leaveby import` of the Aarhus readings, against DuckDB alone, and at ten times the rows.

Run it as `python -m benchmarks.importing`. It needs about 4 GB free in the temporary folder.
"""

import csv
import sys
import tempfile
from pathlib import Path

import duckdb

from benchmarks.aarhus import AARHUS, fresh_folder, imported
from benchmarks.measure import measured, print_table, verdict

ROUNDS = 3
TIMES = 10
MOST_TIME_RATIO = 3
MOST_MB = 1500

# The yardstick keeps only the usable half of the rows; leaveby also stores the others.
DUCKDB_ALONE = """
import sys, duckdb
duckdb.sql("SET TimeZone = 'UTC'")
duckdb.sql(f'''COPY (
    SELECT DISTINCT *, observed_at::DATE AS date FROM '{sys.argv[1]}/*.parquet'
    WHERE travel_time_s > 0 AND vehicles > 0
) TO '{sys.argv[2]}' (FORMAT parquet, PARTITION_BY date, OVERWRITE)''')
"""


def observations_in(folder: Path) -> int:
    return duckdb.read_parquet(f"{folder}/data/observations/*/*.parquet").shape[0]


def multiply(folder: Path, readings: Path) -> None:
    """Repeat every arc under new ids. Unlike more dates, that makes each date ten times larger."""
    with (AARHUS / "arcs.csv").open(encoding="utf-8", newline="") as file:
        header, *arcs = csv.reader(file)
    copies = [[f"{arc[0]}-{copy}", *arc[1:]] for copy in range(TIMES) for arc in arcs]
    with (folder / "arcs.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *copies])
    readings.mkdir()
    for copy in range(TIMES):
        rows = duckdb.read_parquet(f"{AARHUS}/readings/*.parquet")
        renamed = rows.select(f"* REPLACE (arc_id || '-{copy}' AS arc_id)")
        renamed.to_parquet(str(readings / f"{copy}.parquet"))


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, readings = Path(scratch, "aarhus"), AARHUS / "readings"
        alone, ours = [], []
        for _ in range(ROUNDS):
            alone.append(measured(sys.executable, "-c", DUCKDB_ALONE, readings, f"{scratch}/out"))
            ours.append(imported(fresh_folder(folder), readings))
        stored = observations_in(folder)
        again, stored_again = imported(folder, readings), observations_in(folder)
        multiply(fresh_folder(folder), Path(scratch, "more"))
        larger, stored_larger = imported(folder, Path(scratch, "more")), observations_in(folder)

    yardstick, first = (min(runs, key=lambda run: run.wall_s) for runs in (alone, ours))
    runs = [
        ("DuckDB alone", yardstick, ""),
        ("leaveby import", first, f"{stored:,}"),
        ("the same again", again, f"{stored_again - stored:,}"),
        (f"{TIMES} times the rows", larger, f"{stored_larger:,}"),
    ]
    print_table(
        ["work", "new observations", "wall s", "CPU s", "peak MB"],
        [
            [name, count, f"{run.wall_s:.1f}", f"{run.cpu_s:.1f}", f"{run.peak_mb:.0f}"]
            for name, run, count in runs
        ],
    )
    ratio, peak_mb = first.wall_s / yardstick.wall_s, max(run.peak_mb for run in ours)
    print_table(
        ["target", "measured", "result"],
        [
            [
                f"within {MOST_TIME_RATIO}× of DuckDB",
                f"{ratio:.2f}×",
                verdict(ratio <= MOST_TIME_RATIO),
            ],
            [f"under {MOST_MB} MB", f"{peak_mb:.0f} MB", verdict(peak_mb < MOST_MB)],
            [
                f"under {MOST_MB} MB at {TIMES} times the rows",
                f"{larger.peak_mb:.0f} MB",
                verdict(larger.peak_mb < MOST_MB),
            ],
        ],
    )


if __name__ == "__main__":
    main()
