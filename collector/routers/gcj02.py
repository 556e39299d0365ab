"""GCJ-02, the shifted coordinates that maps of mainland China must use."""

from math import cos, pi, radians, sin, sqrt

from storage.network import Point

_RADIUS_M = 6_378_245.0  # the Krasovsky ellipsoid
_ECCENTRICITY_SQUARED = 0.006_693_421_622_965_943


def to_gcj02(point: Point) -> Point:
    """Points far from China are not shifted."""
    if not (0.8293 <= point.lat <= 55.8271 and 72.004 <= point.lon <= 137.8347):
        return point
    x, y = point.lon - 105, point.lat - 35
    ripple = _waves(x, {6: 20, 2: 20})
    north_m = -100 + 2 * x + 3 * y + 0.2 * y * y + 0.1 * x * y + 0.2 * sqrt(abs(x))
    north_m += ripple + _waves(y, {1: 20, 1 / 3: 40, 1 / 12: 160, 1 / 30: 320})
    east_m = 300 + x + 2 * y + 0.1 * x * x + 0.1 * x * y + 0.1 * sqrt(abs(x))
    east_m += ripple + _waves(x, {1: 20, 1 / 3: 40, 1 / 12: 150, 1 / 30: 300})
    squash = 1 - _ECCENTRICITY_SQUARED * sin(radians(point.lat)) ** 2
    meridian_m = _RADIUS_M * (1 - _ECCENTRICITY_SQUARED) / squash**1.5
    parallel_m = _RADIUS_M / sqrt(squash) * cos(radians(point.lat))
    return Point(
        point.lat + north_m / meridian_m * 180 / pi, point.lon + east_m / parallel_m * 180 / pi
    )


def to_wgs84(shifted: Point) -> Point:
    """The shift has no closed inverse, but changes so slowly that three steps reach millimetres."""
    guess = shifted
    for _ in range(3):
        image = to_gcj02(guess)
        guess = Point(guess.lat + shifted.lat - image.lat, guess.lon + shifted.lon - image.lon)
    return guess


def _waves(degrees: float, amplitude_by_frequency: dict[float, float]) -> float:
    waves = amplitude_by_frequency.items()
    return 2 / 3 * sum(amplitude * sin(frequency * degrees * pi) for frequency, amplitude in waves)
