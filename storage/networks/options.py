"""What a user may state about a network's files, where the files do not say it themselves."""

from collections.abc import Mapping
from dataclasses import dataclass, field

METRES_IN = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}
UNIT_NAMES = {
    "m": ("m", "meter", "meters", "metre", "metres"),
    "km": ("km", "kilometer", "kilometers", "kilometre", "kilometres"),
    "ft": ("ft", "foot", "feet"),
    "mi": ("mi", "mile", "miles"),
}


@dataclass(frozen=True)
class NetworkOptions:
    encoding: str | None = None
    length_unit: str | None = None  # a key of METRES_IN
    crs: str | None = None
    use: str | None = None  # of GMNS links, keep those that allow it
    columns: Mapping[str, str] = field(default_factory=dict)  # our name, then the file's


def length_unit_named(word: str) -> str | None:
    return next((unit for unit, names in UNIT_NAMES.items() if word.lower() in names), None)
