"""The network as the solver sees it, with the arcs that have gone silent closed."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from jobs.config.trips import Trip
from jobs.planning.arrays import Floats, Mask, Route
from solver import Graph, NoRouteError, shortest_path
from storage.errors import first_few
from storage.network import Network

_CLOSED_AFTER_DAYS = 14  # without a reading; sensors on open roads are often out for ten
_QUIET_AFTER_DAYS = 4
_QUIET_FACTOR = 1.5  # on a quiet arc's times, so that a route takes it only if that saves much
_MOST_NAMED = 3


class Roads:
    def __init__(self, network: Network, mean_s: Floats, silent_days: Floats) -> None:
        """For an arc that has no readings, `mean_s` is NaN and `silent_days` is infinite."""
        self.network, self._is_quiet = network, silent_days >= _QUIET_AFTER_DAYS
        self.is_open = silent_days < _CLOSED_AFTER_DAYS
        self.distrust = np.where(self._is_quiet, _QUIET_FACTOR, 1.0)
        self.mean_s = np.where(np.isnan(mean_s), _hopeful_times_s(network, mean_s), mean_s)
        self.graph = _graph(network, self.is_open)

    @cached_property
    def _whole_graph(self) -> Graph:
        return _graph(self.network, np.ones_like(self.is_open))

    @cached_property
    def cost(self) -> Floats:
        return np.array([arc.cost or 0.0 for arc in self.network.arcs])

    def quickest_s(self, trip: Trip) -> float:
        """The trip's least mean time over open arcs; else an error that says what is missing."""
        try:
            return shortest_path(self.graph, self.mean_s, trip.origin, trip.destination).value
        except NoRouteError:
            silent = self._named(a for a in self._if_all_were_open(trip) if not self.is_open[a])
            raise NoRouteError(
                f'Every way from "{trip.origin}" to "{trip.destination}" needs an arc with no '
                f"recent readings, such as {silent}. Run `leaveby status` to see why."
            ) from None

    def remarks(self, trip: Trip, route: Route, last_route: Route) -> Iterator[str]:
        """Quiet arcs that the route takes, and those of its last or quickest that it goes round."""
        if not self._is_quiet.any():
            return
        for other in (last_route, self._if_all_were_open(trip)):
            if avoided := [arc for arc in other if self._is_quiet[arc] and arc not in route]:
                yield f"This is a detour round {self._named(avoided)}, with no recent readings."
                break
        if taken := self._named(arc for arc in route if self._is_quiet[arc]):
            yield f"There have been no readings for days on {taken}; it may be shut."

    def still_a_route(self, trip: Trip, arc_ids: Iterable[str]) -> Route:
        """The positions of those arcs if they lead where the trip goes, open or not."""
        route, node = [], trip.origin
        for arc_id in arc_ids:
            position = self.network.position.get(arc_id)
            if position is None or self.network.arcs[position].tail != node:
                return ()
            route.append(position)
            node = self.network.arcs[position].head
        return tuple(route) if node == trip.destination else ()

    def _if_all_were_open(self, trip: Trip) -> Route:
        try:
            return shortest_path(self._whole_graph, self.mean_s, trip.origin, trip.destination).arcs
        except NoRouteError:
            raise NoRouteError(
                f'No arcs lead from "{trip.origin}" to "{trip.destination}". Arcs are one-way: '
                "check their from and to, or add the missing ones."
            ) from None

    def _named(self, positions: Iterable[int]) -> str:
        arcs = [self.network.arcs[position] for position in positions]
        names = [f'{arc.name} (arc "{arc.id}")' if arc.name else f'arc "{arc.id}"' for arc in arcs]
        return first_few(names, most=_MOST_NAMED, form="{}")


def _graph(network: Network, is_open: Mask) -> Graph:
    """No route takes a loop. So a closed arc is bent into one, and all keep their positions."""
    tails = [arc.tail for arc in network.arcs]
    heads = [arc.head if is_open[place] else arc.tail for place, arc in enumerate(network.arcs)]
    ends_only = [node.id for node in network.nodes.values() if not node.through]
    return Graph(tails, heads, nodes=network.nodes, ends_only=ends_only)


def _hopeful_times_s(network: Network, mean_s: Floats) -> Floats:
    """A guess for arcs never measured. It only decides whether a detour is worth a mention."""
    length_m = np.array([arc.length_m or np.nan for arc in network.arcs])
    pace = mean_s / length_m
    brisk_pace = np.quantile(pace[pace > 0], 0.25) if (pace > 0).any() else np.nan
    least_s = mean_s[mean_s > 0].min() if (mean_s > 0).any() else 1.0
    guess_s: Floats = np.nan_to_num(length_m * brisk_pace, nan=least_s / 2)
    return guess_s
