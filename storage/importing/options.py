"""What a user may state about files of readings, where the files do not say it themselves."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

from storage.importing.units import Unit
from storage.tables.numbers import DecimalMark
from storage.times.stamps import DateOrder

RepeatedHour = Literal["first", "second", "in-order", "skip"]


@dataclass(frozen=True, kw_only=True)
class ImportOptions:
    folder_zone: tzinfo
    zone: tzinfo | None = None  # of stamps without an offset; else the folder's
    ignore_offsets: bool = False
    date_order: DateOrder | None = None
    repeated_hour: RepeatedHour | None = None
    arc_columns: tuple[str, ...] = ()  # an id, its parts, or the arc's two ends
    arc_from_name: str | None = None  # such as "link_{arc}.csv"
    time_columns: tuple[str, ...] = ()  # one, or a date and a time of day
    value_column: str | None = None
    vehicles_column: str | None = None
    unit: Unit | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
