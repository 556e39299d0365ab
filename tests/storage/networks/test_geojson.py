import json

import pytest

from storage.errors import InputError
from storage.network import Point
from storage.networks import read_network

A, B, C = [10, 56], [10, 56.01], [10, 56.02]


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties or None}


@pytest.fixture
def read(tmp_path):
    def read(*features, **members):
        document = {"type": "FeatureCollection", "features": features, **members}
        (tmp_path / "roads.json").write_text(json.dumps(document), "utf-8-sig")
        return read_network(tmp_path / "roads.json")

    return read


def test_bare_lines_join_at_their_ends_and_points_name_them(read):
    network = read(
        feature("LineString", [A, [*B, 12.5]]),
        feature("LineString", [[10.000001, 56.01], C], oneway=False),
        feature("Point", A, node_id="home", name="Home"),
    )
    middle, end = "56.01000/10.00000", "56.02000/10.00000"
    assert [(arc.id, arc.tail, arc.head) for arc in network.arcs] == [
        ("1", "home", middle),
        ("2", middle, end),
        ("2:back", end, middle),
    ]
    assert network.arc("1").length_m == pytest.approx(1112, abs=1)
    assert network.arc("2:back").geometry[0] == Point(56.02, 10)


def test_properties_are_the_columns_of_arcs(read):
    properties = {"ID": "007", "u": 1, "v": 2.0, "length_km": 2.345, "name": "Ring", "toll": 3}
    [arc] = read(feature("MultiLineString", [[A, B], [B, C]], **properties)).arcs
    assert (arc.id, arc.tail, arc.head, arc.name, arc.cost) == ("007", "1", "2", "Ring", 3)
    assert (arc.length_m, len(arc.geometry)) == (pytest.approx(2345), 3)


def test_a_stated_projection_is_undone(read):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}
    [arc] = read(feature("LineString", [[500000, 0], [500000, 1000]]), crs=crs).arcs
    assert arc.geometry[0] == Point(0, 3)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (feature("Polygon", [[A, B, C, A]]), "a Polygon is not a road"),
        (feature("LineString", [A]), "a line needs two points"),
        (feature("LineString", [[39.9, 116.4], B]), ".* swapped"),
        (feature("LineString", [["x", 1], B]), "it needs a geometry"),
        (feature("MultiLineString", [[A, B], [C, A]]), "its parts do not join"),
        (feature("LineString", [B, C]), "arc_id is empty"),
        ({"geometry": None}, "it needs a geometry"),
        (7, "it needs a geometry"),
    ],
)
def test_a_bad_feature_gets_its_number_and_cause(read, bad, message):
    with pytest.raises(InputError, match=f"feature 2: {message}"):
        read(feature("LineString", [A, B], id="a"), bad)


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"features": [\n,]}', "line 2: not valid JSON"), ("[]", "FeatureCollection")],
)
def test_other_json_is_refused(tmp_path, text, message):
    (tmp_path / "roads.geojson").write_text(text)
    with pytest.raises(InputError, match=message):
        read_network(tmp_path / "roads.geojson")
