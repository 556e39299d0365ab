"""The demo: the real collector and the real nightly job, on a fast clock that ends now."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from jobs.collecting import is_polled, poll_once, slot_of
from jobs.config import Folder
from jobs.demo.folder import write_demo_folder
from jobs.demo.server import SimulatedAMap
from jobs.demo.wiring import pointed_at
from jobs.health import recorded
from jobs.nightly import run_nightly
from jobs.progress import progress_bar

HISTORY = timedelta(days=28)
_PLANNED_EVENINGS = 8  # before the last run, so that the page has a track record
_POLLS_IN_A_NIGHT = 15  # what planning takes, for an even progress bar


def run_demo(directory: Path, now: datetime) -> Folder:
    folder = write_demo_folder(directory)
    slots, evenings = list(_slots(folder, now)), list(_evenings(folder, now))
    work = len(slots) + _POLLS_IN_A_NIGHT * len(evenings)
    moment = now
    with folder.store.lock("daemon"), SimulatedAMap(lambda: moment) as provider:
        polled, quick = pointed_at(folder, provider.url), _without_cbc(folder)
        with progress_bar("Simulating four weeks in Riverton", work) as advance:
            for moment in slots:
                poll_once(polled, moment)
                advance(1)
            for evening in evenings:
                run_nightly(quick, evening, workers=1)
                advance(_POLLS_IN_A_NIGHT)
        with recorded(folder, "plan", now):
            run_nightly(folder, now, workers=1).raise_problems()
    return folder


def _slots(folder: Folder, now: datetime) -> Iterator[datetime]:
    assert folder.config.collector is not None
    slot = slot_of(folder, now - HISTORY)
    while slot <= now:
        if is_polled(folder, slot):
            yield slot
        slot += timedelta(minutes=folder.config.collector.every_minutes)


def _evenings(folder: Folder, now: datetime) -> Iterator[datetime]:
    """The planning times of the last days that came before a workday."""
    calendar, today = folder.calendar, folder.calendar.local(now).date()
    for days_ago in range(_PLANNED_EVENINGS, 0, -1):
        day = today - timedelta(days_ago)
        if calendar.kind(day + timedelta(1)) == "workday":
            yield calendar.moment(day, folder.config.operations.plan_at)


def _without_cbc(folder: Folder) -> Folder:
    """Search finds the same routes sooner. The last run, whose plans are shown, is on CBC."""
    model = folder.config.model.model_copy(update={"engine": "search"})
    return replace(folder, config=folder.config.model_copy(update={"model": model}))
