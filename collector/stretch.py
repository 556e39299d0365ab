"""An arc as a routing API is asked for it: the stops that hold a route to that very road."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from collector.geometry import along, distance_m, length_m, turn_deg
from collector.routers.router import Leg, Stop
from storage.network import Arc, Network

_INSET_M = 20  # a stop on the junction itself could snap to any of its roads
_PIN_EVERY_M, _MOST_PINS = 1000, 4
_BENT = 1.1  # a road this much longer than the straight line may well have a shortcut
_SHARPEST_TURN_DEG = 135
_TOWN_SPEED_M_S = 40 / 3.6


@dataclass(frozen=True, eq=False)
class Stretch:
    arc: Arc
    stops: tuple[Stop, ...]  # the entry, then any pins; the next stretch's entry closes it
    exit: Stop  # closes it when nothing follows
    expected_s: float

    @classmethod
    def of(cls, arc: Arc, network: Network) -> Self | None:
        """None for an arc without coordinates."""
        line = network.shape(arc)
        if len(line) < 2:
            return None
        metres, exact = length_m(line), bool(arc.geometry)
        marks_m = _marks_m(metres, distance_m(line[0], line[-1])) if exact else [0.0]
        stops = tuple(Stop(*along(line, mark_m), exact) for mark_m in marks_m)
        last = Stop(*along(line, math.inf), exact)
        return cls(arc, stops, last, (arc.length_m or metres) / _TOWN_SPEED_M_S)

    def turn_into_deg(self, other: "Stretch") -> float:
        return turn_deg(self.exit.heading_deg or 0, other.stops[0].heading_deg or 0)

    def leads_into(self, other: "Stretch") -> bool:
        """Whether a driver can go straight from one to the other. A U-turn would add a detour."""
        return self.arc.head == other.arc.tail and self.turn_into_deg(other) < _SHARPEST_TURN_DEG

    def objection(self, legs: Sequence[Leg], closing: Stop) -> tuple[str, str] | None:
        """The reason and the message, if `legs` are not a drive along this arc."""
        exact = self.stops[0].exact
        asked = [stop.point for stop in (*self.stops, closing)]
        snaps_m = [
            distance_m(wanted, got)
            for index, leg in enumerate(legs)
            for wanted, got in zip(asked[index:], leg.ends or (), strict=False)
        ]
        driven_m = sum(leg.length_m for leg in legs)
        if driven_m == 0 or max(snaps_m, default=0) > (100 if exact else 1000):
            return "off_road", (
                "The provider found no road at these points, or no distance between them. "
                "Check that latitude and longitude are not swapped."
            )
        if warning := next((leg.warning for leg in legs if leg.warning), None):
            return "warning", f"The provider warned against its own route ({warning[:60]!r})."
        known_m = self.arc.length_m or length_m(self.arc.geometry)
        slack_m = 0.1 * known_m + 1.5 * _INSET_M if exact else 0.2 * known_m + 100
        if known_m and abs(driven_m - known_m) > slack_m:
            return "other_road", (
                "The provider's route is not as long as the arc, so it took another road. "
                "If this lasts, check the arc's length_m and geometry, or run `leaveby discover`."
            )
        return None


def _marks_m(metres: float, straight_m: float) -> list[float]:
    """Where the stops go. Without pins, a provider would drive round the jam that we came for."""
    is_bent = metres > _BENT * straight_m and metres > 5 * _INSET_M
    pins = min(_MOST_PINS, max(int(metres // _PIN_EVERY_M), is_bent))
    return [min(_INSET_M, metres / 3), *(metres * n / (pins + 1) for n in range(1, pins + 1))]
