from dataclasses import replace
from datetime import timedelta
from itertools import accumulate

import pyarrow.parquet as pq
import pytest

from jobs.collecting import poll_once
from storage.network import Arc, Network, Node, Point
from tests.collector import wire_formats
from tests.collector.loopback import NOW, Answer, reasons, stored, times
from tests.collector.town import at, main_street, separate_streets, true_times

ROAD = main_street()
ARC_IDS = list(ROAD.position)


def with_second_leg(**changes):
    def answer(seen):
        reply = wire_formats.osrm(seen)
        reply["routes"][0]["legs"][1].update(changes)
        return reply

    return answer


def test_each_reading_keeps_how_far_ahead_it_looked(server, make_folder):
    server.answer = wire_formats.osrm
    folder = make_folder("osrm", ROAD)
    poll_once(folder, NOW)

    (file,) = (folder.root / "data/observations").rglob("*.parquet")
    leads = {row["arc_id"]: row["lead_s"] for row in pq.read_table(file).to_pylist()}
    expected = accumulate(true_times(ROAD).values(), initial=0)
    assert leads == pytest.approx(dict(zip(ARC_IDS, expected, strict=False)), abs=0.2)


def test_a_lower_lead_limit_buys_more_requests(server, make_folder):
    server.answer = wire_formats.osrm
    assert poll_once(make_folder("osrm", ROAD, max_lead_minutes=0), NOW).requests == 4


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"duration": None}, "bad_reply"),
        ({"duration": "soon"}, "bad_reply"),
        ({"duration": -5}, "bad_reply"),
        ({"duration": 0}, "not_positive"),
        ({"duration": 21 * 3600}, "too_slow"),
        ({"distance": 0}, "off_road"),
        ({"distance": 1900}, "other_road"),
    ],
)
def test_a_bad_leg_costs_only_its_own_arc(server, make_folder, changes, reason):
    server.answer = with_second_leg(**changes)
    folder = make_folder("osrm", ROAD)

    poll = poll_once(folder, NOW)

    assert (poll.status, poll.readings, reasons(poll)) == ("partial", 3, {ARC_IDS[1]: reason})
    assert set(times(folder)) == set(ARC_IDS) - {ARC_IDS[1]}


@pytest.mark.parametrize(("provider", "legs"), [("tomtom", "legs"), ("here", "sections")])
def test_a_null_summary_costs_only_its_own_arc(server, make_folder, provider, legs):
    def answer(seen):
        reply = wire_formats.WIRE_FORMATS[provider](seen)
        reply["routes"][0][legs][0]["summary"] = None
        return reply

    server.answer = answer
    assert reasons(poll_once(make_folder(provider, ROAD), NOW)) == {ARC_IDS[0]: "bad_reply"}


@pytest.mark.parametrize(("duration_s", "gaps"), [(450, {}), (9000, {"x": "too_slow"})])
def test_an_arc_without_a_length_is_judged_by_the_drives(server, make_folder, duration_s, gaps):
    nodes = {"a": Node("a", at(0, 0)), "b": Node("b", at(900, 0))}
    legs = [{"duration": duration_s, "distance": 900}]
    server.answer = lambda _: {"code": "Ok", "routes": [{"legs": legs}]}
    folder = make_folder("osrm", Network((Arc("x", "a", "b"),), nodes))
    assert reasons(poll_once(folder, NOW)) == gaps
    assert times(folder) == ({} if gaps else {"x": duration_s})


@pytest.mark.parametrize(("pin", "gaps"), [(at(0, 0), {}), (at(750, 300), {"x": "off_road"})])
def test_a_pin_may_slide_along_its_road_but_not_off_it(server, make_folder, pin, gaps):
    start, end = at(0, 0), at(1500, 0)
    legs = [{"duration": 0, "distance": 0}, {"duration": 150, "distance": 1500}]
    put = [{"location": [point.lon, point.lat]} for point in (start, pin, end)]
    server.answer = lambda _: {"code": "Ok", "routes": [{"legs": legs}], "waypoints": put}
    nodes = {"a": Node("a", start), "b": Node("b", end)}
    network = Network((Arc("x", "a", "b", geometry=(start, end)),), nodes)
    assert reasons(poll_once(make_folder("osrm", network), NOW)) == gaps


