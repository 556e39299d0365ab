"""`leaveby serve`."""

from typing import Annotated

import typer

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption


def command(
    config: ConfigOption = DEFAULT_CONFIG,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Beyond loopback it needs a token.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port. 0 picks a free one.")
    ] = 8000,
    no_token: Annotated[
        bool,
        typer.Option("--no-token", help="Ask for no token: anyone who connects sees the routes."),
    ] = False,
) -> None:
    """Serve the page, the calendars, the JSON and the metrics.

    It changes nothing in the folder. The token is read from LEAVEBY_TOKEN.

    Example: leaveby serve --port 8080
    """
    from jobs.config import Folder
    from jobs.server import serve

    serve(
        Folder.open(config),
        host,
        port,
        no_token=no_token,
        on_ready=lambda url: print(f"Serving {url} (Ctrl+C stops it)", flush=True),
    )
