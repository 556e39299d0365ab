"""The real command on real data, by the very lines that docs/how-to/importing.md shows."""

import os
import re
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

from jobs.config import Folder
from storage.geometry import distance_m

GUIDE = Path(__file__).parents[3] / "docs/how-to/importing.md"


@pytest.fixture
def follow_guide(shared, tmp_path):
    """Copy published data, write the section's settings beside it, and run its commands."""

    def follow(heading, data):
        section = GUIDE.read_text("utf-8").split(f"\n## {heading}\n")[1].split("\n## ")[0]
        blocks = dict(re.findall(r"```(\w+)\n(.*?)```", section, re.S))
        copy(shared(data), tmp_path)
        (tmp_path / "leaveby.toml").write_text(blocks["toml"])
        script = 'leaveby() { "$PYTHON" -m jobs "$@"; }\n' + blocks["sh"]
        environment = {**os.environ, "PYTHON": sys.executable}
        printed = subprocess.check_output(["sh", "-ec", script], cwd=tmp_path, env=environment)
        return Folder.open(tmp_path), printed.decode()

    return follow


def copy(source, target):
    """Without the source's modes, which may be read-only."""
    for path in source.rglob("*.*"):
        (target / path.relative_to(source)).parent.mkdir(exist_ok=True)
        shutil.copyfile(path, target / path.relative_to(source))


def observations(folder):
    years = (datetime(year, 1, 1, tzinfo=UTC) for year in (2014, 2027))
    return pa.concat_tables(folder.store.observations(*years))


def as_set(table):
    return set(zip(*(column.to_pylist() for column in table.columns[:3]), strict=True))


def test_aarhus_as_published_matches_the_prepared_folder(follow_guide, shared):
    folder, printed = follow_guide("Aarhus", "data/aarhus-as-published")
    prepared = Folder.open(shared("data/aarhus"))
    assert set(folder.network.arcs) == set(prepared.network.arcs)
    assert folder.trips == prepared.trips
    for node in prepared.network.nodes.values():
        assert distance_m(folder.network.nodes[node.id].point, node.point) < 50

    stored = observations(folder)
    start, end = datetime(2014, 2, 14, tzinfo=UTC), pc.max(stored["observed_at"]).as_py()
    usable = (pc.field("travel_time_s") > 0) & (pc.field("vehicles") > 0)
    wanted = (
        usable & pc.field("arc_id").isin(["158324", "158355"]) & (pc.field("observed_at") <= end)
    )
    expected = pq.read_table(shared("data/aarhus/readings/2014-02.parquet"), filters=wanted)
    assert as_set(stored.filter(pc.field("observed_at") >= start)) == as_set(expected)
    counts = re.findall(r"([\d,]+) (?:stored|already there|set aside)", printed)
    assert sum(int(count.replace(",", "")) for count in counts) == 2 * 2000


def test_npmrds_loads_in_local_time(follow_guide):
    folder, printed = follow_guide("NPMRDS", "data/npmrds")
    stored = observations(folder)
    assert ("000+10001", datetime(2020, 2, 1, 19, 45, tzinfo=UTC), 417.92) in as_set(stored)
    assert stored.num_rows == 31_928
    assert "read as America/Denver" in printed


@pytest.mark.parametrize(("heading", "arcs"), [("GMNS", 40), ("TNTP", 914)])
def test_networks_load(follow_guide, heading, arcs):
    _, printed = follow_guide(heading, f"data/{heading.lower()}")
    assert re.findall(r"\d+", printed) == [str(arcs)]


def test_aarhus_parquet_is_screened_and_stored_once(leaveby, shared, tmp_path):
    for name in ("leaveby.toml", "arcs.csv", "nodes.csv"):
        shutil.copyfile(shared(f"data/aarhus/{name}"), tmp_path / name)
    june = shared("data/aarhus/readings/2014-06.parquet")
    query = (
        "select count(distinct (arc_id, observed_at)) from read_parquet(?)"
        " where travel_time_s > 0 and vehicles > 0"
    )
    [(usable,)] = duckdb.connect().execute(query, [str(june)]).fetchall()

    first = leaveby("import", june, cwd=tmp_path)
    files = sorted(tmp_path.rglob("*.parquet"))
    second = leaveby("import", june, "--config", tmp_path / "leaveby.toml")
    assert (first.returncode, first.stderr, second.returncode) == (0, "", 0)
    assert first.stdout.split()[:2] == [f"{usable:,}", "stored,"]
    assert second.stdout.split()[:2] == ["0", "stored"]
    assert observations(Folder.open(tmp_path)).num_rows == usable
    assert sorted(tmp_path.rglob("*.parquet")) == files


def test_each_question_is_one_line_and_its_option_answers_it(leaveby, tmp_path):
    (tmp_path / "leaveby.toml").write_text('timezone = "Europe/Paris"')
    (tmp_path / "arcs.csv").write_text("arc_id,from,to\nЮжный,a,b\n", "utf-8")
    readings = "road;day;at;t;n\nЮжный;25/10/26;2:30;1.500;3\nother;25/10/26;2:30;1;3\n"
    (tmp_path / "r.csv").write_text(readings, "cp1251")
    command = "import r.csv --quiet --encoding cp1251 --arc-column road --vehicles-column n"
    command += " --time-column day --time-column at --value-column t --unit min --decimal point"

    asked = leaveby(*command.split(), "--repeated-hour", "second", cwd=tmp_path)
    assert (asked.returncode, len(asked.stderr.splitlines())) == (2, 1)
    assert "--date-order" in asked.stderr

    done = leaveby(*command.split(), "--repeated-hour=second", "--date-order=dmy", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "")
    assert "the arc is not in the network" in done.stderr
    at = datetime(2026, 10, 25, 1, 30, tzinfo=UTC)
    assert as_set(observations(Folder.open(tmp_path))) == {("Южный", at, 90)}


def test_an_id_may_come_in_two_columns_but_a_value_may_not(tmp_path, leaveby):
    (tmp_path / "leaveby.toml").write_text('timezone = "UTC"')
    (tmp_path / "arcs.csv").write_text("arc_id,from,to\nA1-north,x,y\n")
    (tmp_path / "r.csv").write_text("road,way,time,duration_s\nA1,north,2026-03-02 08:00,60\n")
    command = ["import", "r.csv", "--arc-column", "road", "--arc-column", "way"]
    assert "1 stored" in leaveby(*command, cwd=tmp_path).stdout
    done = leaveby(*command, *["--value-column", "duration_s"] * 2, cwd=tmp_path)
    assert (done.returncode, "--value-column is given 2 times" in done.stderr) == (2, True)
