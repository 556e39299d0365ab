import pytest

from storage.store import Store
from tests.storage.records import BEIJING, DAY, HOUR, T0, ask, load, observed, poll


def test_a_window_is_half_open_comes_by_date_and_opens_only_its_dates(store, opened):
    load(store, [("a", T0 + step * 12 * HOUR, 60 + step) for step in range(20)])
    tables = list(store.observations((T0 + 36 * HOUR).astimezone(BEIJING), T0 + 3 * DAY))
    assert [sorted(each["travel_time_s"].to_pylist()) for each in tables] == [[63], [64, 65]]
    assert tables[0].column_names == ["arc_id", "observed_at", "travel_time_s"]
    assert [path.parent.name for path in opened] == ["2026-03-03", "2026-03-04"]


def test_a_window_with_nothing_in_it_yields_nothing(store):
    poll(store, T0)
    assert list(store.observations(T0 + HOUR, T0 + 9 * DAY)) == []


def test_the_range_is_that_of_usable_readings(store):
    load(store, [("a", T0 - DAY, 0), ("a", T0 + HOUR, 60), ("a", T0 + 3 * DAY, 60)])
    poll(store, T0 + HOUR / 7)
    load(store, [("a", T0 + 4 * DAY, 60, 0)])
    assert store.observed_range() == (T0 + HOUR / 7, T0 + 3 * DAY)


@pytest.mark.parametrize("name", ["[ab]", "a*", "a?", "arc_id=x", "it's 北京", "~"])
def test_a_folder_name_is_not_read_as_a_pattern(tmp_path, name):
    for folder in ("a", "ab", name):
        poll(store := Store(tmp_path / folder), T0)
    assert observed(store) == [("a", T0, 60)]
    assert ask(store, "SELECT arc_id FROM observations") == [("a",)]
