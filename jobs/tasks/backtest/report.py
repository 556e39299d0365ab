"""The report's page: a comparison, grouped by weekday, by period and by trip."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from jobs.config import Folder
from jobs.publishing.page import Pages
from jobs.tasks.backtest.comparison import RIVALS, Comparison
from jobs.tasks.backtest.rivals import LOGGED_DAYS
from storage.atomic import write_atomically

_MOST_TRIPS = 50
_MOST_WEEKS = 16  # a longer backtest is shown by month
_ENOUGH_DAYS = 20


@dataclass(frozen=True)
class Group:
    """Means over some trip-days. `on_time` and `waste_s` have one for each method and rival."""

    name: Hashable  # a trip's name, or a date in the group
    trip_days: int
    asked: float
    on_time: dict[str, float]
    waste_s: dict[str, float]


def write_report(
    folder: Folder, comparison: Comparison, trip_days: int, path: Path, now: datetime
) -> None:
    """`trip_days` counts the unmeasured ones too."""
    methods = [name for name in comparison.allow_s if name not in RIVALS]
    methods.sort(key=lambda method: method != "live")  # what travellers follow comes first
    days = sorted(comparison.asked.index.unique("date"))
    is_monthly = days[-1] - days[0] > timedelta(weeks=_MOST_WEEKS)
    trips = _grouped(comparison, lambda trip, _: trip)
    trips.sort(key=lambda trip: _lead_s(trip, str(methods[0])))
    page = Pages(folder, folder.calendar.local(now)).backtest(
        comparison=comparison,
        methods=methods,
        rivals=RIVALS,
        days=days,
        has_few_days=len(days) < _ENOUGH_DAYS,
        left_out=trip_days - len(comparison.asked),
        whole=_grouped(comparison, lambda *_: "all")[0],
        weekdays=_grouped(comparison, lambda _, day: _in_week_of(days[0], day)),
        periods=_grouped(comparison, lambda _, day: _period_of(day, is_monthly=is_monthly)),
        is_monthly=is_monthly,
        trips=trips[:_MOST_TRIPS],
        trip_count=len(trips),
        logged_days=LOGGED_DAYS,
        notice_minutes=folder.config.live.notice_minutes,
    )
    write_atomically(path, page)


def _grouped(comparison: Comparison, name_of: Callable[[str, date], Hashable]) -> list[Group]:
    names = pd.Index([name_of(trip, day) for trip, day in comparison.asked.index])
    asked = comparison.asked.groupby(names)
    on_time = comparison.on_time.groupby(names).mean().to_dict("records")
    waste_s = comparison.waste_s.groupby(names).mean().to_dict("records")
    columns: Sequence[Iterable[Any]] = (
        asked.size().index,
        asked.size(),
        asked.mean(),
        on_time,
        waste_s,
    )
    return [Group(*row) for row in zip(*columns, strict=True)]


def _lead_s(group: Group, method: str) -> float:
    """How much less it wasted than the better rival."""
    return min(group.waste_s[rival] for rival in RIVALS) - group.waste_s[method]


def _in_week_of(anchor: date, day: date) -> date:
    return anchor + timedelta(day.weekday() - anchor.weekday())


def _period_of(day: date, *, is_monthly: bool) -> date:
    return day.replace(day=1) if is_monthly else day - timedelta(day.weekday())
