"""A working copy of the Aarhus folder."""

import shutil
from pathlib import Path

from benchmarks.measure import LEAVEBY, SHARED, Usage, measured

AARHUS = SHARED / "data" / "aarhus"


def fresh_folder(folder: Path) -> Path:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name in ("leaveby.toml", "arcs.csv", "nodes.csv", "trips.csv"):
        shutil.copyfile(AARHUS / name, folder / name)
    return folder


def imported(folder: Path, readings: Path = AARHUS / "readings") -> Usage:
    files = sorted(readings.glob("*.parquet"))
    return measured(*LEAVEBY, "import", *files, "--config", folder, "--quiet")
