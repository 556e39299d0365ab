import pytest

from storage.networks import read_network

SEGMENTS = """\
tmc,road,miles,start_latitude,start_longitude,end_latitude,end_longitude,active_start_date
1+1,I-25,2,41.1,-104.8,41.13,-104.8,2021-01-01
1+2,I-25,1,41.130000,-104.80,41.14,-104.8,2021-01-01
1+1,I-25,3,41.1,-104.8,41.15,-104.8,2020-01-01
1+3,,1,,,,,2021-01-01
"""


def test_segments_of_the_latest_map_join_by_their_coordinates(tmp_path):
    (tmp_path / "TMC_Identification.csv").write_text(SEGMENTS)
    network = read_network(tmp_path / "TMC_Identification.csv")
    first, second, unplaced = network.arcs
    assert first.head == second.tail == "41.13000/-104.80000"
    assert (first.name, first.length_m) == ("I-25", pytest.approx(3218.688))
    assert (unplaced.tail, unplaced.head) == ("1+3:start", "1+3:end")
