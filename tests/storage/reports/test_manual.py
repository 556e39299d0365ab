"""docs/reference/data.md against the views themselves."""

import re
import shutil
from pathlib import Path

import pytest

from jobs.config import Folder
from storage.reports import open_views, query
from storage.screening import EXPLANATIONS

TESTS = Path(__file__).parents[2]
MANUAL = (TESTS.parent / "docs/reference/data.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def views(tmp_path_factory):
    copy = shutil.copytree(TESTS / "fixtures" / "store-1", tmp_path_factory.mktemp("manual") / "1")
    folder = Folder.open(copy)
    with open_views(folder.store, folder.network, folder.zone) as connection:
        yield connection


def first_column_under(heading):
    section = MANUAL.split(f"# {heading}\n")[1].split("\n#")[0]
    return set(re.findall(r"`(\w+)`", " ".join(re.findall(r"(?m)^\|[^|]+", section))))


def test_each_of_the_ten_queries_finds_rows(views):
    queries = re.findall(r"(?s)```sql\n(.*?)```", MANUAL)
    assert len(queries) == 10
    assert [sql for sql in queries if not query(views, sql).read_all().num_rows] == []


def test_every_column_of_every_view_is_listed(views):
    names = [name for (name,) in views.sql("SHOW TABLES").fetchall()]
    assert len(names) == 9
    for name in names:
        assert first_column_under(f"`{name.replace('advice', 'plans')}`") == set(
            views.table(name).columns
        )


def test_every_screening_rule_is_listed():
    assert first_column_under("Rejected readings") == {*EXPLANATIONS, "removed"}
