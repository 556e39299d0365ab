"""`leaveby plan`"""

from datetime import UTC, date, datetime
from typing import Annotated

from jobs.cli.options import (
    DEFAULT_CONFIG,
    ClusterOption,
    ConfigOption,
    JsonOption,
    WorkersOption,
    date_option,
)


def command(
    day: Annotated[
        date | None, date_option("--date", "The day to plan. By default, each trip's next day.")
    ] = None,
    as_json: JsonOption = False,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Run the nightly job: plan each trip's next day, and publish the plans.

    It also scores earlier plans, sends the evening's messages and compacts the store.
    A trip's next day is today until its time to leave has passed, unless readings began today.
    A past date never takes the place of an upcoming plan on the page.

    The exit code is 2 if a trip is written wrongly, and 1 if one got no route or time.
    The other trips are published all the same.

    Example: leaveby plan --date 2026-03-10 --json
    """
    from jobs.config import Folder
    from jobs.health import recorded
    from jobs.publishing.terminal import print_json, print_plans
    from jobs.tasks.nightly import run_nightly

    folder, now = Folder.open(config), datetime.now(UTC)
    with recorded(folder, "plan", now):
        night = run_nightly(folder, now, day=day, workers=workers, cluster=cluster)
        if as_json:
            print_json(night.plans)
        elif night.plans:
            print_plans(folder, (plan for plan in night.plans if plan.leave_by), now)
        elif day:
            is_off = all(folder.calendar.is_day_off(trip, day) for trip in folder.trips.good)
            kind = "a day off" if is_off else folder.calendar.kind(day)
            print(f"No trip travels on {day:%A %Y-%m-%d} ({kind}).")
        else:
            print(f"No trip travels in the next {folder.calendar.horizon_days} days.")
        night.raise_problems()
