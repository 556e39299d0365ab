"""`leaveby run`."""

from jobs.cli.options import DEFAULT_CONFIG, ConfigOption


def command(config: ConfigOption = DEFAULT_CONFIG) -> None:
    """Run the daemon, which polls, plans each evening and updates before each trip.

    Edits to the folder apply without a restart. Ctrl-C or SIGTERM stops it cleanly.

    Example: leaveby run --config ~/commute/leaveby.toml
    """
    from jobs.config import Folder
    from jobs.daemon import run_until_signalled

    run_until_signalled(Folder.open(config))
