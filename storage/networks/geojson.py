"""GeoJSON: each line is an arc, and a point names the junction on which it lies."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from storage.errors import InputError
from storage.geometry import distance_m, length_m
from storage.network import Arc, Network, Node, Point
from storage.networks.builder import NetworkBuilder, parse_truth, price
from storage.networks.columns import NODE_COLUMNS, arc_columns, stated_length_m
from storage.networks.coordinates import (
    Locate,
    locator,
    node_id_at,
    oriented,
)
from storage.networks.options import NetworkOptions
from storage.networks.plain import add_nodes
from storage.tables import Row
from storage.tables.cells import as_text
from storage.tables.files import first_character, read_text
from storage.tables.rows import Aliases

_LARGEST_GAP_M = 5


@dataclass(frozen=True)
class _Feature:
    place: str
    properties: Mapping[str, str]
    points: tuple[Point, ...]  # one for a point, more for a line

    def row(self, aliases: Aliases) -> Row:
        return replace(Row.of(self.place, self.properties, aliases), decimal_of=lambda _: None)


def read_geojson(path: Path, nodes_path: Path | None, options: NetworkOptions) -> Network:
    features = list(_features(path, options))
    builder = NetworkBuilder(path.name)
    if nodes_path and first_character(nodes_path) == "{":
        features += _features(nodes_path, options)
    elif nodes_path:
        add_nodes(builder, nodes_path, locator(options.crs, "[network] crs"), options)
    for feature in features:
        if len(feature.points) == 1:
            builder.add_node(_node(feature), feature.place)
    lines = [feature for feature in features if len(feature.points) > 1]
    _add_lines(builder, lines, options)
    return builder.network()


def _add_lines(builder: NetworkBuilder, lines: list[_Feature], options: NetworkOptions) -> None:
    rows = [line.row(arc_columns(options)) for line in lines]
    if not any(row.cells["arc_id"] for row in rows):
        rows = [replace(r, cells={**r.cells, "arc_id": str(n)}) for n, r in enumerate(rows, 1)]
    named_at = {node_id_at(node.point): node.id for node in builder.nodes.values() if node.point}
    arcs = []
    for line, row in zip(lines, rows, strict=True):
        ends = []
        for column, point in (("from", line.points[0]), ("to", line.points[-1])):
            node_id = row.cells[column] or named_at.get(node_id_at(point), node_id_at(point))
            named_at.setdefault(node_id_at(point), node_id)
            ends.append(builder.nodes.setdefault(node_id, Node(node_id, point)))
        arcs.append(_arc(row, line.points, ends[0], ends[1], options))
    builder.add_roads(list(zip(rows, arcs, strict=True)))


def _arc(row: Row, line: tuple[Point, ...], tail: Node, head: Node, options: NetworkOptions) -> Arc:
    return Arc(
        row.text("arc_id"),
        tail.id,
        head.id,
        stated_length_m(row, options.length_unit) or length_m(line),
        row.cells["name"] or None,
        price(row),
        oriented(line, tail.point, head.point),
        row.number("capacity"),
    )


def _node(feature: _Feature) -> Node:
    row, point = feature.row(NODE_COLUMNS), feature.points[0]
    through = parse_truth(row.cells["through"], f"{row.place}, through", if_empty=True)
    node_id = row.cells["node_id"] or node_id_at(point)
    return Node(node_id, point, row.cells["name"] or None, through)


def _features(path: Path, options: NetworkOptions) -> Iterator[_Feature]:
    document = _document(path, options)
    locate = locator(options.crs or _stated_crs(document), path.name)
    for number, feature in enumerate(document["features"], start=1):
        place = f"{path.name}, feature {number}"
        try:
            given = {"id": feature.get("id"), **(feature.get("properties") or {})}
            properties = {name: as_text(value) for name, value in given.items()}
            yield _Feature(place, properties, _points(feature["geometry"], place, locate))
        except InputError:
            raise
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
            raise InputError(
                f"{place}: it needs a geometry with coordinates, such as"
                ' {"type": "LineString", "coordinates": [[lon, lat], [lon, lat]]}.'
            ) from None


def _document(path: Path, options: NetworkOptions) -> Mapping[str, Any]:
    try:
        document = json.loads(read_text(path, options.encoding))
    except json.JSONDecodeError as error:
        place = f"{path.name}, line {error.lineno}"
        raise InputError(f"{place}: not valid JSON ({error.msg}). Export it again.") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            f"{path.name}: too deep, or a number is too long. Export it again."
        ) from None
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise InputError(f'{path.name}: no list of "features". Export a GeoJSON FeatureCollection.')
    return document


def _stated_crs(document: Mapping[str, Any]) -> str | None:
    """GeoJSON has dropped this member, but GDAL still writes it for projected layers."""
    match document.get("crs"):
        case {"properties": {"name": str(name)}}:
            return name
    return None


def _points(geometry: Mapping[str, Any], place: str, locate: Locate) -> tuple[Point, ...]:
    kind = str(geometry["type"]).strip().lower()
    if kind not in ("point", "linestring", "multilinestring"):
        raise InputError(
            f"{place}: a {geometry['type']} is not a road. Keep lines and points only."
        )
    parts = geometry["coordinates"]
    parts = {"point": [[parts]], "linestring": [parts]}.get(kind, parts)
    points: list[Point] = []
    for part in parts:
        start, *rest = (locate(float(x), float(y), place) for x, y, *_ in part)
        if points and distance_m(points[-1], start) > _LARGEST_GAP_M:
            raise InputError(f"{place}: its parts do not join. Split it into single lines.")
        points += rest if points and points[-1] == start else [start, *rest]
    if kind != "point" and len(points) < 2:
        raise InputError(f"{place}: a line needs two points. Remove it.")
    return tuple(points)
