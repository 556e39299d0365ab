"""Local days: which are alike, which a trip travels on, and when its clock time falls."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import TYPE_CHECKING, Literal
from zoneinfo import ZoneInfo

from jobs.config.days import DAY_NAMES, DaysOff, is_among
from jobs.config.trips import Trip
from storage.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from holidays import HolidayBase

DayKind = Literal["workday", "weekend", "holiday"]


class Calendar:
    def __init__(
        self,
        zone: ZoneInfo,
        holidays: str | None = None,
        days_off: DaysOff = (),
        horizon_days: int = 366,
    ) -> None:
        self.zone = zone
        self.days_off = days_off
        self.horizon_days = horizon_days  # how far ahead a trip's next day is looked for
        self._holidays = _load_holidays(holidays) if holidays else None
        self._kinds: dict[date, DayKind] = {}  # every trip asks about the same few days

    def is_weekend(self, day: date) -> bool:
        """China and others make up for long holidays by working a weekend day."""
        return self._falls_on_weekend(day) and not self._is_made_up(day)

    def _falls_on_weekend(self, day: date) -> bool:
        return day.weekday() >= 5 if self._holidays is None else self._holidays.is_weekend(day)

    def _is_made_up(self, day: date) -> bool:
        # Asking for the day first loads its year.
        found = self._holidays
        return found is not None and day not in found and day in found.weekend_workdays

    def working_week(self, day: date) -> frozenset[str]:
        """The weekdays that the country works at that date."""
        week = (day + timedelta(step) for step in range(7))
        return frozenset(DAY_NAMES[d.weekday()] for d in week if not self._falls_on_weekend(d))

    def kind(self, day: date) -> DayKind:
        if day not in self._kinds:
            kind: DayKind = "weekend" if self.is_weekend(day) else "workday"
            is_holiday = self._holidays is not None and day in self._holidays
            self._kinds[day] = "holiday" if is_holiday else kind
        return self._kinds[day]

    def is_day_off(self, trip: Trip, day: date) -> bool:
        return is_among(day, self.days_off) or is_among(day, trip.days_off)

    def is_withdrawn(self, trip: Trip, day: date) -> bool:
        """Whether a plan for that day, even a past one, was for a journey that is not made."""
        if self.is_day_off(trip, day) or trip.rota is None:
            return self.is_day_off(trip, day)
        # Many calendars drop their past events, so only a gap after the first counts.
        shifts = trip.rota.shifts
        return day not in shifts.starts and any(d <= day for d in (*shifts.starts, *shifts.remarks))

    def travels(self, trip: Trip, day: date) -> bool:
        if self.is_day_off(trip, day):
            return False
        if trip.rota:  # A shift on a holiday is still a shift.
            return day in trip.rota.shifts.starts
        if (kind := self.kind(day)) == "holiday" and not trip.on_holidays:
            return False
        if trip.days is None:
            return kind == "workday" or not self.is_weekend(day)
        return DAY_NAMES[day.weekday()] in trip.days or (
            self._is_made_up(day) and self.working_week(day) <= set(trip.days)
        )

    def trip_on(self, trip: Trip, day: date) -> Trip:
        """The trip with that day's time. On a day when it does not travel, with any time."""
        if trip.rota:
            return trip.at(trip.rota.shifts.starts.get(day, trip.clock_time))
        if trip.weekday_times:
            # A weekend day that is worked has no time of its own, and takes the week's first.
            times = trip.weekday_times[day.weekday()], *trip.weekday_times
            return trip.at(next(filter(None, times)))
        return trip

    def fixed_moment(self, trip: Trip, day: date) -> datetime:
        """The trip's deadline on that day, or else its departure."""
        return self.moment(day, self.trip_on(trip, day).clock_time)

    def arrival_window(self, trip: Trip, day: date) -> tuple[datetime, datetime] | None:
        """The first and last arrival that a flexible trip may choose on that day."""
        trip = self.trip_on(trip, day)
        if trip.arrive_from is None or trip.arrive_from == trip.arrive_by:
            return None
        first, last = (self.moment(day, each) for each in (trip.arrive_from, trip.clock_time))
        return self.local(first), self.local(last)

    def travel_days(self, trip: Trip, first: date) -> Iterator[date]:
        """The trip's days from `first` to the horizon. There may be none."""
        days = (first + timedelta(step) for step in range(self.horizon_days))
        return (day for day in days if self.travels(trip, day))

    def next_travel_day(self, trip: Trip, now: datetime) -> date | None:
        """Today, until the trip's time has passed. None if it has no day within the horizon."""
        days = self.travel_days(trip, self.local(now).date())
        return next((day for day in days if self.fixed_moment(trip, day) > now), None)

    def moment(self, day: date, clock_time: time = time()) -> datetime:
        """That local time in UTC, where arithmetic is safe across clock changes.

        A repeated time means its first pass; a skipped one is read on the old clock.
        """
        return datetime.combine(day, clock_time, self.zone).astimezone(UTC)

    def local(self, moment: datetime) -> datetime:
        """With a fixed offset, because Python subtracts times of one zone by their clock faces."""
        offset = moment.astimezone(self.zone).utcoffset()
        assert offset is not None
        return moment.astimezone(timezone(offset))


def _load_holidays(code: str) -> "HolidayBase":
    import holidays

    country, _, region = code.upper().partition("-")
    try:
        found = holidays.country_holidays(country)
        names = (*found.subdivisions, *found.subdivisions_aliases)
        spelled = next((name for name in names if name.upper() == region), region)
        # Days such as Sweden's Midsummer Eve are off for nearly everyone, but not called public.
        categories = {found.default_category, "de_facto"} & {*found.supported_categories}
        return holidays.country_holidays(country, subdiv=spelled or None, categories=categories)
    except NotImplementedError:
        hint = did_you_mean(country, holidays.list_supported_countries()) if not region else ""
        raise InputError(
            f'holidays: no calendar "{code}".{hint} Use a country code such as "DK", '
            'or a country and region such as "US-NY".'
        ) from None
