"""Sentences on a plan: why its promise may not hold, and why its day differs from usual."""

import calendar
import math
from collections import defaultdict
from datetime import timedelta
from itertools import takewhile
from statistics import median

import numpy as np

from jobs.planning.arrays import Floats, Route
from jobs.planning.forecast import HOLIDAY
from jobs.planning.outlook import Outlook
from storage.errors import counted
from storage.network import Network

_STALE = timedelta(days=7)
_NOTICEABLE_S, _NOTICEABLE_SHARE = 120, 0.05
_FEWEST_DAYS = 3  # that make a pattern


def doubts(outlook: Outlook, route: Route) -> list[str]:
    """Any doubt makes a plan provisional."""
    past, found = outlook.past, []
    if lack := _lack_of_days(outlook, outlook.measured_days(route)):
        found.append(lack)
    if (age := past.calendar.moment(outlook.journey.day) - past.history.newest) > _STALE:
        found.append(f"The newest reading is {age.days} days old. Run `leaveby status`.")
    return found


def why_unusual(outlook: Outlook, route: Route) -> str | None:
    """A recent change on the route, or else what the weekday does to it."""
    forecast, window = outlook.forecast(route), outlook.traffic.window
    slots = window.timeline.slots(outlook.leave_s(route) + np.arange(-900, 901, 300))
    measured = forecast.measured_share[:, slots].mean(axis=1) >= 0.5
    times_s = forecast.drives_s[measured][:, slots].mean(axis=1)
    if len(times_s) < 2 * _FEWEST_DAYS or not outlook.measured_days(route):
        return None
    usual_s = median(times_s[: -min(5, len(times_s) // 2)].tolist())
    least_s = max(_NOTICEABLE_S, _NOTICEABLE_SHARE * usual_s)
    for sign, word in ((1, "slower"), (-1, "quicker")):
        run_s = list(takewhile(lambda s: s >= least_s, sign * (times_s[::-1] - usual_s)))
        if len(run_s) >= _FEWEST_DAYS:
            days = outlook.journey.traffic_day.toordinal() - window.days[measured][-len(run_s)]
            span = (
                f"{days} days"
                if days < 6
                else "a week"
                if days < 11
                else f"{round(days / 7)} weeks"
            )
            return f"This route has been {_minutes(median(run_s))} {word} than usual for {span}."

    is_same = window.weekdays[measured] == outlook.weekday
    if outlook.weekday == HOLIDAY or min(is_same.sum(), (~is_same).sum()) < _FEWEST_DAYS:
        return None
    extra_s = times_s[is_same] - median(times_s[~is_same].tolist())
    typical_s = median(extra_s.tolist())
    if abs(typical_s) < least_s or np.mean(extra_s * typical_s > 0) < 0.8:
        return None
    word = "longer" if typical_s > 0 else "less"
    return f"{calendar.day_name[outlook.weekday]}s take {_minutes(abs(typical_s))} {word}."


def why_today(network: Network, route: Route, delays_s: Floats) -> str | None:
    """The road that differs most from usual, given the delay on each of the route's arcs."""
    total_s = float(delays_s.sum())
    if abs(total_s) < _NOTICEABLE_S:
        return None
    by_road: dict[str | None, float] = defaultdict(float)
    for arc, arc_delay_s in zip(route, delays_s.tolist(), strict=True):
        by_road[network.arcs[arc].name] += arc_delay_s
    road, delay_s = max(by_road.items(), key=lambda item: item[1] * total_s)
    if road is None or abs(delay_s) < max(_NOTICEABLE_S, abs(total_s) / 2):
        road, delay_s = "The planned route", total_s
    return (
        f"{road} is {_minutes(abs(delay_s))} {'slower' if delay_s > 0 else 'quicker'} than usual."
    )


def _lack_of_days(outlook: Outlook, days: int) -> str | None:
    trip, day, past = outlook.journey.trip, outlook.journey.traffic_day, outlook.past
    possible, is_workday = len(past.days_like(day)), past.is_workday(day)
    two_weeks = min(10 if is_workday else 6, math.ceil(0.75 * possible))
    needed = max(two_weeks, 5, round(0.3 / (1 - trip.on_time)))  # 99% needs 30 days
    if days >= needed:
        return None
    noun = "workday" if is_workday else "weekend day"
    have = f"Only {counted(days, noun)} with" if days else f"No {noun} yet with"
    stand_in = "" if days else "other times stand in and "
    more = counted(needed - days, f"more {noun}")
    room = " Raise window_days in [model]." if needed > possible else ""
    return (
        f"{have} readings of this route at this time of day, so {stand_in}the time "
        f"allowed is cautious. It needs {more} to promise {trip.on_time:.0%}.{room}"
    )


def _minutes(seconds: float) -> str:
    return counted(round(seconds / 60), "minute")
