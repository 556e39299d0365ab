"""The report in headless Chromium. Any console error, dialog or outside request fails a test."""

import json
from datetime import date

import pytest
from playwright.sync_api import expect

from jobs.tasks.backtest import run_backtest
from storage.errors import InputError, LeavebyError
from tests.jobs.commute import record, trip, write_folder
from tests.jobs.publishing.test_page import DESKTOP, PHONE, browser, visit

__all__ = ["browser", "visit"]

FIRST, THURSDAY, FRIDAY = date(2026, 2, 23), date(2026, 3, 5), date(2026, 3, 6)
NAME = "<script>alert(1)</script> {{7*7}} %s {0} 北四环" + "w" * 80


def rows(table):
    return [row.locator("th, td").all_text_contents() for row in table.locator("tbody tr").all()]


@pytest.fixture(scope="module")
def report(tmp_path_factory, leaveby):
    """Ten steady days, but for one on which the drive takes 15 minutes instead of 10."""
    folder = write_folder(tmp_path_factory.mktemp("report"), trip(NAME))
    folder.store.mark_simulated()
    record(folder, {"bypass": lambda local: 900 if local.date() == FRIDAY else 600})
    span = f"--from={FIRST}", f"--to={FRIDAY}", "--on-time=0.95", "--workers=1"
    done = leaveby("backtest", *span, "--report=report.html", "--json", cwd=folder.root)
    assert [each["method"] for each in json.loads(done.stdout)["methods"]] == ["robust", "live"]
    return folder.root / "report.html"


def test_it_says_where_leaveby_is_no_better_and_on_what_that_rests(report, visit):
    page = visit(report)
    for text in ("The readings are simulated.", "too few days", "1 trip on 10 days"):
        expect(page.get_by_text(text)).to_be_visible()
    verdicts = page.locator(".verdicts li b").all_text_contents()
    assert len(verdicts) == 4
    assert verdicts[2:] == ["No better than a percentile logger.", "No better than a live sensor."]
    expect(page.locator(".by-trip bdi")).to_have_text(NAME)
    expect(page.locator(".by-trip .tag")).to_have_text("No better")


def test_the_bad_day_shows_on_its_weekday_and_in_its_week(report, visit):
    weekdays, weeks, waste = map(rows, visit(report).locator("details").all())
    assert weekdays[0] == ["Monday", "2", "100%", "100%", "100%", "100%"]
    assert (weekdays[4][0], weekdays[4][3:]) == ("Friday", ["50%", "50%", "100%"])
    assert [(row[0], row[4]) for row in weeks] == [("23 Feb", "100%"), ("2 Mar", "80%")]
    assert waste[1][4:] == [f"{(10 + 20 * 5 - 15) / 5:.1f}", "0.0"]


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP])
def test_it_fits_the_screen_and_names_every_weekday(report, visit, viewport):
    page = visit(report, viewport=viewport)
    assert page.evaluate("document.documentElement.scrollWidth") == viewport["width"]
    labels = page.locator(".plot").first.locator("time")
    expect(labels).to_have_text(["Mon", "Tue", "Wed", "Thu", "Fri"])


def test_one_day_is_enough_for_a_page(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, {"bypass": 600})
    run_backtest(folder, FRIDAY, FRIDAY, ["mean"], report=tmp_path / "r.html")
    text = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "Evening plan by method mean" in text
    assert "simulated" not in text.lower()
    assert ", give or take" not in text


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("leaveby.toml", "End its name in .html"),
        ("no/r.html", "no folder"),
        ("o.html", "same file"),
    ],
)
def test_a_wrong_file_is_refused_before_the_replay(tmp_path, name, message):
    files = {"out": tmp_path / "o.html", "report": tmp_path / name}
    with pytest.raises(InputError, match=message):
        run_backtest(write_folder(tmp_path), THURSDAY, FRIDAY, ["robust"], **files)


def test_without_a_measured_day_there_is_no_page(tmp_path):
    folder = write_folder(tmp_path)
    record(folder, {"bypass": 600}, before=THURSDAY)
    with pytest.raises(LeavebyError, match="No report was written"):
        run_backtest(folder, THURSDAY, FRIDAY, ["robust"], report=tmp_path / "r.html")
    assert not (tmp_path / "r.html").exists()
