"""Which slots are polled. Slots are counted in UTC; hours are local."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, partial
from typing import TYPE_CHECKING

from collector.models import Credentials
from jobs.collecting.sources import open_source, settings_of
from jobs.collecting.trip_hours import DAY_MIN, Hours, Span, TripHours, minute_of
from jobs.config import Folder
from storage.errors import InputError

if TYPE_CHECKING:
    from jobs.config.trips import Trip

_SHARE_OF_QUOTA = 0.95  # The hours for updates leave the rest for retries.


def slot_of(folder: Folder, now: datetime) -> datetime:
    """The start of the polling interval that `now` is in."""
    every_s = 60 * settings_of(folder).every_minutes
    return datetime.fromtimestamp(now.timestamp() // every_s * every_s, UTC)


def is_polled(folder: Folder, slot: datetime) -> bool:
    return any(polled_among(folder, [slot]))


def polled_among(folder: Folder, slots: Iterable[datetime]) -> Iterator[datetime]:
    hours = _hours(folder, settings_of(folder).every_minutes)
    varies = len(set(hours)) > 1  # else the holiday calendar need not be loaded

    @cache
    def spans_of(day: date) -> tuple[Span, ...]:
        return hours.on(day, folder.calendar) if varies else hours.workday

    for slot in slots:
        local = slot.astimezone(folder.zone)
        if any(
            start <= minute_of(local.time()) - days * DAY_MIN < end
            for days in (-1, 0, 1)
            for start, end in spans_of(local.date() + timedelta(days))
        ):
            yield slot


def monthly_polls(folder: Folder, every_minutes: int, *, by_trips: bool = False) -> int:
    """The most polls in a month. `by_trips` counts as if `hours` were "trips"."""
    return _monthly_polls(_hours(folder, every_minutes, by_trips=by_trips), every_minutes)


def usable_trips(folder: Folder) -> tuple[Trip, ...]:
    """Never raises: a mistake in the trips must not cost readings."""
    try:
        return folder.trips.good
    except InputError:
        return ()


def _hours(folder: Folder, every_minutes: int, *, by_trips: bool = False) -> Hours:
    hours = "trips" if by_trips else settings_of(folder).hours
    if hours == "trips" and (trips := usable_trips(folder)):
        needs = TripHours(folder, trips)
        return needs.hours(_fitting_lead_min(folder, needs, every_minutes))
    given = [(time(), time())] if isinstance(hours, str) else hours
    spans = tuple(
        (minute_of(start), minute_of(end) + (DAY_MIN if end <= start else 0))
        for start, end in given
    )
    return Hours(spans, spans, spans, spans)


def _fitting_lead_min(folder: Folder, needs: TripHours, every_minutes: int) -> int:
    """As much of the time that updates ask for as the quota has room for."""
    live, limit = folder.config.live, settings_of(folder).monthly_limit
    if not live.enabled or limit is None:
        return live.lead_minutes if live.enabled else 0
    per_poll = open_source(folder, Credentials()).requests_per_poll

    def is_too_long(lead_min: int) -> bool:
        return (
            per_poll * _monthly_polls(needs.hours(lead_min), every_minutes)
            > _SHARE_OF_QUOTA * limit
        )

    return bisect_left(range(1, live.lead_minutes + 1), True, key=is_too_long)


def _monthly_polls(hours: Hours, every_minutes: int) -> int:
    """A holiday never has more hours than the day would have had."""
    workday, weekend = map(partial(_daily_polls, every_minutes), (hours.workday, hours.weekend))
    return max(23 * workday + 8 * weekend, 21 * workday + 10 * weekend)


def _daily_polls(every_minutes: int, spans: Iterable[Span]) -> int:
    """The most that any alignment of UTC slots with the local clock gives."""
    minutes = {minute % DAY_MIN for start, end in spans for minute in range(start, end)}
    return max(
        len(minutes.intersection(range(offset, DAY_MIN, every_minutes)))
        for offset in range(every_minutes)
    )
