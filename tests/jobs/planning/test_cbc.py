import ctypes
import os
import time
from functools import partial

import pytest

from jobs.planning import cbc, choice
from tests.jobs.commute import noisy, plan, record, write_folder


def test_one_other_process_serves_every_solve():
    first = cbc.solved_apart(os.getpid, 5)
    assert first not in (None, os.getpid())
    assert cbc.solved_apart(partial(os.write, 1, b"CBC chatters\n"), 5) == 13
    assert cbc.solved_apart(os.getpid, 5) == first


@pytest.mark.parametrize("fault", [partial(time.sleep, 600), partial(ctypes.string_at, 0)])
def test_a_hung_or_crashed_process_is_ended_and_replaced(fault):
    first = cbc.solved_apart(os.getpid, 5)
    assert cbc.solved_apart(fault, 0.01) is None
    with pytest.raises(ProcessLookupError):
        os.kill(first, 0)
    assert cbc.solved_apart(os.getpid, 5) not in (None, first)


def test_a_trip_keeps_its_plan_when_cbc_crashes(tmp_path, monkeypatch, caplog):
    folder = write_folder(tmp_path, model='engine = "cbc"')
    record(folder, {"high": noisy(300, 0.3, 1), "quay": 300, "bypass": noisy(650, 0.1, 2)})
    proven = plan(folder)
    assert (proven.model.engine, proven.model.solve_status) == ("cbc", "optimal")

    monkeypatch.setattr(choice, "solved_apart", lambda _, limit: cbc.solved_apart(os.abort, limit))
    rescued = plan(folder)
    assert (rescued.status, rescued.model.engine) == ("ok", "search")
    assert (rescued.arcs, rescued.leave_by) == (proven.arcs, proven.leave_by)
    assert 'CBC hung or crashed on trip "work"' in caplog.text
