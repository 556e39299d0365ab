"""A table of arcs, and perhaps one of nodes: arcs.csv and nodes.csv."""

import logging
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from storage.errors import InputError, did_you_mean
from storage.network import Arc, Network, Node, Point
from storage.networks.builder import NetworkBuilder, parse_truth
from storage.networks.columns import NODE_COLUMNS, arc_columns, stated_length_m
from storage.networks.coordinates import Locate, locator, parse_line
from storage.networks.options import NetworkOptions
from storage.tables import Row
from storage.tables.numbers import is_blank
from storage.tables.rows import Aliases, read_aliased, rows_with
from storage.tables.table import Table

log = logging.getLogger(__name__)

_TOTALS = ("total", "totals", "grand total", "sum", "average")


def read_plain(
    tables: Sequence[Table], nodes_path: Path | None, options: NetworkOptions
) -> Network:
    builder = NetworkBuilder(tables[0].path.name)
    locate = locator(options.crs, "[network] crs")
    rows = arc_rows(tables, arc_columns(options), options)
    if nodes_path:
        add_nodes(builder, nodes_path, locate, options)
        _warn_of_unlisted_nodes(rows, builder, nodes_path)
        _drop_totals(rows, builder, nodes_path)
    else:
        _warn_of_doubtful_nodes(rows)
    for row in rows:
        for end in ("from", "to"):
            if point := point_in(row, f"{end}_lat", f"{end}_lon", locate):
                builder.nodes.setdefault(row.text(end), Node(row.text(end), point))
    builder.add_roads([(row, _arc(row, locate, options)) for row in rows])
    network = builder.network()
    if "length" in rows[0].cells and not any(arc.length_m for arc in network.arcs):
        log.warning(
            '%s: the column "length" has no unit, so it is not used.'
            " Name it length_m, or set length_unit under [network].",
            builder.file_name,
        )
    return network


def arc_rows(tables: Sequence[Table], aliases: Aliases, options: NetworkOptions) -> list[Row]:
    for theirs in options.columns.values():
        if all(table.find(theirs) is None for table in tables):
            raise tables[0].lacks(theirs, "Correct it under [network.columns].")
    return rows_with(tables, aliases, ["arc_id", "from", "to"], setting="[network.columns]")


def add_nodes(builder: NetworkBuilder, path: Path, locate: Locate, options: NetworkOptions) -> None:
    for row in read_aliased(path, NODE_COLUMNS, ["node_id"], encoding=options.encoding):
        is_centroid = row.cells.get("node_type", "").lower() == "centroid"
        through = row.cells.get("through", "")
        node = Node(
            row.text("node_id"),
            point_in(row, "lat", "lon", locate),
            row.cells.get("name") or None,
            parse_truth(through, f"{row.place}, through", if_empty=not is_centroid),
        )
        builder.add_node(node, row.place)


def _arc(row: Row, locate: Locate, options: NetworkOptions) -> Arc:
    return Arc(
        row.text("arc_id"),
        row.text("from"),
        row.text("to"),
        stated_length_m(row, options.length_unit),
        row.cells.get("name") or None,
        row.number("cost"),
        parse_line(row.cells.get("geometry", ""), row.place, locate),
        row.number("capacity"),
    )


def point_in(row: Row, lat_column: str, lon_column: str, locate: Locate) -> Point | None:
    lat, lon = row.number(lat_column), row.number(lon_column)
    if lat is not None and lon is not None:
        return locate(lon, lat, row.place)
    if lat is None and lon is None:
        return None
    missing = lat_column if lat is None else lon_column
    raise InputError(f"{row.place}: {missing} is missing. Give both coordinates, or neither.")


def _drop_totals(rows: Sequence[Row], builder: NetworkBuilder, nodes_path: Path) -> None:
    for node in [node for node in builder.nodes if node.casefold() in _TOTALS]:
        if not any(node in (row.text("from"), row.text("to")) for row in rows):
            log.warning('%s: the row "%s" is not a node, so it is left out.', nodes_path.name, node)
            del builder.nodes[node]


def _warn_of_doubtful_nodes(rows: Sequence[Row]) -> None:
    """Without a table of nodes, a slip shows only as an empty-looking id or a second spelling."""
    places = {row.text(end): row.place for row in reversed(rows) for end in ("from", "to")}
    spellings = Counter(map(_loosely, places))
    for node, place in places.items():
        if is_blank(node) or spellings[_loosely(node)] > 1:
            like = "an empty cell" if is_blank(node) else "another node"
            fix = "Correct it, or list the nodes in nodes.csv."
            log.warning('%s: "%s" is read as a node, but looks like %s. %s', place, node, like, fix)
            return


def _loosely(node: str) -> str:
    return unicodedata.normalize("NFKC", node).casefold().rstrip(".")


def _warn_of_unlisted_nodes(rows: Sequence[Row], builder: NetworkBuilder, nodes_path: Path) -> None:
    """A misspelt end cuts a road in two. It is no error, for that would stop the polling."""
    unlisted = {
        row.text(end): row.place
        for row in rows
        for end in ("from", "to")
        if row.text(end) not in builder.nodes
    }
    if unlisted:
        node, place = next(iter(unlisted.items()))
        more = f" (nor {len(unlisted) - 1} more)" if len(unlisted) > 1 else ""
        hint = did_you_mean(node, builder.nodes) or " Add it there."
        log.warning('%s: %s has no node "%s"%s.%s', place, nodes_path.name, node, more, hint)
