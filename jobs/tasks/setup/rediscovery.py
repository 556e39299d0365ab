"""`discover` in a folder that exists: replace its network, and keep what has not changed."""

from dataclasses import replace
from datetime import datetime
from functools import cached_property
from itertools import pairwise
from pathlib import Path

from jobs.collecting.sources import settings_of
from jobs.config import Folder
from jobs.config.places import Places, point_in
from jobs.tasks.setup.discovery import Discovery, discover
from jobs.tasks.setup.feed_discovery import FeedDiscovery, discover_feed
from storage.atomic import write_atomically
from storage.errors import InputError
from storage.geometry import distance_m
from storage.network import Network, Node
from storage.networks import write_network
from storage.networks.builder import NetworkBuilder
from storage.networks.coordinates import locator
from storage.networks.options import NetworkOptions
from storage.networks.plain import add_nodes

_SAME_PLACE_M = 50


class _UnbuiltFolder(Folder):
    """A folder that has its places, but no arcs yet."""

    @cached_property
    def network(self) -> Network:
        builder = NetworkBuilder(self.config.network.arcs.name)
        options = NetworkOptions(self.config.encoding)
        if (path := _nodes_path(self)).exists():  # Trips may give all their places as LAT,LON.
            add_nodes(builder, path, locator(None, "[network] crs"), options)
        return Network((), builder.nodes)


def rediscover(folder: Folder, now: datetime, *, routes: int) -> str:
    """Rewrite arcs.csv and nodes.csv, and say what changed."""
    if folder.store.simulated:
        raise InputError("This folder's city is simulated. Run `leaveby init` for a real one.")
    paths = folder.config.network.arcs, _nodes_path(folder)
    _check_writable(folder, paths)
    folder.store.check_clock(now)  # its requests count towards the month
    if not paths[0].exists():
        folder = _UnbuiltFolder(folder.config_path, folder.config)
    old = folder.network
    found: Discovery | FeedDiscovery
    if settings_of(folder).known.is_feed:
        found = discover_feed(folder, _legs(folder), old, now)
    elif legs := _legs(folder):
        found = discover(folder, legs, old, now, routes=routes)
    else:
        raise InputError(f"{folder.config_path.name} has no trips to find routes for. Add one.")
    ends = {end for arc in old.arcs for end in (arc.tail, arc.head)}
    spare = {node.id: node for node in old.nodes.values() if node.id not in ends}
    new = replace(found.network, nodes={**spare, **found.network.nodes})
    lines = [found.describe()]
    if old.arcs:
        kept = len(old.position.keys() & new.position.keys())
        lines.append(
            f"{kept} arcs are unchanged and keep their history, {len(new.arcs) - kept} are new, "
            f"and {len(old.arcs) - kept} are retired."
        )
    if new != old:
        if old.arcs:
            copies = [_back_up(path, now).name for path in paths if path.exists()]
            lines.append(f"The old network is in {' and '.join(copies)}.")
        write_network(new, *paths)
    return "\n".join(lines)


def _nodes_path(folder: Folder) -> Path:
    network = folder.config.network
    return network.nodes or network.arcs.with_name("nodes.csv")


def _check_writable(folder: Folder, paths: tuple[Path, Path]) -> None:
    network = folder.config.network
    is_plain = all(path.suffix == ".csv" for path in paths) and not (network.crs or network.columns)
    if not (is_plain and (network.nodes or network.arcs.name == "arcs.csv")):
        raise InputError(
            f"{folder.config_path.name}, network: discover writes plain CSV files. Set "
            'arcs = "arcs.csv" and nodes = "nodes.csv" there, without crs or columns.'
        )


def _legs(folder: Folder) -> list[tuple[Node, Node]]:
    """From each place of each trip to its next."""
    nodes = _with_new_places(folder)
    places = Places(Network((), nodes))
    trips = folder.written_trips.completed(lambda trip: trip.placed(places))
    if trips.bad:
        raise InputError("\n".join(trip.message for trip in trips.bad))
    pairs = [(nodes[a], nodes[b]) for trip in trips.good for a, b in pairwise(trip.places)]
    for place in (place for pair in pairs for place in pair):
        if place.point is None:
            raise InputError(
                f'{_nodes_path(folder).name}: "{place.id}" has no coordinates. Add its lat and lon.'
            )
    return pairs


def _with_new_places(folder: Folder) -> dict[str, Node]:
    """A trip's LAT,LON becomes a node, so that routes lead to the door."""
    nodes = dict(folder.network.nodes)
    for text in dict.fromkeys(text for trip in folder.written_trips for text in trip.places):
        if text not in nodes and (point := point_in(text)):
            known = filter(None, (node.point for node in nodes.values()))
            if all(distance_m(point, there) > _SAME_PLACE_M for there in known):
                node = Node(f"{point.lat},{point.lon}", point)
                nodes.setdefault(node.id, node)
    return nodes


def _back_up(path: Path, now: datetime) -> Path:
    copy = path.with_name(f"{path.stem}-before-{now:%Y%m%dT%H%M%SZ}{path.suffix}")
    write_atomically(copy, path.read_bytes())
    return copy
