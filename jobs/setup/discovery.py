"""Build a folder's network from the routes that its provider offers for its trips."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from collector.client import Client
from collector.discovery.gathering import gather, most_requests
from collector.discovery.merging import Way, merge
from collector.discovery.naming import network_of
from collector.router_source import RouterSource
from collector.routers import ROUTERS
from collector.routers.router import Router
from collector.survey import Survey
from jobs.collecting.connection import connected
from jobs.collecting.keys import read_credentials
from jobs.collecting.sources import settings_of
from jobs.config import Folder
from jobs.progress import progress_bar
from storage.errors import InputError
from storage.network import Network, Node
from storage.poll import Gap

log = logging.getLogger(__name__)

_PATIENCE_S_PER_REQUEST = 5
_LEAST_PATIENCE_S = 300


@dataclass(frozen=True)
class Discovery:
    network: Network
    routes: int
    requests: int
    gaps: tuple[Gap, ...]  # of a trial poll


def discover(
    folder: Folder, pairs: Iterable[tuple[Node, Node]], old: Network, now: datetime, *, routes: int
) -> Discovery:
    """Up to `routes` routes each way between each pair of places. Only requests are recorded."""
    settings = settings_of(folder)
    if settings.known.is_feed:
        raise InputError(
            f"{settings.known.title} has no routes to discover. List its links in arcs.csv, "
            "with the feed's own ids as arc_id."
        )
    credentials = read_credentials(settings)
    router = ROUTERS[settings.provider](credentials)
    directions = list(dict.fromkeys(ends for pair in pairs for ends in (pair, pair[::-1])))
    requests = len(directions) * most_requests(routes)
    deadline_s = _LEAST_PATIENCE_S + _PATIENCE_S_PER_REQUEST * requests
    with connected(folder, credentials, now, deadline_s=deadline_s) as client:
        ways = _gather_all(router, client, directions, routes)
        network = network_of(merge(ways), (origin for origin, _ in directions), old)
        source = RouterSource(router, network, max_lead_s=60 * settings.max_lead_minutes)
        trial = Survey.of(source.measure(client, now), network, credentials)
    return Discovery(network, len(ways), client.requests, trial.gaps)


def _gather_all(
    router: Router, client: Client, directions: Sequence[tuple[Node, Node]], routes: int
) -> list[Way]:
    with progress_bar("Finding routes", len(directions) * most_requests(routes)) as advance:
        return [
            Way(origin.id, destination.id, route)
            for origin, destination in directions
            for route in gather(
                router, client, origin, destination, routes=routes, on_request=partial(advance, 1)
            )
        ]


def describe_discovery(found: Discovery) -> str:
    arcs = found.network.arcs
    kilometres = sum(arc.length_m or 0 for arc in arcs) / 1000
    measured = len(arcs) - len({arc_id for gap in found.gaps for arc_id in gap.arc_ids})
    return "\n".join(
        [
            f"Found {found.routes} routes in {found.requests} requests, and merged them into "
            f"{len(arcs)} arcs over {kilometres:,.0f} km.",
            f"A trial poll measured {measured} of the {len(arcs)} arcs.",
            *(f"  {', '.join(gap.arc_ids[:5])}: {gap.message}" for gap in found.gaps),
        ]
    )
