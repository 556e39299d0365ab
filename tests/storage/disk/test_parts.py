import pytest

from tests.storage.records import DAY, HOUR, T0, ask, files_of, load, observed, outcome, plan, poll


def flip_a_bit(content):
    return content[:40] + bytes([content[40] ^ 1]) + content[41:]


DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "one bit flipped": flip_a_bit,
}
FINDERS = {
    "a window": observed,
    "a query": lambda store: ask(store, "SELECT 1"),
    "the range": lambda store: store.observed_range(),
    "compaction": lambda store: store.compact(T0 + DAY),
    "a poll": lambda store: poll(store, T0, [("a", T0 + HOUR, 60), ("a", T0, 60)]),
    "an import": lambda store: load(store, [("a", T0, 60)]),
}


@pytest.mark.parametrize(
    ("damage", "finder"),
    [
        *((damage, "a query") for damage in DAMAGE),
        *(("cut short", finder) for finder in FINDERS if finder != "a query"),
    ],
)
def test_a_damaged_file_is_named_and_set_aside_and_the_rest_serves(store, caplog, damage, finder):
    poll(store, T0)
    poll(store, T0 + HOUR)
    path = files_of(store, "observations")[0]
    path.write_bytes(damaged := DAMAGE[damage](path.read_bytes()))
    FINDERS[finder](store)
    (kept,) = store.set_aside()
    assert kept.read_bytes() == damaged
    assert str(path) in caplog.text
    assert str(kept) in caplog.text
    assert ("a", T0 + HOUR, 60) in observed(store)
    load(store, [("a", T0, 60)])
    assert observed(store) == [("a", T0, 60), ("a", T0 + HOUR, 60)]


def test_damaged_polls_plans_and_outcomes_give_way_to_earlier_ones(store):
    for step in range(2):
        poll(store, T0 + step * DAY)
        store.add_plans([plan(allow_s=step)])
        store.add_outcomes([outcome(late_s=step)])
    for dataset in ("polls", "plans", "outcomes"):
        files_of(store, dataset)[-1].write_bytes(b"PAR1")
    assert store.last_poll().slot == T0
    assert (store.plans(), store.outcomes()) == ([plan(allow_s=0)], [outcome()])
    assert len(store.set_aside()) == 3


def test_setting_aside_never_overwrites(store):
    for content in (b"first", b"second"):
        poll(store, T0)
        files_of(store, "observations")[0].write_bytes(content)
        assert observed(store) == []
    assert [path.read_bytes() for path in store.set_aside()] == [b"first", b"second"]


def test_what_other_programs_leave_in_the_folders_does_no_harm(store):
    poll(store, T0)
    (path,) = files_of(store, "observations")
    path.with_name(f"{path.stem} (conflicted copy).parquet").write_bytes(path.read_bytes())
    litter = [path.with_name(name) for name in (".DS_Store", f"._{path.name}", "notes.txt")]
    litter += [path.parents[1] / name for name in ("2026-13-45", "2026-03-09", "Thumbs.db")]
    for each in litter:
        each.write_text("litter")
    store.compact(T0 + 30 * DAY)
    assert observed(store) == [("a", T0, 60)]
    assert len(store.set_aside()) == 1
    assert all(each.exists() for each in litter)
