"""What every command shares: the logging options, and one clear message for each failure."""

import contextlib
import functools
import inspect
import logging
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from jobs.runtime import logs
from storage.errors import LeavebyError

log = logging.getLogger(__name__)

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
        with _one_message_for_errors(debug), _silenced() if quiet else contextlib.nullcontext():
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


@contextlib.contextmanager
def _one_message_for_errors(debug: bool) -> Iterator[None]:
    try:
        yield
    except (typer.Exit, typer.Abort, typer.BadParameter, BrokenPipeError):
        raise
    except LeavebyError as error:
        log.error("%s", error, exc_info=debug)
        sys.exit(error.exit_code)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        log.error("%s%s", place, error.strerror or error, exc_info=debug)
        sys.exit(1)
    except Exception as error:
        advice = "This is a fault in leaveby. Run again with --debug and report what it prints."
        log.error("%s: %s. %s", type(error).__name__, error, advice, exc_info=debug)
        sys.exit(1)
