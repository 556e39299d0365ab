"""The `backfill` job: fetch past readings of the trips' hours from a feed's archive."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import groupby
from typing import TYPE_CHECKING

import pyarrow as pa

from collector.feeds.paging import PageIndex
from collector.poll_result import PollResult
from jobs.collecting.connection import connected
from jobs.collecting.hours import polled_among, slot_of, usable_trips
from jobs.collecting.keys import read_credentials
from jobs.collecting.sources import feed_of, open_feed, settings_of, with_collector
from jobs.config import Folder
from jobs.runtime.progress import progress_bar
from storage.errors import InputError, LeavebyError
from storage.poll import Reading

if TYPE_CHECKING:
    from collector.client import Client

_STATE = "backfill"
_POLITE_REQUESTS_PER_SECOND = 2
_PATIENCE_S = 86_400
# An archive has holes, but this many files in a row is a fault that asking on will not mend.
_MOST_FAILURES = 50
_MOST_FAILURES_OF_A_BUSY_SERVER = 3


@dataclass
class _Progress:
    """Which files are stored. It holds for one set of arcs, since other rows are passed over."""

    network: str = ""
    slots: set[datetime] = field(default_factory=set)


def wanted_slots(folder: Folder, now: datetime, days: int) -> list[datetime]:
    """The past slots in the trips' hours, newest first."""
    if not (settings_of(folder).feed and feed_of(folder).archive_url):
        raise InputError(
            "This folder's provider has no archive. Set archive_url under [collector.feed], or "
            "load past readings with `leaveby import`."
        )
    if not usable_trips(folder):
        raise InputError(f"{folder.config_path.name} has no trip to fetch the hours of. Add one.")
    every, current = timedelta(minutes=settings_of(folder).every_minutes), slot_of(folder, now)
    count = timedelta(min(days, folder.config.keep_days or days)) // every
    slots = (current - step * every for step in range(1, count + 1))
    return list(polled_among(with_collector(folder, hours="trips"), slots))


def backfill(folder: Folder, now: datetime, *, days: int) -> str:
    """Fetch the files that are not stored yet, one at a time, and say what came of it."""
    wanted, store = wanted_slots(folder, now, days), folder.store
    store.check_clock(now)
    network = hashlib.sha256("\n".join(sorted(folder.network.position)).encode()).hexdigest()
    settings = settings_of(folder)
    pace = settings.requests_per_second or _POLITE_REQUESTS_PER_SECOND
    polite, credentials = (
        with_collector(folder, requests_per_second=pace),
        read_credentials(settings),
    )
    with store.lock(_STATE), connected(polite, credentials, now, deadline_s=_PATIENCE_S) as client:
        progress = store.read_record(_STATE, _Progress)
        progress = progress if progress.network == network else _Progress(network)
        waiting = [slot for slot in wanted if slot not in progress.slots]
        fetched = _fetch(folder, client, waiting)
        stored = 0
        for _, of_day in groupby(fetched, key=lambda pair: pair[0].date()):
            readings: dict[datetime, Sequence[Reading]] = {}
            try:
                readings.update(of_day)
            finally:  # so that an interruption loses nothing
                stored += _store(folder, [r for some in readings.values() for r in some])
                progress.slots.update(readings)
                store.write_record(_STATE, progress)
    lacking = sum(slot not in progress.slots for slot in waiting)
    summary = f"Stored {stored:,} readings from {len(waiting) - lacking:,} of the archive's files."
    if done := len(wanted) - len(waiting):
        summary += f" {done:,} were fetched before."
    return f"{summary} {lacking:,} were missing or unusable." if lacking else summary


def _fetch(
    folder: Folder, client: "Client", slots: Sequence[datetime]
) -> Iterator[tuple[datetime, Sequence[Reading]]]:
    """The readings of each slot whose file has any."""
    settings, credentials = feed_of(folder), read_credentials(settings_of(folder))
    feed = replace(open_feed(folder, credentials), index=PageIndex(), save_index=lambda _: None)
    failures = 0
    with progress_bar("Fetching past readings", len(slots)) as advance:
        for slot in slots:
            url = slot.astimezone(settings.timezone or folder.zone).strftime(
                settings.archive_url or ""
            )
            past = replace(feed, endpoint=replace(feed.endpoint, url=url, paging=None))
            result = PollResult.of(past.measure(client, slot), folder.network, credentials)
            advance(1)
            failures = 0 if result.usable else failures + 1
            is_refused = any(gap.reason in ("retry", "auth", "quota") for gap in result.gaps)
            most = _MOST_FAILURES_OF_A_BUSY_SERVER if is_refused else _MOST_FAILURES
            if result.usable:
                yield slot, result.readings
            elif failures >= most:
                raise LeavebyError(
                    f"{failures} of the archive's files in a row gave nothing. {result.complaint} "
                    "What was fetched is stored, and `leaveby backfill` goes on from there."
                )


def _store(folder: Folder, readings: Sequence[Reading]) -> int:
    columns = {
        "arc_id": pa.string(),
        "observed_at": pa.timestamp("us", "UTC"),
        "travel_time_s": pa.float64(),
        "vehicles": pa.float64(),
    }
    values = {name: [getattr(reading, name) for reading in readings] for name in columns}
    table = pa.table(values, pa.schema(columns))
    return folder.store.import_readings([table], folder.network).stored
