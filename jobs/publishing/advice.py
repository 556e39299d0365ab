"""All that is published about one trip, gathered once for its page and its exports."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from jobs.config import Folder
from jobs.config.calendar import Calendar
from jobs.config.trip_list import BadTrip
from jobs.config.trips import Trip
from jobs.publishing.current import has_time
from jobs.publishing.formats import Formats
from jobs.publishing.map_links import MapLink, is_in_mainland_china, map_links, preferred_app
from jobs.publishing.slugs import slug, trip_url
from jobs.publishing.trip_wording import particulars
from jobs.publishing.wording import news, place, via
from storage.network import Arc, Network, Point
from storage.plan import Outcome, Plan, RouteSummary, Timing

_MOST_BOTTLENECKS = 3
_LEAST_WORST_BOTTLENECK_S = 20
_LEAST_OTHER_BOTTLENECK_S = 60  # or a steady route would be marked from end to end
_LEAST_BOTTLENECK_SHARE = 0.1


@dataclass(frozen=True)
class Bottleneck:
    """A stretch of the route that causes much of a bad day's delay."""

    arcs: tuple[Arc, ...]
    delay_s: int


@dataclass(frozen=True, kw_only=True)
class Advice:
    name: str
    slug: str
    url: str | None
    identity: str  # the same at every publishing, and unlike that of another folder's trip
    formats: Formats
    trip: Trip | None  # None if it is written wrongly
    plan: Plan | None
    problem: str | None  # what is wrong with the trip's settings
    places: tuple[str, ...]  # the names of the origin, the stops and the destination
    fixed_departure: bool
    via: str
    news: tuple[str, ...]  # how the day differs from the evening's advice and from usual
    particulars: tuple[str, ...]  # of stops, extra minutes and a flexible arrival
    week: tuple[Timing, ...]
    line: tuple[Point, ...]  # empty without a route or without its coordinates
    legs: tuple[tuple[Arc, ...], ...]  # from each place to the next
    rivals: tuple[RouteSummary, ...]  # the fastest on average first, unless that is the route
    bottlenecks: tuple[Bottleneck, ...]  # the worst first
    links: tuple[MapLink, ...]  # the preferred app first
    record: tuple[Outcome, ...]  # the oldest first

    @property
    def days_on_time(self) -> int:
        return sum(outcome.on_time for outcome in self.record)


def advise(
    folder: Folder,
    written: Trip | BadTrip,
    plan: Plan | None,
    record: tuple[Outcome, ...] = (),
    identity: str = "",
) -> Advice:
    """Only a configured trip has a track record, and its store's `identity`."""
    network, formats = folder.network, Formats.of(folder)
    trip = written if isinstance(written, Trip) else None
    arcs = known_arcs(plan.arcs, network) if plan else ()
    line, rivals = route_line(arcs, network), _rivals(plan)
    places = trip.places if trip else ()
    if plan and plan.nodes:
        places = (plan.nodes[0], *plan.stops, plan.nodes[-1])
    legs = _legs(arcs, places[1:-1])
    app, in_china = preferred_app(folder.config), is_in_mainland_china(folder.config)
    evidence = plan.evidence if plan else None
    return Advice(
        name=written.name,
        slug=slug(written.name),
        url=trip_url(folder.config.publish.site_url, written.name),
        identity=f"{identity}{written.name}",
        record=record,
        formats=formats,
        trip=trip,
        plan=plan,
        problem=written.message if isinstance(written, BadTrip) else None,
        places=tuple(place(node, network) for node in places),
        fixed_departure=bool(trip and trip.depart_at),
        via=via(plan, network) if plan else "",
        news=tuple(news(plan, network, formats)) if plan else (),
        particulars=tuple(particulars(plan, network, formats)) if plan else (),
        week=tuple(_week(plan, trip, folder.calendar)) if plan else (),
        line=line,
        legs=legs,
        rivals=rivals,
        bottlenecks=_bottlenecks(arcs, evidence.bad_day_delay_s) if evidence else (),
        links=map_links(legs, [each.arcs for each in rivals], network, app, in_china=in_china)
        if line
        else (),
    )


def known_arcs(arc_ids: Sequence[str], network: Network) -> tuple[Arc, ...]:
    """The route's arcs, or none if one has left the network since the plan was made."""
    is_whole = all(arc_id in network.position for arc_id in arc_ids)
    return tuple(map(network.arc, arc_ids)) if is_whole else ()


def route_line(arcs: Sequence[Arc], network: Network) -> tuple[Point, ...]:
    """The points along the arcs, or none if the shape of one is unknown."""
    shapes = [network.shape(arc) for arc in arcs]
    line = tuple(point for point, _ in groupby(point for shape in shapes for point in shape))
    return line if all(shapes) and len(line) > 1 else ()


def _legs(arcs: Sequence[Arc], stops: Sequence[str]) -> tuple[tuple[Arc, ...], ...]:
    """The route, cut where it first reaches each stop in turn."""
    legs: list[list[Arc]] = [[]]
    for arc in arcs:
        legs[-1].append(arc)
        if len(legs) <= len(stops) and arc.head == stops[len(legs) - 1]:
            legs.append([])
    return tuple(tuple(leg) for leg in legs if leg)


def _week(plan: Plan, trip: Trip | None, calendar: Calendar) -> Iterator[Timing]:
    """Without the days that have been taken off or moved since the plan was made."""
    for timing in plan.evidence.week if plan.evidence else ():
        fixed = timing.leave_by if trip and trip.depart_at else timing.arrive_by
        if trip is None or (
            calendar.travels(trip, timing.date) and has_time(fixed, trip, timing.date, calendar)
        ):
            yield timing


def _rivals(plan: Plan | None) -> tuple[RouteSummary, ...]:
    if not (plan and plan.evidence):
        return ()
    routes = [plan.evidence.fastest, *plan.evidence.alternatives, *plan.evidence.trade_off]
    return tuple({route.arcs: route for route in routes if route.arcs != plan.arcs}.values())


def _bottlenecks(arcs: Sequence[Arc], delays_s: Sequence[int]) -> tuple[Bottleneck, ...]:
    """The arcs with a large share of the delay, joined where they follow on along one road."""
    if not arcs or len(arcs) != len(delays_s):
        return ()
    total_s = sum(delays_s)
    large_s = min(total_s / len(arcs), _LEAST_BOTTLENECK_SHARE * total_s)
    runs = groupby(
        zip(arcs, delays_s, strict=True), key=lambda pair: (pair[1] >= large_s, pair[0].name)
    )
    joined = [list(run) for (is_large, _), run in runs if is_large]
    bottlenecks = [
        Bottleneck(tuple(arc for arc, _ in run), sum(s for _, s in run)) for run in joined
    ]
    worst, *others = sorted(bottlenecks, key=lambda bottleneck: -bottleneck.delay_s)[
        :_MOST_BOTTLENECKS
    ]
    if worst.delay_s < _LEAST_WORST_BOTTLENECK_S or len(worst.arcs) == len(arcs):
        return ()
    least_s = max(_LEAST_OTHER_BOTTLENECK_S, _LEAST_BOTTLENECK_SHARE * total_s)
    return (worst, *(bottleneck for bottleneck in others if bottleneck.delay_s >= least_s))
