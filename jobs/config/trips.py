"""One trip: its places, its days and times, and what it allows for."""

import re
from collections.abc import Mapping
from datetime import time
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    Field,
    InstanceOf,
    ModelWrapValidatorHandler,
    TypeAdapter,
    field_validator,
    model_validator,
)

from jobs.config.days import DAY_NAMES, DaysOff, read_weekday_times, read_weekdays
from jobs.config.places import Place, Places
from jobs.config.rota import Rota, Selection, Source
from jobs.config.section import ClockTime, FolderPath, Id, Section
from storage.errors import InputError

_TIME_KEYS = ("arrive_by", "depart_at")


def _check_share(share: float) -> float:
    if not 0.5 <= share <= 0.99:
        raise ValueError(f"should be from 0.5 to 0.99, not {share:g}. Write 90% as 0.9.")
    return share


OnTime = Annotated[float, AfterValidator(_check_share)]


class Trip(Section):
    """A journey that recurs. Its time may vary by day: see `Calendar.trip_on`."""

    name: Id = Field(min_length=1, max_length=200)
    """A unique name. The trip's plans, outcomes and address under `public/` follow it."""
    origin: Id = Field(alias="from")
    """The place where it starts: a node's id, a node's name, or `"LAT,LON"`."""
    destination: Id = Field(alias="to")
    """The place where it ends."""
    arrive_by: ClockTime | None = None
    """The deadline, or a table with one for each weekday. The plan says when to leave."""
    depart_at: ClockTime | None = None
    """The departure, in place of `arrive_by`. The plan says by when you will have arrived."""
    arrive_from: ClockTime | None = None
    """Any arrival from this time to `arrive_by`, on the same day, will do."""
    days: tuple[str, ...] | None = None
    """`["mon", "wed"]`, or text such as `"mon-fri"`. By default, the country's working week."""
    days_off: DaysOff = ()
    """Dates on which this trip is not made."""
    on_holidays: bool = False
    """Whether the trip is made on public holidays too."""
    on_time: OnTime = 0.9
    """The share of days on which to be on time, from 0.5 to 0.99."""
    stops: tuple[Id, ...] = Field((), max_length=20)
    """Up to 20 places to call at, in order."""
    stop_minutes: float = Field(0, ge=0, le=240)
    """The time spent at each stop."""
    extra_minutes: float = Field(0, ge=0, le=240)
    """The time for parking and walking."""
    minutes_per_cost: float = Field(0, ge=0, le=1e6)
    """The minutes that one unit of an arc's `cost` is worth."""
    calendar: FolderPath | None = None
    """An iCalendar file with a rota, in place of `arrive_by` and `days`."""
    calendar_env: str | None = None
    """In place of `calendar`, the environment variable that holds the rota's private address."""
    calendar_match: Id = ""
    """Only events whose title holds this text count as shifts."""
    calendar_email: Id = ""
    """Events that this email address has declined do not count."""

    # Worked out from the settings, and no settings themselves.
    weekday_times: tuple[time | None, ...] = Field((), exclude=True)  # from Monday on
    rota: InstanceOf[Rota] | None = Field(None, exclude=True)
    nearest: tuple[Place, ...] = Field((), exclude=True)  # the nodes that were taken for points

    @classmethod
    def known_keys(cls) -> list[str]:
        return [f.alias or name for name, f in cls.model_fields.items() if not f.exclude]

    @property
    def clock_time(self) -> time:
        """The local time that is fixed: the deadline, or else the departure."""
        fixed = self.arrive_by or self.depart_at
        assert fixed is not None
        return fixed

    @property
    def places(self) -> tuple[str, ...]:
        return (self.origin, *self.stops, self.destination)

    @property
    def off_road_s(self) -> int:
        """The time at stops, parking and walking, which traffic does not change."""
        return round(60 * self.extra_minutes) + round(60 * self.stop_minutes) * len(self.stops)

    @property
    def rota_source(self) -> Source | None:
        return self.calendar or self.calendar_env

    @property
    def rota_selection(self) -> Selection:
        return Selection(self.calendar_match, self.calendar_email)

    def placed(self, places: Places) -> Self:
        """With a node's id for each place."""
        found = [
            places.find(text, is_left=number <= len(self.stops), is_reached=number > 0)
            for number, text in enumerate(self.places)
        ]
        origin, *stops, destination = ids = [place.node_id for place in found]
        for (one, node), (other, following) in pairwise(zip(self.places, ids, strict=True)):
            if node == following:
                raise InputError(f'"{one}" and "{other}" are both node "{node}". Change one.')
        return self.model_copy(
            update={
                "origin": origin,
                "stops": tuple(stops),
                "destination": destination,
                "nearest": tuple(place for place in found if place.off_m is not None),
            }
        )

    def following(self, rota: Rota) -> Self:
        """Its own deadline is then the latest there is, and `Calendar.trip_on` gives a day's."""
        return self.model_copy(update={"rota": rota, "arrive_by": time(23, 59)})

    def at(self, clock_time: time) -> Self:
        """With another fixed time. A deadline at or before `arrive_from` leaves no choice."""
        if self.depart_at:
            return self.model_copy(update={"depart_at": clock_time})
        earliest = self.arrive_from if (self.arrive_from or time.max) < clock_time else None
        return self.model_copy(update={"arrive_by": clock_time, "arrive_from": earliest})

    def to_stored(self) -> bytes:
        """JSON that includes what was worked out, so that reading it needs no other file."""
        given = {name: value for name, value in vars(self).items() if name in self.model_fields_set}
        return _stored_form().dump_json(given)

    @classmethod
    def from_stored(cls, stored: bytes) -> Self:
        return cls.model_construct(**_stored_form().validate_json(stored))

    @model_validator(mode="wrap")
    @classmethod
    def _read_weekday_times(cls, given: Any, check: ModelWrapValidatorHandler[Self]) -> Self:
        """A table of times stands for the days too. The trip's own time is then its latest."""
        for key in _TIME_KEYS if isinstance(given, Mapping) else ():
            try:
                times = read_weekday_times(given.get(key))
            except ValueError as error:
                raise ValueError(f"in {key}, {error}") from None
            if times and "days" in given:
                raise ValueError(f"{key} names its own days. Remove days.")
            if times:
                trip = check({**given, key: max(times.values()), "days": list(times)})
                return trip.model_copy(update={"weekday_times": tuple(map(times.get, DAY_NAMES))})
        return check(given)

    @field_validator("days", mode="before")
    @classmethod
    def _read_days(cls, given: object) -> tuple[str, ...]:
        return read_weekdays(given)

    @field_validator("stops", mode="before")
    @classmethod
    def _read_stops(cls, given: object) -> object:
        if isinstance(given, str | int):
            return [stop for stop in str(given).split(";") if stop.strip()]
        return given

    @field_validator("calendar", mode="before")
    @classmethod
    def _refuse_address(cls, given: object) -> object:
        if "://" in str(given):  # It is not quoted, since errors are published.
            raise ValueError(
                "a calendar's address is a secret. Put it in an environment variable, and name "
                "that in calendar_env."
            )
        return given

    @field_validator("calendar_env", mode="before")
    @classmethod
    def _check_variable(cls, given: object) -> object:
        if not re.fullmatch(r"[A-Za-z_]\w*", str(given)):
            raise ValueError('should name the variable that holds the address, such as "MY_ROTA".')
        return given

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if self.rota_source:
            if self.arrive_by or self.depart_at or self.days:
                raise ValueError("a calendar gives the days and times. Remove those of the trip.")
            if self.calendar and self.calendar_env:
                raise ValueError("give calendar or calendar_env, not both.")
        elif any(self.rota_selection):
            raise ValueError("calendar_match and calendar_email need calendar or calendar_env.")
        elif (self.arrive_by is None) == (self.depart_at is None):
            raise ValueError('give one of arrive_by and depart_at, such as arrive_by = "08:30".')
        elif self.arrive_from and not (self.arrive_by and self.arrive_from <= self.arrive_by):
            raise ValueError("arrive_from needs an arrive_by that is later on the same day.")
        if self.origin == self.destination and not self.stops:
            raise ValueError(f'from and to are both "{self.origin}". Change one of them.')
        return self


@cache
def _stored_form() -> TypeAdapter[Any]:
    """A trip's fields as plain types, without the checks on what people write."""
    from typing_extensions import TypedDict

    kinds = {name: field.annotation for name, field in Trip.model_fields.items()}
    return TypeAdapter(TypedDict("StoredTrip", kinds, total=False))  # type: ignore[operator]
