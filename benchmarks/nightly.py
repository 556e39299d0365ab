"""`leaveby plan` as a whole process: against the plain program, the release, and a long history.

Name parts to run only those: `python -m benchmarks.nightly plain released history`.
"""

import json
import shutil
import sys
import tempfile
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from benchmarks.aarhus import fresh_folder, imported
from benchmarks.measure import (
    LEAVEBY,
    RELEASE,
    Usage,
    measured,
    print_table,
    released_leaveby,
    verdict,
)
from benchmarks.plain_program import solve_plain
from jobs.config import Folder
from jobs.planning import History
from jobs.planning.journey import Journey
from jobs.planning.past import Past
from jobs.planning.route import ROUTE
from jobs.planning.samples import Samples
from solver import Ball

DAY = date(2014, 5, 20)
START, END = datetime(2014, 2, 1, tzinfo=UTC), datetime(2014, 7, 1, tzinfo=UTC)
TARGETS = ["work", "measured", "target", ""]


def plain(aarhus: Path) -> None:
    """The plain program gets each trip's own samples and radius, and only its solve is timed."""
    ours = _planned(aarhus)
    folder = Folder.open(aarhus)
    past = past_of(folder)
    radius = {plan["trip"]: plan["model"]["radius"] for plan in _published(aarhus)}
    plain_s = 0.0
    for trip in folder.trips.good:
        journey = Journey.of(trip, DAY, folder.calendar)
        samples = Samples.draw(past.traffic(journey), past.roads, journey, ROUTE.sampled_days)
        ball = Ball(samples.times_s, radius[trip.name])
        plain_s += solve_plain(past.roads.graph, ball, trip.origin, trip.destination).solve_s
    figure = f"{ours.wall_s:.1f} s ({ours.cpu_s:.1f} s of CPU) against {plain_s:.1f} s"
    print_table(TARGETS, [("72 trips", figure, "faster", verdict(ours.wall_s < plain_s))])


def released(aarhus: Path) -> None:
    """The same night on the released code and on today's, in turns."""
    then = released_leaveby(aarhus.with_name("released"))
    _planned(aarhus, leaveby=then)  # compiles its search
    rounds = [(_planned(aarhus, leaveby=then), _planned(aarhus)) for _ in range(3)]
    then_s, now_s = (min(run.wall_s for run in runs) for runs in zip(*rounds, strict=True))
    figure = f"{now_s / then_s:.2f}× ({now_s:.1f} s against {then_s:.1f} s)"
    print_table(TARGETS, [(f"72 trips, against {RELEASE}", figure, "1×", verdict(now_s <= then_s))])


def history(aarhus: Path) -> None:
    longer = Path(shutil.copytree(aarhus, aarhus.with_name("longer")))
    folder = Folder.open(longer)
    for copy in range(1, 10):
        earlier = pa.scalar(copy * timedelta(weeks=17))
        tables = (
            table.set_column(1, "observed_at", pc.subtract(table["observed_at"], earlier))
            for table in Folder.open(aarhus).store.observations(START, END)
        )
        folder.store.import_readings(tables, folder.network)
    rounds = [(_planned(aarhus), _planned(longer)) for _ in range(3)]
    rows = []
    for name, unit, field in [("time", "s", "wall_s"), ("memory", "MB", "peak_mb")]:
        once, tenfold = (
            min(getattr(run, field) for run in runs) for runs in zip(*rounds, strict=True)
        )
        figure = f"{tenfold / once:.2f}× ({tenfold:.1f} against {once:.1f} {unit})"
        rows.append(
            (f"ten times the history: {name}", figure, "1.2×", verdict(tenfold <= 1.2 * once))
        )
    print_table(TARGETS, rows)


def past_of(folder: Folder) -> Past:
    days, moment = folder.config.model.window_days, folder.calendar.moment
    known = History.load(folder.store, folder.network, moment(DAY - timedelta(days)), moment(DAY))
    return Past(known, folder.network, folder.calendar, DAY, days, silence_closes=True)


def _planned(root: Path, *, leaveby: tuple[str, ...] = LEAVEBY) -> Usage:
    """Any trip without advice is an error."""
    for made in ("public", "data/plans", "data/outcomes"):
        shutil.rmtree(root / made, ignore_errors=True)
    usage = measured(*leaveby, "plan", f"--date={DAY}", "--config", root, with_children=True)
    if stopped := sum(plan["model"]["solve_status"] == "time_limit" for plan in _published(root)):
        print(f"{stopped} solves reached their time limit.\n")
    return usage


def _published(root: Path) -> list[dict]:
    return json.loads((root / "public" / "plans.json").read_bytes())["plans"]


def main() -> None:
    parts = {part.__name__: part for part in (plain, released, history)}
    with tempfile.TemporaryDirectory() as scratch:
        aarhus = fresh_folder(Path(scratch, "aarhus"))
        imported(aarhus)
        _planned(aarhus)  # compiles the search
        for name in sys.argv[1:] or parts:
            parts[name](aarhus)


if __name__ == "__main__":
    main()
