"""Nights and updates with thousands of trips, as whole processes, beside the release.

Name parts to run only those: `python -m benchmarks.scale nights updates later chicago faults`.
"""

import shutil
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

from benchmarks.collect import feed_on_loopback, new_folder
from benchmarks.measure import (
    LEAVEBY,
    RELEASE,
    Usage,
    measured,
    print_table,
    released_leaveby,
    verdict,
)
from benchmarks.nightly import DAY, TARGETS
from benchmarks.scale import folders
from benchmarks.scale.faults import faults
from benchmarks.scale.folders import EVENING, Aarhus, at, night
from benchmarks.scale.serving import page_time_s
from jobs.config import Folder

MANY, VERY_MANY = 10_000, 100_000


def nights(aarhus: Aarhus) -> None:
    then = released_leaveby(aarhus.scratch / "released")
    night(aarhus.folder(100, None), then)  # compiles its search
    old = night(aarhus.folder(MANY, None), then)
    as_files, on_request = (night(aarhus.folder(MANY, pages)) for pages in ("files", "on_request"))
    large = night(root := aarhus.folder(VERY_MANY, "on_request"))
    night(small := aarhus.folder(100, "on_request"))
    page_s, small_page_s = page_time_s(root, VERY_MANY), page_time_s(small, 100)
    idle_s, collect_s = _idle_update_and_collect_s(root)
    print_table(
        TARGETS,
        [
            (f"{MANY:,} trips on {RELEASE}", _spelled(old), "", ""),
            _against(f"{MANY:,} trips, on request", on_request, old, 0.35),
            _against(f"{MANY:,} trips, as files", as_files, old, 0.7),
            _against(f"{VERY_MANY:,} trips, on request, against {MANY:,}", large, on_request, 10),
            ("its memory", f"{large.peak_mb:.0f} MB", "2 GB", verdict(large.peak_mb <= 2000)),
            ("its data folder", f"{Folder.open(root).store.size_bytes() / 1e6:.0f} MB", "", ""),
            _ratio(f"a page among {VERY_MANY:,} trips, against 100", page_s, small_page_s, 2),
            _ratio(
                f"`update` with none of {VERY_MANY:,} due, against `collect`", idle_s, collect_s, 1
            ),
        ],
    )


def later(aarhus: Aarhus) -> None:
    """A night that also scores the last week's plans, and has two months of them to report."""
    first = night(root := aarhus.folder(MANY, "on_request"))
    folders.backdate(Folder.open(root))
    night(root)  # scores the made-up outcomes anew, and takes them into the catalogue
    usual = night(root)
    figure = f"{usual.wall_s / first.wall_s:.2f}× the first: {_spelled(usual)}"
    print_table(TARGETS, [(f"{MANY:,} trips after two months", figure, "", "")])


def updates(aarhus: Aarhus) -> None:
    """All trips arrive from 08:00 to 08:59, so that all are due at 07:00 and at 07:10."""
    root = aarhus.folder(MANY, "on_request", hours=[8])
    with (root / "leaveby.toml").open("a") as settings:
        settings.write("[live]\nlead_minutes = 120\n")
    rows, nightly, read_until = [], night(root), EVENING
    for minutes in (600.5, 610.5):
        aarhus.add_readings(root, read_until, read_until := EVENING + timedelta(minutes=minutes))
        run = measured(*at(read_until), "update", "--config", root, with_children=True)
        issued = sum(
            plan.issued_at >= read_until - timedelta(minutes=1)
            for plan in Folder.open(root).store.plans(DAY, DAY)
        )
        rows.append(
            _against(f"`update` with {MANY:,} due, {issued:,} new versions", run, nightly, 0.2)
        )
    print_table(TARGETS, [("their night", _spelled(nightly), "", ""), *rows])


def chicago(aarhus: Aarhus) -> None:
    root = folders.chicago(aarhus.scratch / "chicago", 1000)
    copy = Path(shutil.copytree(root, root.with_name("chicago-released")))
    then = released_leaveby(aarhus.scratch / "released")
    night(aarhus.folder(100, None), then)
    old, new = night(copy, then), night(root)
    print_table(
        TARGETS,
        [
            (f"1,000 trips on Chicago Regional, on {RELEASE}", _spelled(old), "", ""),
            _against("the same now", new, old, 1),
            ("its memory", f"{new.peak_mb:.0f} MB", "2.5 GB", verdict(new.peak_mb <= 2500)),
        ],
    )


def _idle_update_and_collect_s(root: Path) -> tuple[float, float]:
    """The least of seven turns each. The poll is of a 450-arc feed on loopback."""
    with feed_on_loopback() as url:
        polled = new_folder(root.with_name("polled"), url).root
        commands = [
            (*at(EVENING + timedelta(hours=1)), "update", "--config", root),
            (*LEAVEBY, "collect", "--force", "--config", polled),
        ]
        turns = [[measured(*command).wall_s for command in commands] for _ in range(7)]
    update_s, collect_s = map(min, zip(*turns, strict=True))
    return update_s, collect_s


def _against(work: str, run: Usage, other: Usage, most: float) -> tuple[str, ...]:
    ratio = run.wall_s / other.wall_s
    return work, f"{ratio:.2f}×: {_spelled(run)}", f"{most}×", verdict(ratio <= most)


def _ratio(work: str, time_s: float, other_s: float, most: float) -> tuple[str, ...]:
    figure = f"{time_s / other_s:.2f}×: {1000 * time_s:.1f} against {1000 * other_s:.1f} ms"
    return work, figure, f"{most}×", verdict(time_s <= most * other_s)


def _spelled(run: Usage) -> str:
    return f"{run.wall_s:.1f} s ({run.cpu_s:.0f} s of CPU), {run.peak_mb:.0f} MB"


def main() -> None:
    parts = {part.__name__: part for part in (nights, updates, later, chicago, faults)}
    with tempfile.TemporaryDirectory() as scratch:
        aarhus = Aarhus(Path(scratch))
        night(aarhus.folder(100, "files"))  # compiles the search
        for name in sys.argv[1:] or parts:
            parts[name](aarhus)


if __name__ == "__main__":
    main()
