"""The plain words that the page, the calendar and notifications share."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime, timedelta
from itertools import chain, islice

from jobs.config.trips import Trip
from jobs.publishing.formats import Formats
from storage.network import Arc, Network
from storage.plan import Plan

STATUS_WORDS = {
    "provisional": "Provisional",
    "no_data": "No data",
    "no_route": "No route",
    "failed": "Failed",
}

# Neither XML nor iCalendar has any way to write these.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ufffe\uffff]")
_MOST_SUGGESTED = 200
_SHARED_ROAD_WEIGHT = 0.25
_SECOND_ROAD_SHARE = 0.6


def writable(text: str) -> str:
    return _UNWRITABLE.sub("\ufffd", text)


def one_line(text: str) -> str:
    return writable(" ".join(text.split()))


def duration(seconds: float) -> str:
    hours, minutes = divmod(whole_minutes(seconds), 60)
    if not hours and not minutes:
        return f"{seconds:.0f} s"
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def difference(longer_s: float, shorter_s: float) -> str:
    """The gap between two durations as they are shown, so that a reader's own sum agrees."""
    minutes = whole_minutes(longer_s) - whole_minutes(shorter_s)
    return duration(60 * minutes or longer_s - shorter_s)


def whole_minutes(seconds: float) -> int:
    return math.floor(seconds / 60 + 0.5)


def amount(cost: float | None) -> str:
    """A cost in the user's own unit, which may be money or metres."""
    return "–" if cost is None else f"{cost:.2f}".removesuffix(".00")


def odds(share: float) -> str:
    """0.9 is "9 days in 10"."""
    for days in (10, 20):
        if math.isclose(share * days, round(share * days)):
            return f"{round(share * days)} days in {days}"
    return f"{share * 100:g}% of days"


def marks(plan: Plan) -> list[str]:
    """What a reader must know before trusting the plan, apart from its age."""
    words = [STATUS_WORDS.get(plan.status), "Simulated" if plan.simulated else None]
    return [word for word in words if word]


def tags(plan: Plan) -> str:
    """The marks as a prefix for a line of text."""
    return "".join(f"[{mark}] " for mark in marks(plan))


def main_roads(arc_ids: Sequence[str], network: Network, shared: Collection[str] = ()) -> str:
    """The one or two roads that a person would name the route by, or "" if none has a name.

    Arcs `shared` with rival routes count for less, since they do not tell the routes apart.
    """
    weights: Counter[str] = Counter()
    for arc in _known(arc_ids, network):
        if arc.name:
            weight = _SHARED_ROAD_WEIGHT if arc.id in shared else 1
            weights[arc.name] += math.ceil((arc.length_m or 1000) * weight)
    top = weights.most_common(2)
    named = {name for name, weight in top if weight >= _SECOND_ROAD_SHARE * top[0][1]}
    return " and ".join(name for name in weights if name in named)


def place(node_id: str, network: Network) -> str:
    node = network.nodes.get(node_id)
    return (node and node.name) or node_id


def suggested_places(network: Network, trips: Iterable[Trip]) -> tuple[str, ...]:
    """The trips' own places, and then the nodes that a name identifies."""
    nodes = network.nodes
    uses = Counter(node.name for node in nodes.values())
    named = {node.id: node.name for node in nodes.values() if node.name and uses[node.name] == 1}
    own = (node for trip in trips for node in trip.places)
    ids = islice(dict.fromkeys(chain(own, named)), _MOST_SUGGESTED)
    return tuple(name if (name := named.get(node)) and name not in nodes else node for node in ids)


def via(plan: Plan, network: Network) -> str:
    """The main roads of the plan's route or, where roads have no names, a junction on it."""
    rival = plan.evidence.fastest.arcs if plan.evidence else ()
    roads = main_roads(plan.arcs, network, rival) or next(iter(plan.roads), "")
    return roads or _junction(plan.arcs, network, rival)


def rival_names(plan: Plan, rivals: Sequence[Sequence[str]], network: Network) -> list[str]:
    """A name for each route. One that would repeat an earlier name says where it differs."""
    names, passed = [via(plan, network)], set(plan.arcs)
    for arc_ids in rivals:
        name = main_roads(arc_ids, network, set(plan.arcs)) or _junction(arc_ids, network, passed)
        if name and name in names:
            own = [arc for arc in _known(arc_ids, network) if arc.id not in passed]
            roads = main_roads([arc.id for arc in own if (arc.name or "") not in name], network)
            if difference := roads or _junction(arc_ids, network, passed):
                name = f"{name}, by {difference}"
        names.append(name)
        passed.update(arc_ids)
    return names[1:]


