import subprocess
import sys

import pytest

from storage.errors import InputError
from storage.network import Arc, Network, Node, Point
from storage.networks import read_network, write_network


@pytest.fixture
def read(tmp_path):
    def read(arcs, nodes=None, **options):
        (tmp_path / "arcs.csv").write_text(arcs)
        (tmp_path / "nodes.csv").write_text(nodes or "")
        return read_network(tmp_path / "arcs.csv", nodes and tmp_path / "nodes.csv", **options)

    return read


def test_a_written_network_reads_back_the_same(tmp_path):
    line = (Point(56.132, 10.157), Point(-56.2, -10.25))
    nodes = [Node("007", line[0], "1,5"), Node("-1", line[1], through=False), Node("家")]
    arcs = (
        Arc("=1+1", "007", "-1", 1.234, '@Ring "4", north', 2.5, line, capacity=0),
        Arc("b", "-1", "家"),
    )
    network = Network(arcs, {node.id: node for node in nodes})
    paths = tmp_path / "arcs.csv", tmp_path / "nodes.csv"
    write_network(network, *paths)
    assert read_network(*paths) == network
    assert "\n=" not in paths[0].read_text("utf-8")


def test_other_names_and_units(read):
    network = read(
        "Edge ID,Source,Target,Length (km),Street,Toll\n1,a,b,1.5,High St,2\n",
        "ID,Latitude,Longitude\na,56,10\nb,57,11\n",
    )
    assert network.arcs == (Arc("1", "a", "b", 1500, "High St", 2),)
    assert network.nodes["b"].point == Point(57, 11)


def test_a_length_without_a_unit_is_not_guessed(read, caplog):
    arcs = "arc_id,from,to,length\n1,a,b,2\n"
    assert read(arcs).arcs[0].length_m is None
    assert "length_unit" in caplog.text
    assert read(arcs, length_unit="mi").arcs[0].length_m == pytest.approx(3218.688)


def test_mapped_columns_win_over_those_with_our_names(read):
    columns = {"arc_id": "code", "from_lat": "y", "from_lon": "x"}
    network = read("arc_id,code,from,to,y,x\n1,A7,a,b,56,10\n", columns=columns)
    assert (network.arcs[0].id, network.nodes["a"].point) == ("A7", Point(56, 10))
    with pytest.raises(InputError, match='no column "Miles"'):
        read("arc_id,from,to\n1,a,b\n", columns={"length_mi": "Miles"})


def test_a_two_way_road_gets_its_way_back_once(read):
    network = read("arc_id,from,to,oneway\n1,a,b,no\n2,b,c,no\n3,c,b,no\n4,c,d,yes\n")
    assert [(arc.id, arc.tail + arc.head) for arc in network.arcs] == [
        ("1", "ab"),
        ("1:back", "ba"),
        ("2", "bc"),
        ("3", "cb"),
        ("4", "cd"),
    ]


def test_a_misspelt_end_is_pointed_out(read, caplog):
    read("arc_id,from,to\n1,home,ofice\n", "node_id\nhome\noffice\n")
    assert 'arcs.csv, row 2: nodes.csv has no node "ofice". Did you mean "office"?' in caplog.text


@pytest.mark.parametrize(
    ("arcs", "nodes", "message"),
    [
        ("", None, "no arcs"),
        ("1,a,b\n1,b,a", None, 'row 3: another arc has the id "1"'),
        ("1,a,b,-5", None, "row 2: the length is negative"),
        ("1,a,b,5,POINT (1 2)", None, "row 2: .* is not a line"),
        ("1,a,b", "a,116.4,39.9", "nodes.csv, row 2: .* swapped"),
        ("1,a,b", "a,4698346,322754", "set crs"),
        ("1,a,b", "a,56,", "row 2: lon is missing"),
        ("1,a,b", "a,56,10\na,57,10", 'row 3: another node has the id "a"'),
    ],
)
def test_a_bad_network_gets_its_place_and_cause(read, arcs, nodes, message):
    with pytest.raises(InputError, match=message):
        read(f"arc_id,from,to,length_m,geometry\n{arcs}\n", nodes and f"node_id,lat,lon\n{nodes}\n")


def test_reading_arcs_loads_no_heavy_library(tmp_path):
    (tmp_path / "arcs.csv").write_text("arc_id,from,to\n1,a,b\n")
    script = (
        "import pathlib, sys; from storage.networks import read_network;"
        "read_network(pathlib.Path(sys.argv[1])); print(*sys.modules)"
    )
    command = [sys.executable, "-c", script, tmp_path / "arcs.csv"]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "storage.networks.plain" in loaded
    assert not loaded & {"duckdb", "numpy", "openpyxl", "pandas", "pyarrow", "pyproj"}


@pytest.mark.parametrize("blank", ["NA", "NULL", "nan", "#N/A", "-"])
def test_an_empty_cell_is_empty_in_every_column(read, blank):
    arcs = "arc_id,from,to,name,cost,directed,geometry\na,x,y,?,?,?,?\n?,?,?,?,?,?,?\n"
    nodes = "node_id,lat,lon,name,through\nx,?,?,?,?\ny,?,?,?,?\n"
    network = read(arcs.replace("?", blank), nodes.replace("?", blank))
    assert network == Network((Arc("a", "x", "y"),), {"x": Node("x"), "y": Node("y")})


def test_a_node_may_be_called_na_but_not_in_silence(read, caplog):
    assert read("arc_id,from,to\na,RM,NA").arcs[0].head == "NA"
    assert 'row 2: "NA" is read as a node' in caplog.text


def test_two_spellings_of_a_node_and_a_row_of_totals_are_named(read, caplog):
    read("arc_id,from,to\na,Home,mill\nb,mill,home")
    assert "looks like another node" in caplog.text
    assert list(read("arc_id,from,to\na,x,y", "node_id\nx\ny\nTotal").nodes) == ["x", "y"]
    assert '"Total" is not a node' in caplog.text


def test_it_is_said_which_of_two_columns_was_read(read, caplog):
    caplog.set_level("INFO")
    assert read("id,link_id,from,to,name,road\n1,a,x,y,Elm,A1").arcs[0].id == "a"
    [said] = caplog.messages
    assert '"link_id" is read as arc_id, and not "id"' in said


def test_a_citys_own_header_is_pointed_to_the_setting(read):
    with pytest.raises(InputError, match=r"own names under \[network\.columns]"):
        read("REPORT,POINT_1,POINT_2\n1,2,3")
