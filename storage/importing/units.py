"""Units of travel time and of speed, and the column names that state them."""

from collections.abc import Mapping
from typing import Literal

from storage.tables.header import normalised

Unit = Literal["s", "ms", "min", "h", "km/h", "mph", "m/s"]

SECONDS_IN: Mapping[Unit, float] = {"s": 1, "ms": 0.001, "min": 60, "h": 3600}
METRES_A_SECOND_IN: Mapping[Unit, float] = {"km/h": 1 / 3.6, "mph": 0.44704, "m/s": 1}

# Speeds come first, for "speed_km_h" also ends like a time in hours.
_ENDINGS: Mapping[Unit, tuple[str, ...]] = {
    "km/h": ("km_h", "kph", "kmph", "kmh"),
    "mph": ("mph", "mi_h"),
    "m/s": ("m_s", "mps"),
    "s": ("s", "sec", "secs", "seconds"),
    "min": ("min", "mins", "minutes"),
    "h": ("h", "hours"),
    "ms": ("ms", "milliseconds"),
}


def _with_units(stems: tuple[str, ...], units: Mapping[Unit, float]) -> tuple[str, ...]:
    endings = [ending for unit in units for ending in _ENDINGS[unit]]
    return (*(f"{stem}_{ending}" for stem in stems for ending in endings), *stems)


_IN_TRAFFIC = (
    *("duration_in_traffic", "duration_with_traffic", "duration_traffic", "traffic_duration"),
    *("travel_time_in_traffic", "travel_time_with_traffic", "time_in_traffic"),
)
IN_TRAFFIC_NAMES = _with_units(_IN_TRAFFIC, SECONDS_IN)
TRAVEL_TIME_NAMES = _with_units(("travel_time", "journey_time", "duration"), SECONDS_IN)
SPEED_NAMES = _with_units(("speed", "avg_speed", "mean_speed"), METRES_A_SECOND_IN)
VALUE_NAMES = (*IN_TRAFFIC_NAMES, *TRAVEL_TIME_NAMES, *SPEED_NAMES)


def unit_in_name(column: str) -> Unit | None:
    name = normalised(column)
    is_speed = "speed" in name  # so that neither speed_min nor speed_ms is taken for a time
    for unit, endings in _ENDINGS.items():
        stated = any(name.endswith(f"_{ending}") for ending in endings)
        if stated and not (is_speed and unit in SECONDS_IN):
            return unit
    return None
