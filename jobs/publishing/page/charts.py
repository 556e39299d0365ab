"""Where a chart's marks go, in percentages, so that the page can lay them out at any width."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from storage.plan import HourSummary, Moment, RouteSummary

_DOT_COLUMNS = 30
_TICK_STEPS_MIN = (1, 2, 5, 10, 15, 20, 30, 60, 120, 240, 480)


@dataclass(frozen=True)
class Axis:
    """Whole minutes or percentages, between round numbers."""

    ticks: range
    unit: float = 60  # what a tick of 1 stands for

    @classmethod
    def covering(cls, times_s: Sequence[float], *, most_steps: int) -> "Axis":
        low, high = min(times_s) / 60, max(times_s) / 60
        for step in _TICK_STEPS_MIN:
            first = math.floor(low / step)
            last = max(math.ceil(high / step), first + 1)
            if last - first <= most_steps:
                break
        return cls(range(first * step, last * step + 1, step))

    @classmethod
    def of_shares(cls, shares: Sequence[float]) -> "Axis":
        """From below the least, up to 100%."""
        span = 100 - 100 * min(shares)
        step = next(step for step in (5, 10, 20, 25) if span <= 4 * step)
        return cls(range(100 - step * max(math.ceil(span / step), 2), 101, step), unit=0.01)

    def at(self, value: float) -> float:
        return round(
            100 * (value / self.unit - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]), 1
        )


@dataclass(frozen=True)
class Dot:
    left: float
    level: int  # how many dots lie below it
    is_late: bool


@dataclass(frozen=True)
class Spread:
    """Quantile dot plots on one axis: counting dots is easier than judging areas."""

    axis: Axis
    rows: list[list[Dot]]


def spread(routes: Sequence[RouteSummary], allow_s: int) -> Spread:
    """Twenty dots for each route. Each is the slowest of its twentieth, so none flatters."""
    quantiles = [route.percentiles_s[1:] for route in routes]
    axis = Axis.covering([allow_s, *(s for times_s in quantiles for s in times_s)], most_steps=6)
    return Spread(axis, [_stack(times_s, axis, allow_s) for times_s in quantiles])


def _stack(times_s: Sequence[int], axis: Axis, allow_s: int) -> list[Dot]:
    # Columns are counted from the time allowed, so that no dot lands on the wrong side of its line.
    width, line = 100 / _DOT_COLUMNS, axis.at(allow_s)
    heights: Counter[int] = Counter()
    dots = []
    for time_s in times_s:
        column = math.ceil((axis.at(time_s) - line) / width)
        column = max(column, 1) if time_s > allow_s else column
        dots.append(Dot(round(line + (column - 0.5) * width, 1), heights[column], column > 0))
        heights[column] += 1
    return dots


@dataclass(frozen=True)
class Hours:
    axis: Axis
    columns: list[HourSummary | None]  # None stands for one or more hours without readings


def hours(measured: Sequence[HourSummary]) -> Hours:
    columns: list[HourSummary | None] = []
    for hour in sorted(measured, key=lambda summary: summary.hour):
        if columns and columns[-1] and columns[-1].hour != hour.hour - 1:
            columns.append(None)
        columns.append(hour)
    return Hours(Axis.covering([0, *(hour.slow_s for hour in measured)], most_steps=4), columns)


@dataclass(frozen=True)
class Today:
    axis: Axis
    band: str  # the points of an SVG polygon
    line: str
    dots: list[tuple[float, float]]  # from the left and from the bottom
    hours: list[tuple[float, datetime]]
    leave_left: float
    latest: Moment | None


def today(moments: Sequence[Moment], leave_by: datetime) -> Today:
    read = [moment for moment in moments if moment.today_s]
    times_s = [s for moment in moments for s in (moment.low_s, moment.high_s, moment.today_s) if s]
    axis = Axis.covering(times_s, most_steps=4)
    first, last = min(moments[0].at, leave_by), max(moments[-1].at, leave_by)

    def left(at: datetime) -> float:
        return round(100 * (at - first) / (last - first), 1)

    def points(corners: Sequence[tuple[Moment, int]]) -> str:
        return " ".join(f"{left(moment.at)},{100 - axis.at(s):.1f}" for moment, s in corners)

    return Today(
        axis,
        points([*((m, m.high_s) for m in moments), *((m, m.low_s) for m in reversed(moments))]),
        points([(moment, moment.today_s or 0) for moment in read]),
        [(left(moment.at), axis.at(moment.today_s or 0)) for moment in read],
        [(left(m.at), m.at) for m in moments if m.at.minute == 0 and 5 < left(m.at) < 95],
        left(leave_by),
        read[-1] if read else None,
    )
