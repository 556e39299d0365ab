"""What every benchmark needs: the outside data, a measured process, and a table."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

SHARED = Path(__file__).parents[2] / "shared"
LEAVEBY = (sys.executable, "-m", "jobs")
RELEASE = "c1d3dec"

_SAMPLE_EVERY_S = 0.1


@dataclass(frozen=True)
class Usage:
    wall_s: float
    cpu_s: float
    peak_mb: float


def measured(*command: str | Path, with_children: bool = False) -> Usage:
    """Run a command to its end. `with_children` adds up the memory of its whole process tree."""
    started, tree_bytes = time.perf_counter(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while not (ended := os.wait4(process.pid, os.WNOHANG if with_children else 0))[0]:
            tree_bytes = max(tree_bytes, _tree_bytes(process.pid))
            time.sleep(_SAMPLE_EVERY_S)
        process.returncode = os.waitstatus_to_exitcode(ended[1])
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    used = ended[2]
    peak_bytes = max(tree_bytes, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
    return Usage(time.perf_counter() - started, used.ru_utime + used.ru_stime, peak_bytes / 1e6)


def _tree_bytes(pid: int) -> int:
    total = 0
    with suppress(psutil.Error):
        for process in [root := psutil.Process(pid), *root.children(recursive=True)]:
            with suppress(psutil.Error):
                total += process.memory_info().rss
    return total


def cpu_time_s() -> float:
    """Of this process and its living children, such as CBC's. Theirs ticks in hundredths."""
    children = psutil.Process().children()
    return time.process_time() + sum(sum(child.cpu_times()[:2]) for child in children)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in [header, ["---"] * len(header), *rows]:
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    print()


def unpack_release(into: Path | str, *packages: str) -> None:
    """The released code, or some packages of it, to run beside today's through PYTHONPATH."""
    archive = subprocess.check_output(
        ["git", "archive", RELEASE, *packages], cwd=Path(__file__).parents[1]
    )
    subprocess.run(["tar", "-x", "-C", into], input=archive, check=True)


def released_leaveby(into: Path) -> tuple[str, ...]:
    """The released command, unpacked into that folder unless it is there."""
    if not into.exists():
        into.mkdir()
        unpack_release(into)
    return ("env", f"PYTHONPATH={into}", sys.executable, "-P", "-m", "jobs")
