from dataclasses import replace

import pytest

from collector.discovery.merging import Way, merge
from collector.discovery.naming import network_of
from collector.routers.router import Road, Route
from storage.errors import InputError
from storage.network import Network, Node
from tests.collector.town import at

NOTHING = Network((), {})


def way(*corners, ends=("home", "office"), name=None):
    return Way(*ends, Route((), (Road(name, tuple(at(*corner) for corner in corners)),)))


def built(*ways, old=NOTHING):
    places = [Node(end) for one in ways for end in one[:2]]
    return network_of(merge(ways), places, old)


def lengths(network):
    return [arc.length_m for arc in network.arcs]


MAIN = way((0, 0), (300, 0), (700, 0), (1000, 0), (1500, 0), name="Main")
BYPASS = way((0, 0), (300, 0), (300, 200), (700, 200), (700, 0), (1500, 0), name="Bypass")
LATE_BYPASS = way((0, 0), (1000, 0), (1000, 100), (1200, 100), (1200, 0), (1500, 0))


def test_arcs_are_cut_where_routes_part_and_meet():
    first, middle, last, bypass = (network := built(MAIN, BYPASS)).arcs
    assert lengths(network) == [300, 400, 800, 800]
    assert (first.tail, last.head) == ("home", "office")
    assert (middle.tail, middle.head) == (bypass.tail, bypass.head) == (first.head, last.tail)
    assert [arc.name for arc in network.arcs] == ["Main", "Main", "Main", "Bypass"]
    assert network.nodes[first.head].point == first.geometry[-1] == bypass.geometry[0]


@pytest.mark.parametrize("on_bridge", [(), ((500, 0),)], ids=["between vertices", "at a vertex"])
def test_a_bridge_is_not_a_junction(on_bridge):
    below = way((0, 0), (500, 0), (1000, 0))
    above = way((500, -300), *on_bridge, (500, 300), ends=("gym", "school"))
    assert lengths(built(below, above)) == [1000, 600]


def test_the_two_directions_of_a_road_stay_apart():
    back = way((1500, 0), (700, 0), (300, 0), (0, 0), ends=("office", "home"))
    assert lengths(built(MAIN, BYPASS, back)) == [300, 400, 800, 800, 1500]


def test_rounding_and_a_via_point_do_not_make_a_second_road():
    redrawn = way((0, 0.6), (123, -0.7), (700.5, 0.4), (700.5, 0.4), (1500, 0))
    assert lengths(built(MAIN, redrawn)) == [1500]


def test_a_parallel_road_is_a_second_road():
    beside = way((0, 0), (300, 0), (310, 8), (690, 8), (700, 0), (1500, 0))
    assert lengths(built(MAIN, beside)) == [300, 400, 800, 406]


def test_a_stub_is_folded_in_without_losing_a_route():
    early = way((0, 0), (300, 0), (300, -100), (697, -100), (697, 0), (1500, 0))
    late = way((0, 0), (700, 0), (700, 100), (1000, 100), (1000, 0), (1500, 0))
    assert sorted(lengths(built(MAIN, early, late))) == [300, 303, 397, 500, 503, 597]


def test_two_places_on_one_spot_are_refused():
    twin = way((0, 0), (300, 0), (300, 500), ends=("garage", "gym"))
    with pytest.raises(InputError, match="are one spot"):
        built(MAIN, twin)


def test_unchanged_arcs_keep_their_ids_and_the_users_edits():
    old = built(MAIN, BYPASS)
    tolled = replace(old.arcs[3], id="toll road", cost=2.5, name="Mine")
    old = replace(old, arcs=(*old.arcs[:3], tolled))

    new = built(way((0, 0.5), (123, 0), (1500, 0)), BYPASS, LATE_BYPASS, old=old)

    kept = [arc for arc in new.arcs if arc.id in old.position]
    assert [arc.id for arc in kept] == [old.arcs[0].id, old.arcs[1].id, "toll road"]
    assert (kept[2].cost, kept[2].name) == (2.5, "Mine")
    assert {end for arc in new.arcs for end in (arc.tail, arc.head)} == set(new.nodes)


def test_an_id_is_never_given_to_another_road():
    history = [built(MAIN)]
    wider = way((0, 0), (300, 0), (300, 250), (700, 250), (700, 0), (1500, 0))
    for ways in [(MAIN, BYPASS), (MAIN, wider), (MAIN, LATE_BYPASS), (MAIN,)]:
        history.append(built(*ways, old=history[-1]))

    length_by_id = {}
    for arc in (arc for network in history for arc in network.arcs):
        assert length_by_id.setdefault(arc.id, arc.length_m) == arc.length_m
    assert history[-1].arcs[0].id == history[0].arcs[0].id
