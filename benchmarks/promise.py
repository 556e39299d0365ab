"""Do the leave-by times keep their promise? The Aarhus backtest, under the independent scorer."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.aarhus import AARHUS, fresh_folder, imported
from benchmarks.measure import LEAVEBY, SHARED, measured, print_table, verdict

SPAN = ("--from", "2014-03-17", "--to", "2014-06-06")
RIVALS = ("saa", "mean", "moment")
BANDS = {0.9: (0.89, 0.92), 0.95: (0.94, 0.965), 0.8: (0.78, 0.83)}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = fresh_folder(Path(scratch, "aarhus"))
        imported(folder)
        out = folder / "plans.jsonl"
        backtest = (*LEAVEBY, "backtest", *SPAN, "--config", folder, "--out", out)
        usage = measured(*backtest, with_children=True)
        on_time = {}
        for asked in (0.95, 0.8):
            measured(*backtest, f"--on-time={asked}")
            on_time[asked] = _scored(out, asked)["robust"]["on_time"]
        methods = [f"--method={method}" for method in ("robust", *RIVALS)]
        ours = {each["method"]: each for each in _json_of(*backtest, *methods)["methods"]}
        scores, changes = _scored(out, 0.9), _route_changes(out)

    _print_methods(scores, ours, changes)
    robust = scores["robust"]
    on_time[0.9] = robust["on_time"]
    bound = ours["robust"]["worst_case_mett_s"] / ours["robust"]["real_mett_s"]
    targets = [
        ("trip-days planned", robust["planned"], 0.99, 1),
        *((f"on time, asking {asked}", on_time[asked], *band) for asked, band in BANDS.items()),
        ("cost against the logger", robust["cost_vs_logger"], 0, 0.965),
        *(
            (
                f"cost against `{rival}`",
                robust["cost_vs_logger"] / scores[rival]["cost_vs_logger"],
                0,
                1,
            )
            for rival in RIVALS[:2]
        ),
        ("published bound against real METT", bound, 1, 1.15),
        ("minutes", usage.wall_s / 60, 0, 3),
        ("GB, all processes", usage.peak_mb / 1000, 0, 2),
    ]
    print_table(
        ["measure", "measured", "target", ""],
        [
            (
                name,
                f"{x:.3f}",
                f"{low}–{high}" if low else f"at most {high}",
                verdict(low <= x <= high),
            )
            for name, x, low, high in targets
        ],
    )


def _print_methods(scores: dict, ours: dict, changes: pd.Series) -> None:
    rows = []
    for method, score in scores.items():
        row = [method, f"{score['on_time']:.1%}", f"{score['allow_s']:.0f} s"]
        row.append(f"{score['cost_vs_logger']:.3f}")
        if own := ours.get(method):
            row += [f"{own['real_mett_s']:.0f} s", f"{own['worst_case_mett_s']:.0f} s"]
            row += [f"{own['bound_held_trips']:.0%}", f"{changes[method]:.1%}"]
        rows.append(row + [""] * (8 - len(row)))
    header = ["method", "on time", "allowed", "cost", "real METT", "bound", "held for trips"]
    print_table([*header, "nights with a new route"], rows)


def _scored(plans: Path, asked: float) -> dict:
    scorer = SHARED / "tools" / "score_plans.py"
    return _json_of(sys.executable, scorer, AARHUS, plans, *SPAN, f"--on-time={asked}")


def _json_of(*command: str | Path) -> dict:
    return json.loads(
        subprocess.run([*command, "--json"], stdout=subprocess.PIPE, check=True).stdout
    )


def _route_changes(path: Path) -> pd.Series:
    plans = pd.read_json(path, lines=True, dtype=False).dropna(subset="leave_by")
    route = plans.arcs.str.join(" ")
    before = route.groupby([plans.method, plans.trip]).shift()
    return (route != before)[before.notna()].groupby(plans.method).mean()


if __name__ == "__main__":
    main()
