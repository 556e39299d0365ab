"""`leaveby update`"""

import sys
from datetime import UTC, datetime

from jobs.cli.options import DEFAULT_CONFIG, ClusterOption, ConfigOption, JsonOption, WorkersOption


def command(
    as_json: JsonOption = False,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Correct the plans that leave soon, from the newest readings.

    Run it after each poll. Under cron it prints only problems.

    Example: leaveby update --json
    """
    from jobs.config import Folder
    from jobs.health import recorded
    from jobs.tasks.update import run_update

    folder, now = Folder.open(config), datetime.now(UTC)
    with recorded(folder, "update", now) as run:
        result = run_update(folder, now, workers=workers, cluster=cluster)
        run.idle, plans = result is None, result.plans if result else []
        if as_json or (plans and sys.stdout.isatty()):
            from jobs.publishing.terminal import print_json, print_plans

            print_json(plans) if as_json else print_plans(folder, plans, now)
        if result:
            result.raise_problems()
