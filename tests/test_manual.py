"""The manual covers the product, and its examples work."""

import importlib
import pkgutil
import re
import shlex
import tomllib
from pathlib import Path

import pytest
import typer.main

import jobs.config
import solver
from jobs.cli import build_app
from jobs.config.file import Config
from jobs.config.section import Section
from jobs.config.trips import Trip
from storage.plan import ModelUsed, Plan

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


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_is_documented(name):
    assert f"| `leaveby {name}" in PAGES["docs/reference/commands.md"]
    assert options_of(COMMANDS[name]) - code_words(MANUAL) == set()
    assert f"Example: leaveby {name}" in COMMANDS[name].help


def test_every_setting_is_documented():
    for module in pkgutil.iter_modules(jobs.config.__path__, "jobs.config."):
        importlib.import_module(module.name)
    keys = {key for section in Section.__subclasses__() for key in section.known_keys()}
    assert len(keys) > 60
    assert keys - code_words(MANUAL) == set()


def test_every_public_name_and_field_is_documented():
    assert set(solver.__all__) - code_words(PAGES["docs/how-to/solver.md"]) == set()
    fields = {*Plan.__annotations__, *ModelUsed.__annotations__} - {"evidence"}
    assert (
        fields
        - code_words(PAGES["docs/explanation/planning.md"] + PAGES["docs/reference/settings.md"])
        == set()
    )


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, _, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(#([^)]+))?\)", PAGES[page]):
        path = ((ROOT / page).parent / target) if target else ROOT / page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.+)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
    assert page == "README.md" or f"]({page})" in PAGES["README.md"]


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


@pytest.mark.parametrize("example", blocks("python", MANUAL), ids=lambda text: text[19:60])
def test_python_examples_run(example):
    assert "assert " in example
    exec(example, {})


def test_the_solvers_commands_print_what_is_shown(tmp_path, leaveby):
    for (program, *arguments), printed in sessions(PAGES["docs/how-to/solver.md"]):
        if program == "cat":
            (tmp_path / arguments[0]).write_text(printed)
        else:
            assert leaveby(*arguments, cwd=tmp_path).stdout == printed


def test_getting_started_from_files(tmp_path, leaveby):
    _, guide = PAGES["docs/tutorials/commute.md"].split("## With a file of past travel times")
    names = ("arcs.csv", "history.csv", "samples.csv", "leaveby.toml")
    for name, text in zip(names, blocks("text", guide) + blocks("toml", guide), strict=True):
        (tmp_path / name).write_text(text)
    runs = {words[1]: leaveby(*words[1:], cwd=tmp_path) for words, _ in sessions(guide)}
    assert {name: run.stderr for name, run in runs.items() if run.returncode} == {}
    assert "Leave by 08:15 via Bypass" in runs["plan"].stdout
    assert "Worst-case METT: 820" in runs["solve"].stdout
