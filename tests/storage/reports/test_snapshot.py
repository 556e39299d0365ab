import shutil
import subprocess
import sys
from datetime import date
from zoneinfo import ZoneInfo

import duckdb

from storage.reports import write_snapshot
from storage.reports.queries import REPORTS
from storage.store import Store
from tests.storage.records import DAY, NETWORK, T0, files_of, load, plan

ZONE = ZoneInfo("Asia/Shanghai")
NOTEBOOK = """
import sys, duckdb
notebook = duckdb.connect(sys.argv[1])
for _ in sys.stdin:
    print(notebook.sql("SELECT sum(observations) FROM coverage").fetchall()[0][0], flush=True)
"""


def rows_in(path, sql):
    with duckdb.connect(path, read_only=True) as connection:
        return connection.sql(sql).fetchall()


def test_it_stands_alone_says_what_it_is_and_opens_only_four_weeks(tmp_path):
    store, path = Store(tmp_path / "data"), tmp_path / "public" / "reports.duckdb"
    load(store, [("a", T0 + step * DAY, 60) for step in range(40)])
    store.add_plans(plan(day=(T0 - step * DAY).date()) for step in range(30))
    store.add_plans([plan("removed")])
    store.mark_simulated()
    store.spend(T0 + 39 * DAY, None)
    files_of(store, "observations")[5].write_bytes(b"set aside if it were opened")
    write_snapshot(store, NETWORK, ZONE, path, alpha=0.2, monthly_requests=50, trips={"work"})
    assert store.set_aside() == []
    shutil.rmtree(store.root)

    assert list(path.parent.iterdir()) == [path]
    assert {name for (name,) in rows_in(path, "SHOW TABLES")} == {
        *REPORTS,
        "about",
        "arcs",
        "nodes",
    }
    assert rows_in(path, "SELECT * EXCLUDE (data_through) FROM about") == [
        ("Asia/Shanghai", True, date(2026, 3, 14), date(2026, 2, 3), 0.2)
    ]
    sizes = "(SELECT sum(observations) FROM reliability), (SELECT count(*) FROM plans)"
    assert rows_in(path, f"SELECT {sizes}, budget FROM quota") == [(28, 28, 50)]


def test_a_notebook_that_has_it_open_for_writing_blocks_nothing(tmp_path):
    store, path = Store(tmp_path / "data"), tmp_path / "reports.duckdb"
    write_snapshot(store, NETWORK, ZONE, path)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", NOTEBOOK, path], **pipes) as notebook:
        print(file=notebook.stdin, flush=True)
        assert notebook.stdout.readline() == "0\n"
        load(store, [("a", T0, 60)])
        write_snapshot(store, NETWORK, ZONE, path)
        assert rows_in(path, "SELECT sum(observations) FROM coverage") == [(1,)]
        assert notebook.communicate("\n")[0] == "0\n"
