"""One date and time, in any common spelling. Nothing here guesses."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from typing import Literal

from storage.times.clock import AM_PM, hour_of_day

DateOrder = Literal["dmy", "mdy", "ymd"]

ORDERS: frozenset[DateOrder] = frozenset(("dmy", "mdy", "ymd"))
NUMERIC_DATE = r"(?P<date>\d{1,2}[-/.] ?\d{1,2}[-/.] ?(?:\d{4}|\d\d))\b"

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), start=1)
    for length in range(3, len(name) + 1)
}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DATES = (
    r"(?P<y>\d{4})[-/.年] ?(?P<m>\d\d?)[-/.月] ?(?P<d>\d\d?)",
    r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)",
    r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?P<m>[a-z]{3,9})[-/.,]? ?(?P<y>\d{4}|\d\d)",
    r"(?P<m>[a-z]{3,9})[-/.]? ?(?P<d>\d\d?)(?:st|nd|rd|th)?[-/, ] ?(?P<y>\d{4})",
    NUMERIC_DATE,
)
_CLOCK = (
    r"(?:(?:[t_日]|[日,.]? | at )(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)"
    r"(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)? ?"
    + AM_PM
    + r" ?(?P<utc>z|utc|gmt)?(?P<offset>[+-]\d\d?(?::?\d\d)?)?)?日?"
)
_SPELLINGS = [_WEEKDAY + date + _CLOCK for date in _DATES]  # compiled on use, as that is slow
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:e\+?\d+)?")
_ALL_DIGITS = re.compile(r"(?P<date>20\d{6})(?P<clock>\d\d(?:\d\d){0,2})")
_SPREADSHEET_DAYS = (36_526, 73_051)  # the years 2000 to 2099
_SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-30")
_UNIX_EPOCH = datetime.fromtimestamp(0, UTC)


class UnsettledDateError(ValueError):
    """The date is a different day, or none, depending on the order of its numbers."""


def parse_stamp(text: str, orders: Iterable[DateOrder] = ORDERS) -> datetime | None:
    """The time in `text`, with its offset if it has one, or None if it is no time."""
    text = _plain(text)
    if digits := _ALL_DIGITS.fullmatch(text):
        text = f"{digits['date']} {digits['clock']}"
    found = _match(text)
    if not found:
        return _from_number(float(text.replace(",", "."))) if _NUMBER.fullmatch(text) else None
    day = _numeric_day(found["date"], orders) if "date" in found.re.groupindex else _day(found)
    return _at_clock(day, found) if day else None


def is_date_alone(text: str) -> bool:
    text = _plain(text)
    if found := _match(text):
        return found["hour"] is None
    return len(text) == len("46085") and text.isdecimal()


def possible_days(date: str) -> dict[DateOrder, datetime]:
    """What `03/04/2026` is in each order that makes it a date."""
    first, second, third = re.findall(r"\d+", date)
    parts: dict[DateOrder, tuple[str, str, str]] = {
        "dmy": (third, second, first),
        "mdy": (third, first, second),
    }
    if len(first) == len(third) == 2:
        parts["ymd"] = (first, second, third)
    days = {order: _valid_day(y, int(m), d) for order, (y, m, d) in parts.items()}
    return {order: day for order, day in days.items() if day}


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).lower().split())


def _match(text: str) -> re.Match[str] | None:
    return next(filter(None, (re.fullmatch(spelling, text) for spelling in _SPELLINGS)), None)


def _day(found: re.Match[str]) -> datetime | None:
    month = int(found["m"]) if found["m"].isdecimal() else _MONTH_NUMBERS.get(found["m"], 0)
    return _valid_day(found["y"], month, found["d"])


def _valid_day(year: str, month: int, day: str) -> datetime | None:
    with suppress(ValueError):
        return datetime(int(year) + (2000 if len(year) == 2 else 0), month, int(day))  # noqa: DTZ001
    return None


def _numeric_day(date: str, orders: Iterable[DateOrder]) -> datetime | None:
    possible = possible_days(date)
    days = sorted({possible[order] for order in orders if order in possible})
    if len(days) > 1:
        spelled = " or ".join(f"{day.day} {day:%B %Y}" for day in days)
        raise UnsettledDateError(f'"{date}" could be {spelled}.')
    if possible and not days:
        raise UnsettledDateError(
            f'"{date}" is not in the order of the other dates, or of the option.'
        )
    return days[0] if days else None


def _at_clock(day: datetime, found: re.Match[str]) -> datetime | None:
    minute, second = int(found["minute"] or 0), float((found["second"] or "0").replace(",", "."))
    with suppress(ValueError, OverflowError):
        hour = hour_of_day(int(found["hour"] or 0), found["half"])
        clock = timedelta(hours=hour, minutes=minute, seconds=second)
        zone = parse_offset(found["offset"]) if found["offset"] else UTC if found["utc"] else None
        if minute < 60 and second < 61 and clock <= timedelta(days=1):
            return (day + clock).replace(tzinfo=zone)
    return None


def parse_offset(text: str) -> timezone:
    """`+8`, `+08:00` or `-0330`."""
    found = re.fullmatch(r"([+-])(\d\d?)(?::?([0-5]\d))?", text)
    if not found or int(found[2]) > 14:
        raise ValueError(f'"{text}" is not an offset.')
    offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(-offset if found[1] == "-" else offset)


def _from_number(number: float) -> datetime | None:
    """Days as spreadsheets count them, or Unix time. Their ranges lie far apart."""
    if _SPREADSHEET_DAYS[0] <= number < _SPREADSHEET_DAYS[1]:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    for ticks_a_second in (1, 1e3, 1e6, 1e9):
        if 3e8 <= number / ticks_a_second < 4e9:
            return _UNIX_EPOCH + timedelta(seconds=number / ticks_a_second)
    return None
