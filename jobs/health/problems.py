"""What in a status needs attention, and what to do about each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta

from jobs.health.polling import Polling
from jobs.health.records import JobRecord
from jobs.health.status import DEAD_AFTER, Disk, Plans, Readings, Status
from jobs.publishing.mqtt import BrokerState
from jobs.publishing.outbox import Target
from storage.errors import first_few

_MOST_LOST_SHARE = 0.1
_STALE_AFTER = timedelta(days=7)
_LEAST_FREE_BYTES = 200_000_000


@dataclass(frozen=True)
class Problem:
    kind: str  # stable, for scripts
    what: str
    fix: str


def find_problems(status: Status, now: datetime) -> list[Problem]:
    return [
        *([Problem("clock", status.clock.what, status.clock.fix)] if status.clock else ()),
        *(_polling(status.polling, status.runs["collect"]) if status.polling else ()),
        *(_quota(status.polling) if status.polling else ()),
        *_readings(status.readings, now, is_polled=status.polling is not None),
        *_plans(status.plans, status.runs["plan"]),
        *_updates(status.runs["update"]),
        *_delivery(status),
        *_disk(status.disk),
        *_trials(status.trials),
    ]


def _polling(polling: Polling, record: JobRecord) -> Iterator[Problem]:
    start = "Start `leaveby run`, or check that cron runs `leaveby collect`."
    if record.failures_in_a_row:
        what = f"Polling has failed {_times(record.failures_in_a_row)}: {record.message}"
        yield Problem("poll_failed", what, "Fix that, and try `leaveby collect --debug`.")
    elif polling.last_poll is None:
        yield Problem("no_poll", "Nothing has been polled yet.", start)
    elif polling.stopped:
        yield Problem("polling_stopped", "Polling has stopped.", start)
    elif polling.lost > max(1, _MOST_LOST_SHARE * polling.slots):
        what = f"{polling.lost} of the last day's {polling.slots} polls were lost."
        if polling.missed >= polling.failed:
            yield Problem("gaps", what, "Keep the machine awake and leaveby running.")
        else:
            yield Problem("gaps", what, f"Most failed like this: {polling.commonest_failure}")


def _quota(polling: Polling) -> Iterator[Problem]:
    used, projected, limit = polling.requests, polling.projected_requests, polling.request_limit
    fix = 'In [collector], set hours = "trips", or raise every_minutes or monthly_requests.'
    if polling.outdated_quota:
        yield Problem("quota_outdated", *polling.outdated_quota)
    if limit is not None and used >= limit:
        what = f"All {limit:,} requests of this month are spent, so polling waits for the next."
        yield Problem("quota_spent", what, fix)
    elif limit is not None and projected > limit:
        what = f"This month needs {projected:,} requests, and polling will stop at {limit:,}."
        yield Problem("quota_short", what, fix)


def _readings(readings: Readings | None, now: datetime, *, is_polled: bool) -> Iterator[Problem]:
    feed = "Load readings with `leaveby import`, or add a [collector] table to poll for them."
    if readings is None:
        if not is_polled:
            yield Problem("no_readings", "There are no readings yet.", feed)
        return
    if now - readings.last > _STALE_AFTER:
        what = f"The newest reading is {(now - readings.last).days:,} days old."
        fix = "See why with `leaveby collect --debug`." if is_polled else feed
        yield Problem("stale_readings", what, fix)
    if len(dead := readings.dead_arcs) > readings.quiet_share * readings.arcs:
        yield Problem(
            "dead_arcs",
            f"No usable reading in the last {DEAD_AFTER.days} days of data on {first_few(dead)}.",
            'See why with `leaveby sql "from rejected"` and `leaveby sql "from polls"`, '
            "then correct or remove those arcs.",
        )


def _plans(plans: Plans, record: JobRecord) -> Iterator[Problem]:
    plan = "Run `leaveby plan`, and have `leaveby run` or cron do so each evening."
    if not plans.trips:
        yield Problem("no_trips", "There is no trip to plan.", "Add a [[trips]] table.")
    for message in plans.bad_trips:
        yield Problem("bad_trip", message, "Fix the trip, then run `leaveby plan`.")
    if plans.zone_doubt:
        yield Problem("fixed_zone", plans.zone_doubt, "Set timezone, then run `leaveby plan`.")
    for trouble in plans.old_rotas:
        yield Problem("old_rota", trouble, "`leaveby plan` reads the calendar again.")
    if plans.without_route:
        cause = next(iter(plans.without_route.values()))
        what = f"No route is planned for {first_few(list(plans.without_route))}: {cause}"
        yield Problem("no_route", what, "`leaveby show` gives each trip's cause.")
    elif record.failures_in_a_row and not plans.bad_trips:
        what = f"Planning has failed {_times(record.failures_in_a_row)}: {record.message}"
        yield Problem("plan_failed", what, "Fix that, and try `leaveby plan --debug`.")
    if plans.unplanned:
        yield Problem("no_plan", f"There is no plan yet for {first_few(plans.unplanned)}.", plan)
    if plans.overdue:
        yield Problem("old_plan", f"The plan has passed for {first_few(plans.overdue)}.", plan)


def _updates(record: JobRecord) -> Iterator[Problem]:
    if record.failures_in_a_row:
        what = f"Updating has failed {_times(record.failures_in_a_row)}: {record.message}"
        yield Problem("update_failed", what, "Fix that, and try `leaveby update --debug`.")


def _delivery(status: Status) -> Iterator[Problem]:
    targets: list[Target | BrokerState | None] = [*status.messages.targets, status.mqtt]
    for target in targets:
        if target and target.cause:
            what = f"Sending has failed {_times(target.failures_in_a_row)}: {target.cause}"
            yield Problem("delivery_failed", what, "Fix that, and try `leaveby notify --test`.")


def _disk(disk: Disk) -> Iterator[Problem]:
    if disk.free_bytes < _LEAST_FREE_BYTES:
        what = f"Only {disk.free_bytes / 1e6:.0f} MB of the disk are free."
        yield Problem("disk_full", what, "Free some space, or set keep_days.")
    if disk.set_aside:
        what = f"Damaged files were set aside: {first_few(disk.set_aside)}."
        yield Problem("damaged_files", what, "Restore them from a backup, or delete them.")


def _trials(trials: Mapping[str, str | None]) -> Iterator[Problem]:
    if cause := trials.get("provider"):
        yield Problem("provider", cause, "Fix that, and try `leaveby status --check` again.")
    if cause := trials.get("CBC"):
        fix = 'Install leaveby again, or set engine = "search" in [model].'
        yield Problem("cbc", f"CBC does not work: {cause}", fix)


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times in a row"
