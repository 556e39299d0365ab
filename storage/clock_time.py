"""A time of day, as people and spreadsheets write it."""

import re
import unicodedata
from datetime import time

_CLOCK_TIME = re.compile(
    r"(?!0\.)"  # to a spreadsheet, 0.25 is a quarter of a day
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?::00(?:\.0+)?)?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
)


def parse_clock_time(text: str) -> time:
    """Read `8:30`, `08:30:00`, `8.30` or `8:30 AM`."""
    found = _CLOCK_TIME.fullmatch(unicodedata.normalize("NFKC", text).strip().lower())
    if found and (found["minute"] or found["half"]):
        hour, minute = int(found["hour"]), int(found["minute"] or 0)
        if found["half"] and 1 <= hour <= 12 and minute < 60:
            return time(hour % 12 + (12 if found["half"] == "p" else 0), minute)
        if not found["half"] and hour < 24 and minute < 60:
            return time(hour, minute)
    raise ValueError(f'"{text}" is not a time of day in whole minutes. Write it as "08:30".')
