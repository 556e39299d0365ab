"""A length of time that states its own units, as people and programs write it."""

import re
import unicodedata

from storage.tables.numbers import DecimalMark, is_number, parse_number

_UNITS = {
    86_400: "d day days 天",
    3600: "h hr hrs hour hours std 小时 時間",
    60: "m mn min mins minute minutes 分 分钟",
    1: "s sec secs second seconds sek 秒",
    0.001: "ms",
}
_SECONDS_IN = {name: seconds for seconds, names in _UNITS.items() for name in names.split()}
_LONGEST_TEXT = 60
_PART = re.compile(r"(\d+(?:[.,]\d+)*) ?([^\W\d]+)\.?,? ?(?:and )?")
# Two parts alone are not read: 2:05 could be hours or minutes.
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_HOURS_AND_MINUTES = re.compile(r"\d+ ?h ?[0-5]\d")  # 1h05
_ISO_START = re.compile(r"^p(\d+d)?t(?=\d)")  # PT1H5M; without the T, an M is months


def parse_duration(text: str, decimal: DecimalMark | None = None) -> float | None:
    """The seconds in `31 mins`, `1 h 5 min`, `0:31:00` or `PT310S`; None if it is no such thing.

    Raises `AmbiguousNumberError` for `1,250 s`, unless `decimal` settles it.
    """
    if text.isdecimal():
        return None
    text = " ".join(unicodedata.normalize("NFKC", text).lower().split())
    if len(text) > _LONGEST_TEXT:
        return None
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(n.replace(",", ".")) for n in clock.groups("0"))
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    text = f"{text}m" if _HOURS_AND_MINUTES.fullmatch(text) else _ISO_START.sub(r"\1", text)
    parts = _PART.findall(text)
    units_s = [_SECONDS_IN.get(unit, 0) for _, unit in parts]
    is_descending = units_s == sorted(set(units_s), reverse=True)
    is_whole = parts and not _PART.sub("", text) and all(is_number(number) for number, _ in parts)
    if not (is_whole and all(units_s) and is_descending):
        return None
    return sum(parse_number(number, decimal) * _SECONDS_IN[unit] for number, unit in parts)
