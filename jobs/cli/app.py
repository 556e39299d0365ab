"""The Typer application: its commands, in the panels of `--help`."""

import re
import sys
from collections.abc import Iterable
from importlib import import_module
from typing import Annotated

import typer

from jobs.cli.guard import guarded

PANELS = {
    "Start": ("demo", "init", "discover", "backfill", "import", "remove"),
    "Every day": ("collect", "plan", "update", "run", "show", "ask", "serve", "notify", "status"),
    "Analyse": ("sql", "report", "backtest", "solve", "flow"),
}
_STAMPED_LOGS = {"run", "serve"}


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"leaveby {version('leaveby')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, help="Print the version and exit."),
    ] = False,
) -> None:
    """Which way to go and when to leave, to arrive on time as often as you asked.

    Try it without a key: leaveby demo
    """


def build_app(asked: Iterable[str] = ()) -> typer.Typer:
    """The application with the `asked` commands, or with all of them if it names none."""
    panel_of = {name: panel for panel, names in PANELS.items() for name in names}
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in [name for name in asked if name in panel_of] or panel_of:
        module = import_module(f"jobs.cli.{'import_' if name == 'import' else name}")
        command = guarded(module.command, stamped_logs=name in _STAMPED_LOGS)
        # Typer keeps a docstring's line breaks, which leaves ragged lines in a narrow terminal.
        text = re.sub(r"(?<=\S)\n *(?=\S)", " ", command.__doc__ or "")
        app.command(name, help=text, rich_help_panel=panel_of[name])(command)
    return app


def run() -> None:
    root = typer.main.get_command(build_app(sys.argv[1:2]))
    for command in [root, *getattr(root, "commands", {}).values()]:
        for option in command.get_params(typer.Context(command)):
            if getattr(option, "is_flag", False):
                option.metavar = ""  # Typer shows <bool>, as if the flag took a value
    root(prog_name="leaveby")
