import pytest

from jobs.publishing import wording
from storage.network import Arc, Network


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(12, "12 s"), (30, "1 min"), (2190, "37 min"), (3569, "59 min"), (3570, "1 h 00 min")],
)
def test_durations(seconds, words):
    assert wording.duration(seconds) == words


def test_a_difference_agrees_with_the_two_durations_shown():
    assert wording.difference(27.6 * 60, 25.4 * 60) == "3 min"  # 28 min less 25 min
    assert wording.difference(1510, 1500) == "10 s"


@pytest.mark.parametrize(
    ("share", "words"), [(0.9, "9 days in 10"), (0.95, "19 days in 20"), (0.99, "99% of days")]
)
def test_odds(share, words):
    assert wording.odds(share) == words


def test_a_route_is_named_by_the_long_roads_that_set_it_apart():
    roads = [("Lane", 500), ("Ring", 4000), ("Motorway", 5000), (None, 9000)]
    arcs = tuple(Arc(str(n), "a", "b", length, name) for n, (name, length) in enumerate(roads))
    network = Network(arcs, {})
    assert wording.main_roads("0123", network) == "Ring and Motorway"
    assert wording.main_roads("0123", network, shared="2") == "Ring"
    assert wording.main_roads("3", network) == ""
