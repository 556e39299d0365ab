from dataclasses import replace
from zoneinfo import ZoneInfo

import pytest

from storage.disk import compaction
from storage.reports import open_views
from storage.store import Store
from tests.storage.records import (
    DAY,
    HOUR,
    NETWORK,
    T0,
    ask,
    content_of,
    files_of,
    load,
    observed,
    outcome,
    plan,
    poll,
)


@pytest.fixture
def filled(store, monkeypatch):
    """Three dates with three polls each."""
    monkeypatch.setattr(compaction, "_RETRY_EVERY_S", 0)
    for step in range(9):
        poll(store, T0 + step * 8 * HOUR)
    return store


def dates_of(store, dataset):
    return [int(path.parent.name[-2:]) for path in files_of(store, dataset)]


def test_finished_dates_become_one_file_and_keep_every_row(filled):
    before = observed(filled), filled.polls()
    filled.compact(T0 + 2 * DAY + 23 * HOUR)
    assert dates_of(filled, "observations") == dates_of(filled, "polls") == [2, 3, 4, 4, 4]
    assert (observed(filled), filled.polls()) == before


@pytest.mark.parametrize(("most_bytes", "files"), [(10**6, 1), (1, 2)])
def test_very_many_plans_stay_in_their_batches(store, monkeypatch, most_bytes, files):
    monkeypatch.setattr(compaction, "_MOST_MERGED_PLAN_BYTES", most_bytes)
    plans = [replace(plan(), trip=name) for name in ("a", "b")]
    for each in plans:
        store.add_plans([each])
    store.compact(T0 + 30 * DAY)
    assert (len(files_of(store, "plans")), store.plans()) == (files, plans)


def test_compacting_again_reads_and_changes_nothing(filled, opened):
    filled.compact(T0 + 9 * DAY)
    before = content_of(filled.root)
    opened.clear()
    filled.compact(T0 + 9 * DAY)
    assert opened == []
    assert content_of(filled.root) == before


def test_retention_deletes_old_readings_and_polls_but_no_track_record(filled):
    load(filled, [("c", T0, 0)])
    filled.add_plans([plan()])
    filled.add_outcomes([outcome()])
    filled.compact(T0 + 2 * DAY + HOUR, keep_days=10**9)
    assert len(observed(filled)) == 9
    filled.compact(T0 + 2 * DAY + HOUR, keep_days=1)
    assert filled.observed_range()[0] == filled.polls()[0].slot == T0 + DAY
    assert ask(filled, "FROM rejected") == []
    assert (filled.plans(), filled.outcomes()) == ([plan()], [outcome()])


def test_an_open_query_outlives_polls_compaction_and_retention_and_blocks_none(filled):
    with open_views(filled, NETWORK, ZoneInfo("UTC")) as views:
        for step in (1, 2):
            assert poll(filled, T0 + DAY + step * HOUR) == 1
            filled.compact(T0 + 3 * DAY, keep_days=2)
        assert views.sql("SELECT sum(travel_time_s) FROM observations").fetchall() == [(9 * 60,)]
        assert len(observed(filled)) == 11
    filled.compact(T0 + 3 * DAY, keep_days=2)
    assert dates_of(filled, "observations") == [3, 4]
    assert (len(observed(filled)), filled.set_aside()) == (8, [])


def test_a_damaged_merge_gives_way_to_the_files_it_was_made_from(filled):
    before, parts = observed(filled), set(files_of(filled))
    with open_views(filled, NETWORK, ZoneInfo("UTC")):
        filled.compact(T0 + DAY)
    (merged,) = set(files_of(filled, "observations")) - parts
    merged.write_bytes(b"")
    filled.compact(T0 + DAY)
    assert observed(filled) == before
    assert dates_of(filled, "observations").count(2) == len(filled.set_aside()) == 1


def test_a_backup_copied_over_a_later_state_doubles_nothing(filled):
    before, backup = observed(filled), {path: path.read_bytes() for path in files_of(filled)}
    filled.compact(T0 + 9 * DAY)
    for path, content in backup.items():
        path.write_bytes(content)
    assert observed(filled) == before
    filled.compact(T0 + 9 * DAY)
    assert (observed(filled), len(files_of(filled)), filled.set_aside()) == (before, 6, [])


def test_a_file_from_another_store_is_never_deleted(filled, tmp_path):
    filled.compact(T0 + DAY)
    poll(other := Store(tmp_path / "other"), T0 + HOUR)
    (stranger,) = files_of(other, "observations")
    (filled.root / stranger.relative_to(other.root)).write_bytes(stranger.read_bytes())
    filled.compact(T0 + DAY)
    assert [path.read_bytes() for path in filled.set_aside()] == [stranger.read_bytes()]
