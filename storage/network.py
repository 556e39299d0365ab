"""The road network: junctions, and the one-way stretches between them that are measured."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple


class Point(NamedTuple):
    """Degrees in WGS 84."""

    lat: float
    lon: float


@dataclass(frozen=True, slots=True)
class Node:
    id: str
    point: Point | None = None
    name: str | None = None
    through: bool = True  # False for a zone centroid, where a route may only start or end


@dataclass(frozen=True, slots=True)
class Arc:
    id: str
    tail: str
    head: str
    length_m: float | None = None
    name: str | None = None
    cost: float | None = None  # a toll or any other fixed price, in the user's own unit
    geometry: tuple[Point, ...] = ()  # from tail to head; empty when the shape is unknown
    capacity: float | None = None  # only the flow problem uses it


@dataclass(frozen=True)
class Network:
    """Every end of an arc is in `nodes`. Arcs keep the order of their file."""

    arcs: tuple[Arc, ...]
    nodes: Mapping[str, Node]

    @cached_property
    def position(self) -> dict[str, int]:
        """Each arc id's index in `arcs`."""
        return {arc.id: index for index, arc in enumerate(self.arcs)}

    def arc(self, arc_id: str) -> Arc:
        return self.arcs[self.position[arc_id]]

    def shape(self, arc: Arc) -> tuple[Point, ...]:
        """The arc's geometry, else the line between its ends, else nothing."""
        start, end = self.nodes[arc.tail].point, self.nodes[arc.head].point
        return arc.geometry or ((start, end) if start and end else ())


def road_names(arcs: Iterable[Arc]) -> tuple[str, ...]:
    """The named roads along a route, each once for as long as the route stays on it."""
    return tuple(name for name, _ in groupby(arc.name for arc in arcs if arc.name))
