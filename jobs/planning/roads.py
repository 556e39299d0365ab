"""Stage 1, history: the network as the solver sees it, with long silent arcs closed."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jobs.planning.arrays import Floats, Mask, Route
from jobs.planning.history import HISTORY
from jobs.planning.journey import Journey
from solver import Graph, NoRouteError, shortest_path
from solver.subgraph import Subgraph
from storage.errors import first_few
from storage.network import Network


class ArcSummaries(NamedTuple):
    mean_s: Floats  # NaN for an arc without readings
    read_days: Floats
    silent_days: Floats  # since the last of those; infinite for an arc without readings


class Roads:
    def __init__(self, network: Network, summaries: ArcSummaries, *, silence_closes: bool) -> None:
        """A routing API answers for every open road. A feed is also silent where no sensor is."""
        mean_s, read_days, silent_days = self.summaries = summaries
        self.network, self.is_unmeasured = network, np.isnan(mean_s)
        self.is_open = (silent_days < HISTORY.closed_days) | (not silence_closes)
        self.is_quiet = silent_days >= HISTORY.quiet_days
        self.is_well_seen = read_days >= HISTORY.well_seen_days
        self._has_no_sensor = self.is_unmeasured & self.is_open
        self.mean_s = np.where(self.is_unmeasured, _estimated_times_s(network, mean_s), mean_s)
        self.graph = _graph(network, self.is_open)
        # One plan asks for a dozen quickest routes between the same places.
        self._between = lru_cache(8)(partial(Subgraph.between, self.graph))

    @cached_property
    def _whole_graph(self) -> Graph:
        return _graph(self.network, np.ones_like(self.is_open))

    @cached_property
    def cost(self) -> Floats:
        return np.array([arc.cost or 0.0 for arc in self.network.arcs])

    def tolls_s(self, journey: Journey) -> Floats:
        """Each arc's cost, as the time that it is worth to the traveller."""
        return 60 * journey.trip.minutes_per_cost * self.cost

    def for_choice(self, journey: Journey, times_s: Floats) -> Floats:
        """Arc times with their tolls, and with quiet arcs distrusted."""
        return np.where(self.is_quiet, HISTORY.quiet_factor, 1.0) * times_s + self.tolls_s(journey)

    def quickest(self, places: Sequence[str], times_s: Floats) -> Route:
        """The quickest route over open arcs; else an error that says what is missing."""
        route: list[int] = []
        for origin, destination in pairwise(places):
            leg = self._between(origin, destination)
            try:
                route += leg.cheapest(np.asarray(times_s[leg.arcs], float))[0].tolist()
            except NoRouteError:
                silent = [arc for arc in self._if_all_were_open(places) if not self.is_open[arc]]
                raise NoRouteError(
                    f'Every way from "{origin}" to "{destination}" needs an arc with no recent '
                    f"readings, such as {self._named(silent)}. Run `leaveby status` to see why."
                ) from None
        return tuple(route)

    def remarks(self, journey: Journey, route: Route) -> Iterator[str]:
        """The quiet arcs that the route goes round, and those that it takes."""
        if not (gone_quiet := self.is_quiet & ~self._has_no_sensor).any():
            return
        usual = self._if_all_were_open(journey.trip.places)
        if avoided := self._named(arc for arc in usual if gone_quiet[arc] and arc not in route):
            yield f"This is a detour round {avoided}, with no recent readings."
        if taken := self._named(arc for arc in route if gone_quiet[arc]):
            yield f"There have been no readings for days on {taken}; it may be closed."

    def route_of(self, journey: Journey, arc_ids: Iterable[str]) -> Route:
        """The positions of those arcs if they are open and make the journey; else none."""
        route, node, stops = [], journey.trip.origin, list(journey.trip.stops)
        for arc_id in arc_ids:
            arc = self.network.position.get(arc_id)
            if arc is None or self.network.arcs[arc].tail != node or not self.is_open[arc]:
                return ()
            route.append(arc)
            node = self.network.arcs[arc].head
            while stops[:1] == [node]:
                del stops[0]
        return tuple(route) if node == journey.trip.destination and not stops else ()

    def _named(self, positions: Iterable[int]) -> str:
        arcs = [self.network.arcs[position] for position in positions]
        names = [f'{arc.name} (arc "{arc.id}")' if arc.name else f'arc "{arc.id}"' for arc in arcs]
        return first_few(names, most=3, form="{}")

    def _if_all_were_open(self, places: Sequence[str]) -> Route:
        route: list[int] = []
        for origin, destination in pairwise(places):
            try:
                route += shortest_path(self._whole_graph, self.mean_s, origin, destination).arcs
            except NoRouteError:
                raise NoRouteError(
                    f'No arcs lead from "{origin}" to "{destination}". Arcs are one-way: '
                    "check their from and to, or add the missing ones."
                ) from None
        return tuple(route)


def _graph(network: Network, is_open: Mask) -> Graph:
    """No route takes a loop. So a closed arc is bent into one, and all keep their positions."""
    tails = [arc.tail for arc in network.arcs]
    heads = [arc.head if is_open[place] else arc.tail for place, arc in enumerate(network.arcs)]
    ends_only = [node.id for node in network.nodes.values() if not node.through]
    return Graph(tails, heads, nodes=network.nodes, ends_only=ends_only)


def _estimated_times_s(network: Network, mean_s: Floats) -> Floats:
    """For arcs that were never measured: their length at the median pace of the others."""
    length_m = np.array([arc.length_m or np.nan for arc in network.arcs])
    paces = mean_s / length_m
    pace = np.median(paces[paces > 0]) if (paces > 0).any() else np.nan
    median_s = float(np.median(mean_s[mean_s > 0])) if (mean_s > 0).any() else 1.0
    estimate_s: Floats = np.nan_to_num(length_m * pace, nan=median_s)
    return estimate_s
