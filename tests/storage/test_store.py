import pickle
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from storage.disk import root
from storage.errors import StoreError
from storage.store import Busy, Store
from tests.storage.records import (
    DAY,
    MINUTE,
    T0,
    ask,
    content_of,
    load,
    observed,
    outcome,
    plan,
    poll,
)

READS = {
    "polls": lambda store: store.polls(),
    "last_poll": lambda store: store.last_poll(),
    "observations": observed,
    "observed_range": lambda store: store.observed_range(),
    "plans": lambda store: store.plans(),
    "plan_dates": lambda store: store.plan_dates(),
    "outcomes": lambda store: store.outcomes(),
    "spent": lambda store: store.spent(T0),
    "read_state": lambda store: store.read_state("job"),
    "sql": lambda store: ask(store, "FROM observations"),
}
WRITES = {
    "add_poll": lambda store: poll(store, T0),
    "import_readings": lambda store: load(store, [("a", T0, 60)]),
    "add_plans": lambda store: store.add_plans([plan()]),
    "add_outcomes": lambda store: store.add_outcomes([outcome()]),
    "compact": lambda store: store.compact(T0 + 9 * DAY, keep_days=1),
    "spend": lambda store: store.spend(T0, None),
    "lock": lambda store: store.lock("job").__enter__(),
    "write_state": lambda store: store.write_state("job", {}),
    "mark_simulated": lambda store: store.mark_simulated(),
}


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "data")


def test_reading_a_store_that_is_not_there_finds_nothing_and_creates_nothing(store):
    assert not any(read(store) for read in READS.values())
    assert (store.simulated, store.size_bytes(), store.set_aside()) == (False, 0, [])
    assert not store.root.exists()


@pytest.mark.parametrize("name", WRITES)
def test_the_first_write_records_the_format(store, name):
    WRITES[name](store)
    assert (store.root / "format.json").read_text() == '{"format": 1}\n'


@pytest.mark.parametrize("name", READS | WRITES)
def test_a_store_from_a_newer_version_is_refused_untouched(store, name):
    (store.root / "observations" / "2026-03-02").mkdir(parents=True)
    (store.root / "observations" / "2026-03-02" / "new-kind.parquet").write_text("of the future")
    (store.root / "format.json").write_text('{"format": 2}')
    before = sorted(store.root.rglob("*")), content_of(store.root)
    with pytest.raises(StoreError, match=r"format 2, from a newer leaveby.*Upgrade"):
        (READS | WRITES)[name](store)
    assert (sorted(store.root.rglob("*")), content_of(store.root)) == before


@pytest.mark.parametrize("text", ["", "[]", '{"format": "one"}', "{}", "\0\0"])
def test_a_damaged_format_file_says_how_to_mend_it(store, text):
    poll(store, T0)
    (store.root / "format.json").write_text(text)
    with pytest.raises(StoreError, match=r"format.json is damaged") as caught:
        store.polls()
    (store.root / "format.json").write_text(str(caught.value).split("make it read: ")[1])
    assert len(store.polls()) == 1


def test_a_store_can_be_sent_to_another_process(store):
    poll(store, T0)
    assert observed(pickle.loads(pickle.dumps(store))) == [("a", T0, 60)]


def test_a_lock_excludes_only_its_own_name_and_only_while_held(store):
    with store.lock("plan"), store.lock("collect"):
        with pytest.raises(Busy, match='"plan"'), store.lock("plan", wait_s=0.02):
            pass
        assert poll(store, T0) == 1
    with store.lock("plan"):
        pass


def test_a_long_wait_for_a_lock_is_announced(store, caplog, monkeypatch):
    monkeypatch.setattr(root, "_SILENT_WAIT_S", 0)
    caplog.set_level("INFO", "storage")
    with store.lock("plan"), pytest.raises(Busy), store.lock("plan", wait_s=0.02):
        pass
    assert "Waiting for it" in caplog.text


def test_the_budget_stops_at_its_limit_and_starts_again_each_utc_month(store):
    april = datetime(2026, 4, 1, 8, tzinfo=ZoneInfo("Asia/Shanghai"))
    assert [store.spend(T0, 2) for _ in range(3)] == [True, True, False]
    assert not Store(store.root).spend(april - MINUTE, 2)
    assert store.spend(april, 2)
    assert store.spend(T0, None)
    assert (store.spent(T0), store.spent(april)) == (3, 1)


def test_spenders_at_once_never_pass_the_limit(store):
    with ThreadPoolExecutor(4) as pool:
        granted = sum(pool.map(lambda _: store.spend(T0, 25), range(40)))
    assert granted == store.spent(T0) == 25


def test_state_comes_back_as_it_was_written(store):
    store.write_state("job", {"message": "北四环", "failures": 2})
    assert store.read_state("job") == {"message": "北四环", "failures": 2}
    assert store.read_state("other") == {}


@pytest.mark.parametrize("content", [b"", b"[1]", b"\xff\x00{"])
def test_damaged_state_is_set_aside_and_stops_no_job(store, content):
    store.write_state("job", {})
    (store.root / "state" / "job.json").write_bytes(content)
    assert store.read_state("job") == {}
    assert [path.read_bytes() for path in store.set_aside()] == [content]


def test_the_simulated_mark_and_the_size_are_those_of_the_folder(store):
    poll(store, T0)
    store.mark_simulated()
    assert Store(store.root).simulated
    assert store.size_bytes() == sum(map(len, content_of(store.root).values()))
