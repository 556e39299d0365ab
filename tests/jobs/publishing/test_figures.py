import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jobs.publishing.advice import advise
from jobs.publishing.formats import Formats
from jobs.publishing.page import charts
from jobs.publishing.page.maps import MapRenderer
from storage.network import Arc, Network, Node, Point
from tests.jobs.publishing.town import make_folder, make_plan

EVIDENCE = make_plan().evidence
SECONDS = st.integers(0, 20_000)


def map_of(start, end, tiles=None):
    network = Network((Arc("a", "s", "e"),), {"s": Node("s", start), "e": Node("e", end)})
    return MapRenderer(network, tiles, Formats()).draw(["a"], {}, [])


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(SECONDS, min_size=21, max_size=21), SECONDS)
def test_the_dots_past_the_line_are_exactly_the_late_ones(times_s, allow_s):
    route = replace(EVIDENCE.chosen, percentiles_s=tuple(sorted(times_s)))
    chart = charts.spread([route], allow_s)
    (dots,) = chart.rows
    late = [time_s > allow_s for time_s in route.percentiles_s[1:]]
    assert [dot.is_late for dot in dots] == late
    assert [dot.left > chart.axis.at(allow_s) for dot in dots] == late
    assert len({(dot.left, dot.level) for dot in dots}) == 20
    assert all(-2 < dot.left < 102 for dot in dots)


def test_hours_without_readings_are_a_gap():
    columns = charts.hours(EVIDENCE.hours).columns
    assert [column and column.hour for column in columns] == [6, 7, 8, None, 17]


@pytest.mark.parametrize(
    ("delays_s", "bottlenecks"),
    [
        ((30, 600, 45), [(["ring"], 600)]),
        ((200, 300, 10), [(["up", "ring"], 500)]),
        ((100, 0, 200), [(["down"], 200), (["up"], 100)]),
        ((30, 0, 40), [(["down"], 40)]),
        ((5, 5, 5), []),
    ],
)
def test_bad_stretches_are_large_and_joined_along_one_road(tmp_path, delays_s, bottlenecks):
    plan = make_plan(evidence=replace(EVIDENCE, bad_day_delay_s=delays_s))
    folder = make_folder(tmp_path, ring="Hill Road")
    advice = advise(folder, folder.trips.good[0], plan)
    assert [
        ([arc.id for arc in bottleneck.arcs], bottleneck.delay_s)
        for bottleneck in advice.bottlenecks
    ] == bottlenecks


@pytest.mark.parametrize(("lat", "lon"), [(0, 0), (56, 10), (-17, 179.95)])
def test_north_is_up_and_the_scale_bar_is_true(lat, lon):
    drawn = map_of(Point(lat, lon), Point(lat + 0.01, (lon + 0.1 + 180) % 360 - 180))
    start, end = drawn.labels
    assert start.top > end.top
    across_m = (
        (end.left - start.left) / drawn.scale_width * 1000 * int(drawn.scale.removesuffix(" km"))
    )
    assert across_m == pytest.approx(11_132 * math.cos(math.radians(lat)), rel=0.01)


def test_a_point_lies_on_the_tile_that_holds_it():
    # At zoom 1 the four tiles meet at 0, 0; at any zoom that corner begins tile 2^(z-1).
    drawn = map_of(Point(0, 0), Point(-0.05, 0.05), "{z}/{x}/{y}")
    (corner,) = [tile for tile in drawn.tiles if (tile.x, tile.y) == (0, 0)]
    zoom, column, row = map(int, corner.url.split("/"))
    assert column == row == 2 ** (zoom - 1)
    assert 4 <= len(drawn.tiles) <= 25


def test_the_letters_of_routes_that_barely_differ_do_not_cover_each_other():
    east = {"s": 0, "a": 0.05, "b": 0.051, "t": 0.1}
    nodes = {name: Node(name, Point(0.03 * (name in "ab"), lon)) for name, lon in east.items()}
    arcs = tuple(Arc(name, name[0], name[1]) for name in ("st", "sa", "ab", "ab2", "bt"))
    rivals = {("sa", "ab", "bt"): "B", ("sa", "ab2", "bt"): "C"}
    *_, first, second = (
        MapRenderer(Network(arcs, nodes), None, Formats()).draw(["st"], rivals, []).labels
    )
    assert abs(first.left - second.left) > 8
