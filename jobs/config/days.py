"""Weekdays and days off, as people write them."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime, time
from typing import Annotated, NamedTuple

from pydantic import BeforeValidator

from storage.times.clock import parse_clock_time

DAY_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FULL_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LONGEST_TEXT = 300
_DASHES = "-\N{MINUS SIGN}~\N{WAVE DASH}\N{RIGHTWARDS ARROW}"
_THROUGH = r"\s*(?:-+>?|\.{2,}|\b(?:to|through|thru|until|till)\b)\s*"
_DATE = r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[ t]00:00(?::00)?)?"  # a workbook adds midnight


class DateRange(NamedTuple):
    """Both ends are included."""

    first: date
    last: date


def read_weekdays(given: object) -> tuple[str, ...]:
    """`"mon-fri"`, `"Mon., Wed."` or `["sat", "sun"]`. A mark that could be either is refused."""
    text = _plain(",".join(map(str, given)) if isinstance(given, list | tuple) else str(given))
    text = re.sub(r"(?<=\w)\.(?!\.)", " ", text)  # the dot of an abbreviation
    parts = re.split(r"(?:[\s,;/&+|、\[\]'\"]|\band\b)+", re.sub(_THROUGH, "-", text))
    chosen = {day for part in filter(None, parts) for day in _days_in(part)}
    if not chosen:
        raise ValueError('name at least one day, such as "mon".')
    return tuple(day for day in DAY_NAMES if day in chosen)


def read_weekday_times(given: object) -> dict[str, time] | None:
    """`{mon-thu = "17:30", fri = "15:00"}`, or a table's cell `mon-thu 17:30; fri 15:00`.

    None if `given` is one time for all days.
    """
    if isinstance(given, Mapping):
        entries = list(given.items())
    elif isinstance(given, str) and re.match(r"\W*[^\W\d_]{3}\D*\d", given):
        cells = re.findall(r"(\D+?)[\s=:\"]*(\d[\d:.h]*(?:\s*[ap]\.?m\b\.?)?|$)", _plain(given))
        entries = [(days.strip("{} "), at) for days, at in cells if at or re.search(r"\w", days)]
    else:
        return None
    times: dict[str, time] = {}
    for days, clock_time in entries:
        for day in read_weekdays(days):
            if day in times:
                raise ValueError(f'"{day}" has two times. Give each day one.')
            times[day] = parse_clock_time(str(clock_time))
    if not times:
        raise ValueError('name at least one day, as in { mon-thu = "17:30", fri = "15:00" }.')
    return times


def _read_days_off(given: object) -> list[DateRange]:
    entries = given if isinstance(given, list | tuple) else re.split("[;,\n]", str(given))
    return [_date_range(entry) for entry in entries if str(entry).strip()]


DaysOff = Annotated[tuple[DateRange, ...], BeforeValidator(_read_days_off)]


def is_among(day: date, ranges: tuple[DateRange, ...]) -> bool:
    return bool(ranges) and any(first <= day <= last for first, last in ranges)


def _date_range(entry: object) -> DateRange:
    text = _plain(str(entry.date() if isinstance(entry, datetime) else entry)).strip()
    days = []
    if found := re.fullmatch(rf"{_DATE}(?:{_THROUGH}{_DATE})?", text):
        numbers = [int(number) for number in found.groups() if number]
        with suppress(ValueError):
            days = [date(*numbers[:3]), date(*numbers[-3:])]
    if not days:
        raise ValueError(
            f'"{entry}" is not a date. Write it as "2026-12-28", or several days as '
            '"2026-07-20..2026-08-07".'
        )
    if days[0] > days[1]:
        raise ValueError(f'"{entry}" ends before it begins. Put the first day first.')
    return DateRange(*days)


def _plain(text: str) -> str:
    """In lower case, with a hyphen for every kind of dash, and without invisible marks."""
    if len(text) > _LONGEST_TEXT:  # the patterns here take cubic time on a long run of spaces
        raise ValueError(f"over {_LONGEST_TEXT} characters is too long for days. Shorten it.")
    return "".join(
        "-" if sign in _DASHES or unicodedata.category(sign) == "Pd" else sign
        for sign in unicodedata.normalize("NFKC", text).lower()
        if unicodedata.category(sign) != "Cf"
    )


def _days_in(part: str) -> list[str]:
    ends = part.split("-")
    if len(ends) > 2 or not all(ends):
        raise ValueError(f'"{part}" is not a range of days. Write "mon-fri", or "mon, wed, fri".')
    start, end = _weekday(ends[0]), _weekday(ends[-1])
    return [DAY_NAMES[(start + step) % 7] for step in range((end - start) % 7 + 1)]


def _weekday(word: str) -> int:
    for number, name in enumerate(_FULL_DAY_NAMES):
        if len(word) >= 3 and f"{name}s".startswith(word):
            return number
    raise ValueError(f'"{word}" is not a day. Use {", ".join(DAY_NAMES)}, or a range: "mon-fri".')
