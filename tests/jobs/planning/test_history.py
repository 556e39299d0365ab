from datetime import UTC, datetime, timedelta

import numpy as np
import pyarrow as pa

from jobs.planning import History
from tests.jobs.commute import ARCS, planner_of, record, write_folder

NOON = datetime(2026, 3, 9, 12, tzinfo=UTC)
NOON_SLOT = int(NOON.timestamp()) // 600


def history_of(root, *readings):
    folder = write_folder(root)
    rows = [
        {"arc_id": arc, "observed_at": NOON + timedelta(minutes=minutes), "travel_time_s": time_s}
        for arc, minutes, time_s in readings
    ]
    folder.store.import_readings([pa.Table.from_pylist(rows)], folder.network)
    return planner_of(folder).history


def test_a_slot_holds_each_arcs_last_reading(tmp_path):
    history = history_of(tmp_path, ("high", 7, 310.0), ("high", 2, 300.0), ("quay", 61, 320.0))
    np.testing.assert_array_equal(history.times_s[:, :2], [[310, np.nan], [np.nan, 320]])
    assert history.newest == NOON + timedelta(minutes=61)


def test_a_reading_stands_for_half_an_hour_and_never_backwards(tmp_path):
    history = history_of(tmp_path, ("high", 0, 300.0), ("quay", 10, 320.0))
    expected = [np.nan, 300, 300, 300, 300, np.nan]
    np.testing.assert_array_equal(history.at(NOON_SLOT + np.arange(-1, 5))[:, 0], expected)


def test_hourly_polls_are_interpolated_but_a_longer_break_is_not(tmp_path):
    polls = ("high", 0, 300.0), ("high", 60, 900.0), ("high", 180, 300.0)
    times_s = history_of(tmp_path, *polls).at(NOON_SLOT + np.arange(11))[:, 0]
    np.testing.assert_allclose(times_s, [300, 450, 550, 650, 750, 850, 900, 900, 900, 900, np.nan])


def test_a_slot_that_reaches_past_the_end_is_left_out(tmp_path):
    """Nepal's day begins in the middle of a slot."""
    history = history_of(tmp_path, ("high", 0, 300.0), ("high", 17, 900.0))
    before = history.between(NOON, NOON + timedelta(minutes=15))
    assert before.times_s[:, 0].tolist() == [300]


def test_readings_of_a_removed_arc_are_passed_over(tmp_path):
    record(write_folder(tmp_path), {"high": 300, "bypass": 700}, days=1)
    folder = write_folder(tmp_path, arcs=ARCS.replace("high,", "low,"))
    history = History.load(folder.store, folder.network, NOON - timedelta(1), NOON)
    assert set(history.times_s[history.times_s > 0]) == {700}
