"""The manual covers the product, and its examples work."""

import json
import re
import shlex
import subprocess
import tomllib
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
import typer.main
from typer.testing import CliRunner

import solver
from docs.generate import regenerated
from jobs.cli.app import build_app
from jobs.config.file import Config
from jobs.config.section import Section
from jobs.config.trips import Trip
from jobs.health import problems
from storage.plan import ModelUsed, Plan
from tests.collector.loopback import server  # noqa: F401
from tests.jobs.publishing.conftest import listening
from tests.jobs.tasks.setup import open_feeds

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]
}
MANUAL = "\n".join(PAGES.values())
COMMANDS = typer.main.get_command(build_app()).commands


def blocks(language, text):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def sessions(text):
    """Each command typed at a prompt, with what the page says that it prints."""
    for block in blocks("console", text):
        for typed in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            line, _, printed = typed.partition("\n")
            yield shlex.split(line, comments=True), printed


def options_of(command):
    return {name for each in command.params for name in each.opts if name.startswith("--")}


def code_words(text):
    spans = re.findall(r"`([^`\n]+)`", text)
    return {word for span in spans for word in re.findall(r"[\w-]+", span)}


@pytest.mark.parametrize("page", [page for page in PAGES if "<!-- end -->" in PAGES[page]])
def test_generated_pages_are_current(page):
    assert PAGES[page] == regenerated(PAGES[page]), "Run `make reference`."


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_is_documented(name):
    assert f"### `leaveby {name}" in PAGES["docs/reference/commands.md"]
    assert [each.name for each in COMMANDS[name].params if not each.help] == []
    assert f"Example: leaveby {name}" in COMMANDS[name].help


def test_every_setting_is_documented():
    """By a row of its own, or by a heading if it is a table."""
    sections = [each for each in Section.__subclasses__() if "jobs.config" in each.__module__]
    assert len(sections) > 10
    page = PAGES["docs/reference/settings.md"]
    tables = code_words("\n".join(re.findall(r"(?m)^#+ .+", page)))
    for section in sections:
        rows = page.split(f":{section.__name__} -->")[1].split("<!-- end -->")[0]
        missing = set(section.known_keys()) - set(re.findall(r"(?m)^\| `(\w+)`", rows)) - tables
        assert missing == set(), "Describe it in a string below its field. Run `make reference`."


def test_every_public_name_and_field_is_documented():
    names = re.findall(r"(?m)^### `(\w+)`", PAGES["docs/reference/python.md"])
    assert set(names) == set(solver.__all__)
    fields = {*Plan.__annotations__, *ModelUsed.__annotations__} - {"evidence"}
    assert fields - code_words(PAGES["docs/reference/plans.md"]) == set()


