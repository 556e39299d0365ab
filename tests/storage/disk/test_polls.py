import os
import subprocess
import sys
from dataclasses import replace
from math import inf, isnan, nan

import pyarrow.parquet as pq

from storage.poll import Gap, Poll, Reading
from tests.storage.records import (
    BEIJING,
    DAY,
    HOUR,
    MINUTE,
    T0,
    ask,
    files_of,
    load,
    observed,
    poll,
)


def test_a_poll_comes_back_as_it_was_given(store):
    gaps = (Gap("timeout", 'No "answer"\n北四环', ("a", "007")), Gap("no_route", "x" * 2**21, ()))
    slot = (T0 - MINUTE).astimezone(BEIJING)
    given = Poll(slot, slot + MINUTE / 7, "amap", "partial", 1.25, 3, 1, gaps, "Partly.")
    store.add_poll(given, [Reading("c", slot, 61.5, 4, lead_s=90)])
    assert store.polls() == [given] == [store.last_poll()]
    assert ask(store, "FROM observations") == [("c", slot, 61.5, 4, 90, "amap")]
    assert {path.parent.name for path in files_of(store)} == {"2026-03-01"}


def test_a_message_that_is_not_unicode_does_not_cost_the_poll(store):
    store.add_poll(Poll(T0, T0, "amap", "failed", message="bad \ud800"), [])
    assert store.last_poll().message == "bad ?"


def test_a_row_that_a_feed_repeats_counts_once(store):
    late, early = T0 - MINUTE, T0 + MINUTE
    assert poll(store, T0, [("a", late, 60), ("007", T0, 70), ("007", T0, 71)]) == 2
    assert poll(store, early, [("a", late, 99), ("007", T0, 70), ("c", T0, 80)]) == 1
    store.compact(T0 + DAY)
    assert (
        poll(store, T0 + DAY, [("a", late, 60), ("c", T0, 80), ("c", T0 + MINUTE / 600, 81)]) == 1
    )
    assert [row[2] for row in observed(store)] == [70, 60, 80, 81]
    assert ask(store, "SELECT readings, stored FROM polls ORDER BY slot") == [
        (3, 2),
        (3, 1),
        (3, 1),
    ]


def test_a_poll_and_an_import_see_each_other(store):
    load(store, [("c", T0 + HOUR, 60), ("a", T0, 60), ("a", T0 + HOUR, 60)])
    assert poll(store, T0 + HOUR, [("a", T0 + HOUR, 60), ("007", T0 + HOUR, 90)]) == 1
    assert load(store, [("007", T0 + HOUR, 90)]).already_there == 1


def test_a_rejected_reading_is_kept_once_and_does_not_block_a_usable_one(store):
    bad = [
        Reading(arc, T0, value, rejected="not_a_number") for arc, value in [("a", nan), ("c", inf)]
    ]
    for _ in range(2):
        assert store.add_poll(Poll(T0, T0, "feed", "failed"), bad) == 0
    assert observed(store) == []
    first, second = ask(store, "SELECT travel_time_s, reason FROM rejected ORDER BY arc_id")
    assert isnan(first[0])
    assert second == (inf, "not_a_number")
    assert poll(store, T0) == 1


def test_a_file_of_nulls_has_the_same_types_as_any_other(store):
    poll(store, T0, [("007", T0, 60)])
    poll(store, T0, [("a", T0, 60.5, 3)])
    load(store, [("c", T0, 60)])
    first, *others = (pq.read_schema(path) for path in files_of(store, "observations"))
    assert others == [first, first]
    assert ask(store, "SELECT sum(vehicles), min(arc_id) FROM observations") == [(3, "007")]


def test_polls_are_found_by_slot_in_order_whenever_they_were_stored(store):
    slots = [T0 + step * 10 * HOUR for step in range(6)]
    for slot in reversed(slots):
        poll(store, slot)
    for _ in ("before compaction", "after it"):
        assert [each.slot for each in store.polls()] == slots
        assert [each.slot for each in store.polls(slots[1], slots[4])] == slots[1:4]
        assert [each.slot for each in store.polls(start=slots[4] + MINUTE / 600)] == slots[5:]
        assert [each.slot for each in store.polls(end=slots[1].astimezone(BEIJING))] == slots[:1]
        assert store.last_poll().slot == slots[-1]
        store.compact(T0 + 9 * DAY)


def test_the_slots_missed_in_a_break_take_one_file_for_each_date(store):
    slots = [T0 + step * HOUR for step in range(30)]
    store.log_polls(Poll(slot, slot, "amap", "missed") for slot in reversed(slots))
    store.log_polls([])
    assert [each.slot for each in store.polls(slots[3])] == slots[3:]
    assert len(files_of(store)) == 2


def test_the_last_poll_of_a_slot_is_its_latest_attempt(store):
    failed = Poll(T0, T0, "amap", "failed")
    retried = replace(failed, started_at=T0 + MINUTE, status="ok")
    for each in (failed, retried, replace(failed, slot=T0 - HOUR, status="missed")):
        store.add_poll(each, [])
    assert store.last_poll() == retried


def test_a_poll_opens_only_the_files_that_could_hold_its_rows(store, opened):
    slots = [T0 + step * 4 * HOUR for step in range(18)]
    for slot in slots:
        poll(store, slot)
    assert opened == []
    assert store.last_poll().slot == slots[-1]
    assert poll(store, slots[-1] + HOUR, [("a", slots[3], 60), ("a", slots[-1] + HOUR, 60)]) == 1
    assert [path.parts[-3:-1] for path in opened] == [
        ("polls", "2026-03-04"),
        ("observations", "2026-03-02"),
    ]


def test_each_file_is_synced_before_its_rename_and_its_folder_after(store, monkeypatch):
    synced = {}  # inode: the store's files at that moment
    monkeypatch.setattr(
        os, "fsync", lambda fd: synced.update({os.fstat(fd).st_ino: files_of(store)})
    )
    poll(store, T0, [("a", T0, 60), ("a", T0 - DAY, 60)])
    assert len(files_of(store)) == 3
    for path in files_of(store):
        assert synced[path.stat().st_ino] == []
        assert path in synced[path.parent.stat().st_ino]
        assert all(folder.stat().st_ino in synced for folder in path.parents[1:4])


def test_polling_loads_neither_pandas_nor_duckdb(store):
    script = """
import sys, datetime, pathlib
from storage.poll import Poll, Reading
from storage.store import Store
store, now = Store(pathlib.Path(sys.argv[1])), datetime.datetime.now(datetime.UTC)
for _ in range(2):
    store.spend(now, None), store.last_poll(), store.polls(now), store.write_state("job", {})
    store.add_poll(Poll(now, now, "feed", "ok"), [Reading("a", now, 60)])
print(*{"pandas", "duckdb", "pyarrow.compute"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script, store.root]).strip() == b""
    assert len(store.polls()) == 2
