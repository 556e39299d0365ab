"""`leaveby remove`."""

from datetime import UTC, datetime
from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption


def command(
    start: Annotated[
        str, typer.Option("--from", metavar="TIME", help="The first local date or time.")
    ],
    end: Annotated[
        str, typer.Option("--to", metavar="TIME", help="The last date or time, which is included.")
    ],
    arc: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Remove only on this arc. Repeat it for more."),
    ] = None,
    source: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Remove only what came from this provider, or from import."
        ),
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Bring removed readings back.")] = False,
    yes: Annotated[
        bool, typer.Option("--yes", help="Make the change. Without this, it only counts.")
    ] = False,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Take wrong readings out of use, or bring them back.

    They are kept in the view `rejected`.

    Example: leaveby remove --from "2026-03-10 07:00" --to "2026-03-10 09:00" --arc a1 --yes
    """
    from jobs.config import Folder
    from jobs.tasks.remove import remove, select

    folder = Folder.open(config)
    selection = select(folder, start, end, arc or (), source)
    print(remove(folder, selection, datetime.now(UTC), undo=undo, act=yes))