def test_every_kind_of_problem_is_documented():
    kinds = re.findall(r'Problem\(\s*"(\w+)"', Path(problems.__file__).read_text(encoding="utf-8"))
    assert len(kinds) > 20
    assert set(kinds) - code_words(PAGES["docs/how-to/troubleshooting.md"]) == set()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, _, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(#([^)]+))?\)", PAGES[page]):
        path = ((ROOT / page).parent / target) if target else ROOT / page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
    assert page.endswith("README.md") or f"]({page})" in PAGES["README.md"]


def test_every_configuration_shown_is_valid():
    examples = blocks("toml", MANUAL)
    assert len(examples) > 10
    for example in examples:
        config = Config.checked({"timezone": "UTC", **tomllib.loads(example)}, example)
        for trip in config.trips:
            Trip.checked(trip, example)


def test_every_command_shown_takes_its_options():
    typed = [words for words, _ in sessions(MANUAL) if words[0] == "leaveby"]
    assert len(typed) > 20
    for _, name, *arguments in typed:
        given = {word.partition("=")[0] for word in arguments if word.startswith("--")}
        assert given <= options_of(COMMANDS[name])


@pytest.mark.parametrize("page", [page for page in PAGES if blocks("python", PAGES[page])])
def test_python_examples_run(page):
    session = {}
    for example in blocks("python", PAGES[page]):
        assert "assert " in example
        exec(example, session)


def test_the_solvers_commands_print_what_is_shown(tmp_path, leaveby):
    for (program, *arguments), printed in sessions(PAGES["docs/how-to/solver.md"]):
        if program == "cat":
            (tmp_path / arguments[0]).write_text(printed)
        else:
            assert leaveby(*arguments, cwd=tmp_path).stdout == printed


@pytest.fixture
def follow(leaveby):
    """Run a page's `leaveby` commands. Each must succeed, and print at least what is shown."""

    def run(text, folder):
        outputs = {}
        for (program, name, *arguments), shown in sessions(text):
            if program == "leaveby":
                done = leaveby(name, *arguments, cwd=folder)
                assert done.returncode == 0, done.stderr
                assert shown in done.stdout
                outputs[name] = done.stdout
        return outputs

    return run


def test_a_folder_from_three_files(tmp_path, follow):
    guide = PAGES["docs/how-to/importing.md"].split("\n## ")[1]
    names = ("arcs.csv", "history.csv", "leaveby.toml")
    for name, text in zip(names, blocks("text", guide) + blocks("toml", guide), strict=True):
        (tmp_path / name).write_text(text)
    assert "Leave by 08:15 via Bypass" in follow(guide, tmp_path)["plan"]


def test_the_demos_tutorial(demo_copy, follow):
    printed = follow(PAGES["docs/tutorials/demo.md"], demo_copy)
    assert printed.keys() == {"show", "ask", "report", "sql", "plan"}
    assert "work" in printed["sql"]


def test_the_backtests_tutorial(tmp_path, shared, follow):
    published = tmp_path / "traffic-monitor/sample_data"
    published.mkdir(parents=True)
    rows = pd.read_parquet(shared("data/atlanta/readings/all.parquet"))
    local = rows.observed_at.dt.tz_convert("America/New_York").dt
    columns = [rows.arc_id, local.strftime("%Y%m%d"), local.day_of_week, local.strftime("%H:%M")]
    table = pd.concat([*columns, rows.travel_time_s // 60], axis=1)
    table.to_csv(published / "connectorN.csv", header=False, index=False)

    tutorial = PAGES["docs/tutorials/backtest.md"]
    subprocess.run(["sh", "-ec", *blocks("sh", tutorial)], cwd=tmp_path, check=True)
    printed = follow(tutorial, tmp_path / "atlanta")
    assert "via Downtown Connector" in printed["plan"]
    assert re.search("robust +live", printed["backtest"])
    assert (tmp_path / "atlanta/report.html").exists()


def test_the_commutes_tutorial(tmp_path, shared, server, time_machine, monkeypatch):  # noqa: F811
    """In this process, so that the clock can move on to the next morning."""

    def run(*words):
        done = CliRunner().invoke(build_app(), words)
        assert done.exit_code == 0, done.output
        return done.stdout

    tutorial, paris = PAGES["docs/tutorials/commute.md"], ZoneInfo("Europe/Paris")
    server.answer = open_feeds.rennes(shared, lambda: datetime.now(UTC))
    time_machine.move_to(datetime(2026, 3, 9, 15, tzinfo=paris).timestamp())
    monkeypatch.chdir(tmp_path)
    with listening() as phone:
        for (program, name, *arguments), shown in sessions(tutorial):
            if program == "cd":
                monkeypatch.chdir(name)
            elif program == "export":
                monkeypatch.setenv(name.partition("=")[0], f"json://{phone.address}")
                with Path("leaveby.toml").open("a") as settings:
                    settings.writelines(blocks("toml", tutorial))
            else:
                feed = ["--base-url", server.url] if name == "init" else []
                assert shown in run(name, *arguments, *feed)
        for minute in (40, 50):  # what the daemon does
            time_machine.move_to(datetime(2026, 3, 10, 7, minute, tzinfo=paris).timestamp())
            run("collect")
            run("update")
    message = json.loads(phone.received[-1][1])
    title, body = blocks("text", tutorial)[-1].splitlines()
    assert message["title"] == title
    assert re.sub(r"\d+%", "", message["message"]) == re.sub(r"\d+%", "", body)
