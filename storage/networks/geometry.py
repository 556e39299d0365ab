"""Points and lines as files spell them."""

import re
from collections.abc import Iterable

from storage.errors import InputError
from storage.network import Point

_LINE = re.compile(r"(?:SRID=\d+;)?\s*(?:MULTI)?LINESTRING\s*(?:ZM|Z|M)?\s*\((.*)\)", re.I | re.S)


def checked_point(lat: float, lon: float, place: str) -> Point:
    if abs(lat) <= 90 and abs(lon) <= 180:
        return Point(lat, lon)
    swapped = abs(lon) <= 90 and abs(lat) <= 180
    fix = "Are the two swapped?" if swapped else "Convert them to degrees in WGS 84."
    raise InputError(f"{place}: latitude {lat:g}, longitude {lon:g} is not on Earth. {fix}")


def parse_line(wkt: str, place: str) -> list[tuple[float, float]]:
    """The (x, y) pairs of a WKT line; none for a blank cell."""
    if not wkt or wkt.upper().endswith("EMPTY"):
        return []
    found = _LINE.fullmatch(wkt)
    corners = [
        corner.split() for corner in re.sub("[()]", " ", found[1] if found else "").split(",")
    ]
    try:
        return [(float(x), float(y)) for x, y, *_ in corners]
    except ValueError:
        raise InputError(
            f'{place}: the geometry "{wkt[:40]}" is not a line.'
            ' Write it as "LINESTRING (lon lat, lon lat)".'
        ) from None


def format_line(points: Iterable[Point]) -> str:
    corners = ", ".join(f"{point.lon} {point.lat}" for point in points)
    return f"LINESTRING ({corners})" if corners else ""
