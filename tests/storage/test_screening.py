from math import inf, nan

import numpy as np
import pytest

from storage.screening import REASONS, rejection, rejections

CASES = {
    "an ordinary reading": (60, 4, 1000, None),
    "no count and no length": (60, None, None, None),
    "a length of 0 is no length": (7200, None, 0, None),
    "a fivefold jam on a 30-minute trip": (5 * 1800, None, 20_000, None),
    "a fivefold jam on a 3-hour trip": (5 * 3 * 3600, None, 300_000, None),
    "a fivefold jam without a length": (5 * 1800, None, None, None),
    "a fivefold jam on an hour's trip without a length": (5 * 3600, None, None, None),
    "1 km/h for a kilometre": (3656, 1, 1016, None),
    "a short arc, rounded down": (0.5, None, 100, None),
    "21 hours for a 30-minute trip in town": (21 * 3600, None, 10_000, "too_slow"),
    "21 hours for a 30-minute trip on a motorway": (21 * 3600, None, 60_000, "too_slow"),
    "21 hours without a length": (21 * 3600, None, None, "too_slow"),
    "7 hours for a 10-minute arc without a length": (7 * 3600, None, None, "too_slow"),
    "milliseconds taken for seconds": (60_000, None, 1000, "too_slow"),
    "minutes taken for seconds": (10, None, 10_000, "too_fast"),
    "zero": (0, 0, 1000, "not_positive"),
    "negative": (-1, 3, None, "not_positive"),
    "a stale row": (60, 0, 1000, "no_vehicles"),
    "NaN": (nan, 3, 1000, "not_a_number"),
    "infinity": (inf, 3, 1000, "not_a_number"),
    "minus infinity": (-inf, 3, None, "not_a_number"),
}


@pytest.mark.parametrize("case", CASES)
def test_polls_and_imports_judge_a_reading_alike(case):
    *reading, reason = CASES[case]
    assert rejection(*reading) == reason
    (index,) = rejections(*(np.array([value], dtype=float) for value in reading))
    assert REASONS[index] == reason
