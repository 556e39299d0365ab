"""Read a network in whichever format its file turns out to have."""

from pathlib import Path

from storage.errors import InputError
from storage.network import Arc, Network, Node
from storage.networks.geometry import checked_point, parse_line
from storage.tables import read_rows


def read_network(
    arcs_path: Path, nodes_path: Path | None = None, *, encoding: str | None = None
) -> Network:
    nodes = {}
    for row in read_rows(nodes_path, required=["node_id"], encoding=encoding) if nodes_path else ():
        lat, lon = row.number("lat"), row.number("lon")
        point = None if lat is None or lon is None else checked_point(lat, lon, row.place)
        through = row.cells.get("through") != "false"
        node = Node(row.text("node_id"), point, row.cells.get("name") or None, through)
        nodes[node.id] = node
    arcs = {}
    for row in read_rows(arcs_path, required=["arc_id", "from", "to"], encoding=encoding):
        line = parse_line(row.cells.get("geometry", ""), row.place)
        arc = Arc(
            row.text("arc_id"),
            row.text("from"),
            row.text("to"),
            row.number("length_m"),
            row.cells.get("name") or None,
            row.number("cost"),
            tuple(checked_point(y, x, row.place) for x, y in line),
        )
        if arc.id in arcs:
            raise InputError(f'{row.place}: another arc has the id "{arc.id}". Rename one.')
        arcs[arc.id] = arc
        for end in (arc.tail, arc.head):
            nodes.setdefault(end, Node(end))
    return Network(tuple(arcs.values()), nodes)