def _junction(arc_ids: Sequence[str], network: Network, shared: Collection[str]) -> str:
    """The middle junction of the part that is the route's own, or "" if none has a name."""
    arcs = [arc for arc in _known(arc_ids[:-1], network) if _is_named(arc.head, network)]
    own = [arc for arc in arcs if arc.id not in shared] or arcs
    return place(own[(len(own) - 1) // 2].head, network) if own else ""


def _is_named(node_id: str, network: Network) -> bool:
    """An id such as "bridge" is as good as a name, but "4355" or "n-640016dd" is not."""
    return place(node_id, network) != node_id or not any(map(str.isdigit, node_id))


def _known(arc_ids: Sequence[str], network: Network) -> list[Arc]:
    return [network.arc(arc_id) for arc_id in arc_ids if arc_id in network.position]


def headline(leave_by: datetime, roads: str, formats: Formats, *, fixed_departure: bool) -> str:
    when = f"Leave {'at' if fixed_departure else 'by'} {formats.clock(leave_by)}"
    return f"{when} via {roads}" if roads else when


def promise(plan: Plan, formats: Formats) -> str:
    """What to expect of the journey, or "" without a route."""
    if not plan.arrive_by or plan.typical_s is None:
        return ""
    if plan.basis == "live":
        return expectation(plan, formats)
    verb = "Aiming" if plan.status == "provisional" else "Planned"
    return (
        f"{verb} to arrive by {formats.clock(plan.arrive_by)} on {odds(plan.on_time)}. "
        f"Typically {duration(plan.typical_s)}; {duration(bad_day_s(plan))} on a bad day."
    )


def expectation(plan: Plan, formats: Formats) -> str:
    assert plan.arrive_by is not None
    return (
        f"Expect to arrive at {formats.clock(expected_arrival(plan))}. "
        f"The chance of arriving by {formats.clock(plan.arrive_by)} is {chance(plan)}."
    )


def expected_arrival(plan: Plan) -> datetime:
    assert plan.leave_by is not None
    arrival = plan.leave_by + timedelta(minutes=whole_minutes(plan.typical_s or 0))
    return arrival.astimezone((plan.arrive_by or arrival).tzinfo)


def chance(plan: Plan) -> str:
    """Never a certainty, which no estimate is."""
    return f"{min(max(plan.on_time if plan.chance is None else plan.chance, 0.01), 0.99):.0%}"


def bad_day_s(plan: Plan) -> int:
    """The time allowed can exceed the model's figure, but a bad day leaves no time to spare."""
    return max(plan.worst_case_mett_s or 0, plan.allow_s or 0)


def other_route(plan: Plan, network: Network) -> str | None:
    """A sentence, if an update has left the evening's route."""
    live = plan.evidence and plan.evidence.live
    if not live or live.evening_arcs == plan.arcs:
        return None
    new = main_roads([arc for arc in plan.arcs if arc not in live.evening_arcs], network)
    old = main_roads([arc for arc in live.evening_arcs if arc not in plan.arcs], network)
    new = new or _junction(plan.arcs, network, live.evening_arcs)
    way = f": go via {new}" if new else ""
    return f"Take another route today{way}{f', not {old}' if new and old and old != new else ''}."


def change(plan: Plan, formats: Formats) -> str | None:
    """A sentence, if an update has moved the evening's time."""
    live = plan.evidence and plan.evidence.live
    if not (live and plan.leave_by and (moved := plan.leave_by - live.evening_leave_by)):
        return None
    how = f"{duration(abs(moved.total_seconds()))} {'later' if moved.days >= 0 else 'earlier'}"
    return f"That is {how} than the evening’s advice, {formats.clock(live.evening_leave_by)}."


def news(plan: Plan, network: Network, formats: Formats) -> list[str]:
    """How the plan's day differs from the evening's advice and from usual."""
    return [s for s in (change(plan, formats), other_route(plan, network), plan.reason) if s]
