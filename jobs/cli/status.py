"""`leaveby status`."""

from datetime import UTC, datetime
from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption, JsonOption


def command(
    config: ConfigOption = DEFAULT_CONFIG,
    as_json: JsonOption = False,
    check: Annotated[
        bool, typer.Option("--check", help="Also test the key, which spends one request, and CBC.")
    ] = False,
    alive: Annotated[
        bool,
        typer.Option("--alive", help="Print nothing, and exit with 0 if the daemon is running."),
    ] = False,
) -> None:
    """Check that polling, planning and messages are working.

    If something needs attention, it says what to do, and the exit code is 1.

    Example: leaveby status --check
    """
    from jobs.config import Folder
    from jobs.health.heartbeat import require_beating

    folder, now = Folder.open(config), datetime.now(UTC)
    if alive:
        require_beating(folder.store, now)
        return

    from jobs.health.display import print_status, status_json
    from jobs.health.problems import find_problems
    from jobs.health.status import read_status

    status = read_status(folder, now, with_trials=check)
    problems = find_problems(status, now)
    if as_json:
        print(status_json(status, problems, folder.zone))
    else:
        print_status(status, problems, now.astimezone(folder.zone))
    raise typer.Exit(1 if problems else 0)
