"""Stores as released versions wrote them. Add a fixture for a new format; never change one."""

import shutil
from datetime import date
from pathlib import Path

import pytest

from jobs.config import Folder
from jobs.publishing import publish
from storage.poll import Gap
from storage.store import Store
from tests.storage.records import DAY, MINUTE, T0, ask, files_of, observed, poll

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def folder(tmp_path):
    return Folder.open(shutil.copytree(FIXTURES / "store-1", tmp_path / "folder"))


def test_format_1_reads_as_it_was_written(folder):
    store = folder.store
    assert (store.simulated, store.spent(T0)) == (True, 6)
    assert store.observed_range() == (T0, T0 + 3 * DAY + 10 * MINUTE)
    assert ask(store, "SELECT count(*), sum(travel_time_s) FROM observations") == [(44, 17606)]
    assert ask(store, "SELECT arc_id, reason FROM rejected") == [("exit", "no_vehicles")]
    assert [each.status for each in store.polls()] == ["ok", "partial", "ok"]
    assert store.polls()[1].gaps == (Gap("timeout", "No answer in time.", ("direct",)),)

    replanned, last = store.plans(evidence=True)
    assert replanned.issued_at.isoformat() == "2026-03-03T22:00:00+08:00"
    assert last.leave_by.isoformat() == "2026-03-05T08:17:00+08:00"
    assert last.evidence.chosen.roads == ("北四环", "Exit Road")
    assert ask(store, "SELECT arcs, allow_s FROM plans") == [(["007", "exit"], 780)] * 2
    assert [(each.date, each.actual_s) for each in store.outcomes()] == [(date(2026, 3, 4), 555)]
    assert store.set_aside() == []


def test_format_1_can_be_added_to_compacted_and_published(folder):
    store, last = folder.store, T0 + 3 * DAY + 10 * MINUTE
    assert poll(store, last + DAY, [("007", last, 300), ("007", last + MINUTE, 300)]) == 1
    store.compact(T0 + 9 * DAY)
    assert (len(observed(store)), len(files_of(store, "observations"))) == (45, 4)
    assert store.set_aside() == []
    publish(folder, last)
    assert "2026-03-05T08:17:00+08:00" in (folder.public / "plans.json").read_text()


def test_importing_a_stores_files_restores_its_readings(folder, leaveby):
    backup = Store(folder.store.root.rename(folder.root / "backup"))
    done = leaveby("import", *files_of(backup, "observations"), cwd=folder.root)
    assert done.returncode == 0, done.stderr
    assert observed(folder.store) == observed(backup)
