"""Build a folder's network from the lines of its feed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime

from collector.discovery.fitting import around, with_history
from collector.discovery.joining import Joins, connected_arcs, join
from collector.discovery.placing import Placement, placements, with_places
from collector.feeds.links import FeedLink, LinkFields, LinkTable
from collector.feeds.paging import Endpoint, PageIndex
from collector.feeds.records import Record
from jobs.collecting.connection import connected
from jobs.collecting.keys import read_credentials
from jobs.collecting.sources import feed_endpoint, feed_of, save_page_index, settings_of
from jobs.config import Folder
from jobs.config.feed import LinkSettings
from jobs.config.places import point_in
from jobs.runtime.progress import progress_bar
from storage.errors import InputError, first_few
from storage.network import Network, Node

_PATIENCE_S = 3600
_WELL_CONNECTED = 0.9
_WORTH_A_WORD_M = 300
_LIST_THEM = "list its links in arcs.csv, with the feed's own ids as arc_id"


@dataclass(frozen=True)
class FeedDiscovery:
    network: Network
    links: int  # all that the feed has
    without_line: int
    connected: int
    placed: Sequence[Placement]

    def describe(self) -> str:
        arcs = self.network.arcs
        kilometres = sum(arc.length_m or 0 for arc in arcs) / 1000
        kept = f"{len(arcs):,} of the feed's" if len(arcs) < self.links else "the feed's"
        lines = [
            f"Joined {kept} {self.links:,} links into {kilometres:,.0f} km of roads. "
            f"{self.connected / len(arcs):.1%} of them are connected."
        ]
        if self.connected < _WELL_CONNECTED * len(arcs):
            lines.append(
                "That is few, so routes may be roundabout. Under [collector.feed.links], raise "
                "join_m or any around_trips_km, and run `leaveby discover`."
            )
        if self.without_line:
            lines.append(f"Left out, as they have no line: {self.without_line:,}.")
        moves = [
            f'"{each.place.id}" {each.off_m / 1000:.1f} km to {each.junction.name or "a junction"}'
            for each in self.placed
            if each.off_m >= _WORTH_A_WORD_M
        ]
        if moves:
            lines.append(
                f"Moved {first_few(moves, form='{}')}. Plans leave out the time for that, so add "
                "it to the trip as extra_minutes."
            )
        return "\n".join(lines)


def discover_feed(
    folder: Folder, pairs: Sequence[tuple[Node, Node]], old: Network, now: datetime
) -> FeedDiscovery:
    """The feed's links, with each place of `pairs` at a connected junction near it."""
    feed = feed_of(folder)
    settings = feed.links or LinkSettings.model_validate({})
    # Ready-made and DATEX II feeds are known to have no lines, unless their settings say where.
    is_datex2 = settings_of(folder).provider == "datex2"
    if (feed.preset and not feed.links) or (is_datex2 and not settings.tables):
        raise InputError(
            "This feed has no lines, and no routes to discover. Name a table of its lines under "
            f"[collector.feed.links], or {_LIST_THEM}."
        )
    rows, offsets = _fetch(folder, settings, now)
    links = _links(rows, settings)
    kept = _in_area(links, pairs, settings)
    joins = Joins(**{each.name: getattr(settings, each.name) for each in fields(Joins)})
    network = join(kept, joins)
    core = connected_arcs(network)
    if pairs and not core:
        raise InputError(
            "The feed's links do not join into roads that lead there and back. Raise join_m "
            f"under [collector.feed.links], or {_LIST_THEM}."
        )
    farthest_m = 1000 * settings.farthest_place_km
    placed = _one_to_a_junction(placements(pairs, network, core, farthest_m)) if pairs else []
    if not settings.tables:
        save_page_index(folder, PageIndex(tuple(sorted({offsets[link.id] for link in kept}))))
    network = with_history(with_places(network, placed, old), old)
    return FeedDiscovery(network, len(rows), len(rows) - len(links), len(core), placed)


def _fetch(
    folder: Folder, settings: LinkSettings, now: datetime
) -> tuple[dict[str, Record], dict[str, int]]:
    """Each link's fields from all tables, and the offset of the page that it is on."""
    feed, credentials = feed_of(folder), read_credentials(settings_of(folder))
    own = feed_endpoint(feed, credentials)
    tables = [
        (
            Endpoint(table.url, None, own.key_query, own.key_headers),
            LinkTable(table.records, table.arc_id or feed.arc_id, feed.encoding),
        )
        for table in settings.tables
    ] or [(own, LinkTable(feed.records, feed.arc_id, feed.encoding))]
    rows: dict[str, Record] = defaultdict(dict)
    offsets = {}
    with (
        connected(folder, credentials, now, deadline_s=_PATIENCE_S) as client,
        progress_bar("Reading the feed's links", None) as advance,
    ):
        for endpoint, table in tables:
            for offset, page in endpoint.pages(client, table.page):
                advance(1)
                for link_id, row in page.found:
                    rows[link_id] |= row
                    offsets[link_id] = offset
    return rows, offsets


def _links(rows: dict[str, Record], settings: LinkSettings) -> list[FeedLink]:
    mapping = LinkFields(settings.line, settings.name, settings.length_km, settings.end_names)
    if links := mapping.links(rows):
        return links
    if not rows:
        raise InputError("The feed has no rows now. Try again later, or check its url.")
    present = first_few(list(next(iter(rows.values()))), most=30, form="{}")
    raise InputError(
        "No row of the feed has a line in WGS 84. Name the field as `line` under "
        f"[collector.feed.links], or {_LIST_THEM}. The fields are {present}."
    )


def _in_area(
    links: list[FeedLink], pairs: Sequence[tuple[Node, Node]], settings: LinkSettings
) -> list[FeedLink]:
    trips = [(start.point, end.point) for start, end in pairs if start.point and end.point]
    if not (trips and settings.around_trips_km):
        return links
    if kept := around(links, trips, 1000 * settings.around_trips_km):
        return kept
    lat, lon = links[0].line[0]
    raise InputError(
        f"The feed has no road within {settings.around_trips_km:g} km of the trips. Its roads "
        f"are near {lat:.2f},{lon:.2f}. Check that latitude comes first."
    )


def _one_to_a_junction(placed: Sequence[Placement]) -> list[Placement]:
    """A place that is given as LAT,LON may go without, since its trip finds the nearest node."""
    by_junction: dict[str, Placement] = {}
    for each in sorted(placed, key=lambda each: point_in(each.place.id) is not None):
        first = by_junction.setdefault(each.junction.id, each)
        if first is not each and point_in(each.place.id) is None:
            raise InputError(
                f'"{first.place.id}" and "{each.place.id}" are at the same junction of the '
                "feed's roads. Move one of them, or use one for both."
            )
    return list(by_junction.values())
