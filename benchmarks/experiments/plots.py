"""The paper's figures of out-of-sample METT, with a band of one standard error."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.experiments.massachusetts import CURVE_RADIUS, RADII
from benchmarks.experiments.study import Study, mean_and_error
from solver.arrays import Floats

_MODELS = {"DRSP": "without support (ℓ2)", "DRSP-S": "with support (ℓ1)"}


def plot_against_radius(study: Study, path: Path) -> None:
    sizes = study.design.radius_plot_sizes
    figure = _figure(3.4 * len(sizes))
    panels = figure.subplots(1, len(sizes), squeeze=False)[0]
    for axes, size in zip(panels, sizes, strict=True):
        for method, label in _MODELS.items():
            metts = study.massachusetts.of(method, "by_setting")[:, study.design.sizes.index(size)]
            _draw(axes, RADII, metts, label)
        axes.set_xscale("symlog", linthresh=RADII[1], linscale=0.5)
        axes.set(title=f"N = {size}", xlabel="radius", xlim=(0, RADII[-1]))
    _finish(figure, panels[0], path)


def plot_against_size(study: Study, path: Path) -> None:
    figure = _figure(6)
    axes = figure.subplots()
    for index, label in enumerate(_MODELS.values()):
        _draw(axes, study.design.curve_sizes, study.curves[..., index], label)
    axes.set(title=f"radius {CURVE_RADIUS}", xlabel="training samples, N")
    _finish(figure, axes, path)


def _figure(width_inches: float) -> Figure:
    figure = Figure(figsize=(max(width_inches, 6), 3.6), layout="constrained")
    figure.suptitle("Eastern Massachusetts, simulated times")
    return figure


def _draw(axes: Axes, x: Sequence[float], values: Floats, label: str) -> None:
    mean, error = mean_and_error(values)
    axes.plot(x, mean, marker=".", label=label)
    axes.fill_between(x, mean - error, mean + error, alpha=0.2)
    axes.grid(alpha=0.3)


def _finish(figure: Figure, first: Axes, path: Path) -> None:
    first.set_ylabel("out-of-sample METT")
    first.legend()
    figure.savefig(path, dpi=110)
