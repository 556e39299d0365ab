"""Run the paper's experiments: print the tables, and save the plots."""

import argparse
from pathlib import Path

from benchmarks.experiments import plots, tables
from benchmarks.experiments.aarhus import RADII_S
from benchmarks.experiments.massachusetts import RADII
from benchmarks.experiments.study import FULL, QUICK, Study, run


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.experiments", description=__doc__)
    parser.add_argument("--plots", type=Path, required=True, help="the folder to save them in")
    parser.add_argument("--quick", action="store_true", help="3 repetitions at 2 sizes")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    options.plots.mkdir(parents=True, exist_ok=True)
    report(run(QUICK if options.quick else FULL, options.seed), options.plots)


def report(study: Study, folder: Path) -> None:
    sizes, week = study.design.sizes, study.aarhus
    print(
        f"{study.design.repetitions} repetitions. The Aarhus week has {week.snapshots.shape[1]} "
        f"arcs and {len(week.trips)} trips, and {week.measured:.0%} of its times are measured.\n"
    )
    ema = RADII, tables.EMA_PERCENT, tables.EMA_SECONDS
    for title, comparison, radii, percent, seconds in [
        ("Eastern Massachusetts", study.massachusetts, *ema),
        (
            "Aarhus, split at random (the paper's figures are for Beijing)",
            study.aarhus_at_random,
            RADII_S,
            tables.BEIJING_PERCENT,
            tables.BEIJING_SECONDS,
        ),
        ("Aarhus, split by days", study.aarhus_by_days, RADII_S, {}, {}),
    ]:
        print(f"## {title}\n")
        tables.print_differences(comparison, sizes, percent)
        tables.print_hindsight(comparison, sizes, radii)
        tables.print_times(comparison, sizes, seconds)
    plots.plot_against_radius(study, folder / "mett-against-radius.png")
    plots.plot_against_size(study, folder / "mett-against-samples.png")


if __name__ == "__main__":
    main()
