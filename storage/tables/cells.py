"""Typed values from workbooks, Parquet and JSON, spelled as a clean CSV file would have them."""

import re
from datetime import datetime, time, timedelta

from storage.tables.header import trimmed

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def as_text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float():
            text = repr(float(value)).removesuffix(".0").replace("nan", "")
            return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text  # 1.234 may be 1234
        case datetime() if value.tzinfo is None and value.time() == time():
            return value.date().isoformat()
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
        case bytes():
            return trimmed(value.decode(errors="replace"))
        case _:
            return trimmed(str(value))
