"""What every command shares: the logging options, and one clear message for each failure."""

import contextlib
import functools
import inspect
import logging
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from jobs.cli.failures import one_message_for_errors
from jobs.runtime import logs

_LEFT_TO_TYPER = typer.Exit, typer.Abort, typer.BadParameter, BrokenPipeError
_PANEL = "Logging"
_Quiet = Annotated[
    bool, typer.Option("--quiet", help="Print only problems.", rich_help_panel=_PANEL)
]
_Debug = Annotated[
    bool, typer.Option("--debug", help="Log details and tracebacks.", rich_help_panel=_PANEL)
]
_Format = Annotated[
    logs.LogFormat,
    typer.Option(envvar="LEAVEBY_LOG_FORMAT", help="How logs are written.", rich_help_panel=_PANEL),
]
_SHARED_OPTIONS = [
    inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
    for name, kind, default in [
        ("quiet", _Quiet, False),
        ("debug", _Debug, False),
        ("log_format", _Format, "text"),
    ]
]


def guarded(command: Callable[..., None], *, stamped_logs: bool) -> Callable[..., None]:
    """`command` with the logging options added, and its errors turned into exit codes."""

    @functools.wraps(command)
    def run(*, quiet: bool, debug: bool, log_format: logs.LogFormat, **options: Any) -> None:
        level = logging.DEBUG if debug else logging.WARNING if quiet else logging.INFO
        logs.configure(level, log_format, stamped=stamped_logs)
        with (
            one_message_for_errors(*_LEFT_TO_TYPER, debug=debug),
            _silenced() if quiet else contextlib.nullcontext(),
        ):
            command(**options)

    signature = inspect.signature(command)
    parameters = [*signature.parameters.values(), *_SHARED_OPTIONS]
    run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    with Path(os.devnull).open("w", encoding="utf-8") as void, contextlib.redirect_stdout(void):
        yield