def test_a_passing_failure_inside_heres_success_is_tried_again(server, make_folder):
    failure = {"routes": [], "notices": [{"code": "routeCalculationFailed"}]}
    server.answer = lambda seen: wire_formats.here(seen) if server.seen[1:] else failure
    poll = poll_once(make_folder("here", ROAD, retries=1), NOW)
    assert (poll.status, poll.requests) == ("ok", 2)


def test_a_gateways_page_is_quoted_without_its_markup(server, make_folder):
    page = "<html><head><style>h1 { color: red }</style></head><h1>Bad Gateway</h1></html>"
    server.answer = lambda _: Answer(page, 502)
    assert "(HTTP 502: Bad Gateway)" in poll_once(make_folder("osrm", ROAD), NOW).message


def test_a_fivefold_jam_is_kept(server, make_folder):
    jam_s = round(5 * true_times(ROAD)[ARC_IDS[1]])
    server.answer = with_second_leg(duration=jam_s)
    folder = make_folder("osrm", ROAD)
    assert poll_once(folder, NOW).status == "ok"
    assert times(folder)[ARC_IDS[1]] == jam_s


def test_a_few_metres_that_round_to_no_time_still_count(server, make_folder):
    nodes = {"a": Node("a", at(100, 0)), "b": Node("b", at(103, 0))}
    server.answer = wire_formats.amap
    folder = make_folder("amap", Network((Arc("stub", "a", "b", 3),), nodes))
    poll_once(folder, NOW)
    assert times(folder) == {"stub": 0.5}


def test_swapped_coordinates_give_no_reading_and_the_hint(server, make_folder):
    nodes = {"a": Node("a", Point(7.41, 43.72)), "b": Node("b", Point(7.43, 43.74))}
    edge_of_map = [{"location": [7.44, 43.75]}, {"location": [7.43, 43.74]}]
    legs = [{"duration": 60, "distance": 900}]
    server.answer = lambda _: {"code": "Ok", "routes": [{"legs": legs}], "waypoints": edge_of_map}
    folder = make_folder("osrm", Network((Arc("x", "a", "b"),), nodes))

    assert "swapped" in poll_once(folder, NOW).message
    assert not stored(folder)


def test_a_failed_request_costs_only_its_own_arcs(server, make_folder):
    server.answer = lambda s: Answer(status=500) if len(server.seen) == 2 else wire_formats.osrm(s)
    network = separate_streets()
    folder = make_folder("osrm", network)

    poll = poll_once(folder, NOW)

    assert reasons(poll) == {network.arcs[1].id: "retry"}
    assert poll.message.startswith("1 arc was not measured. OSRM is busy")
    assert len(stored(folder)) == 3


def test_a_closed_road_is_found_by_halving_and_then_asked_for_alone(server, make_folder):
    beyond = f"{ROAD.nodes[ROAD.arcs[-1].head].point.lon:.6f}"
    no_route = Answer({"code": "NoRoute", "message": "closed"}, 400)
    server.answer = lambda seen: no_route if beyond in seen.path else wire_formats.osrm(seen)
    folder = make_folder("osrm", ROAD)

    first, second = poll_once(folder, NOW), poll_once(folder, NOW + timedelta(minutes=10))

    assert reasons(first) == reasons(second) == {ARC_IDS[-1]: "no_route"}
    assert (first.requests, second.requests) == (5, 2)


def test_a_request_that_is_too_long_is_sent_in_parts(server, make_folder):
    too_big = Answer({"code": "TooBig", "message": "at most 3"}, 400)
    server.answer = lambda seen: too_big if seen.path.count(";") > 2 else wire_formats.osrm(seen)
    poll = poll_once(make_folder("osrm", ROAD), NOW)
    assert (poll.status, poll.requests) == ("ok", 3)


def test_arcs_without_coordinates_are_a_gap(server, make_folder):
    server.answer = wire_formats.osrm
    nodes = {**ROAD.nodes, "nowhere": Node("nowhere")}
    network = replace(ROAD, arcs=(*ROAD.arcs, Arc("lost", "n0", "nowhere")), nodes=nodes)
    poll = poll_once(make_folder("osrm", network), NOW)
    assert (poll.readings, reasons(poll)) == (4, {"lost": "bad_request"})
    assert "no coordinates" in poll.message
