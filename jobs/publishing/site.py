"""The catalogue, and from it everything in `public/`. A file is replaced in one step."""

import shutil
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path

from jobs.config import Folder
from jobs.config.trip_list import BadTrip
from jobs.config.trips import Trip
from jobs.publishing.catalogue import Catalogue, Entry, Summary
from jobs.publishing.current import SCHEMA, current_rows, trip_names
from jobs.publishing.mqtt import send_sensors
from jobs.publishing.slugs import TRIPS_FOLDER, slug
from jobs.publishing.wording import suggested_places
from jobs.runtime.workers import Workers, batched
from storage.atomic import write_atomically
from storage.plan import Plan, PlanRow

_WAIT_FOR_OTHER_RUN_S = 3600
_ENTRIES_AT_ONCE = 500
_DRAWN_AT_ONCE = 50
_TRIPS_WORTH_A_PROCESS = 200


def publish(
    folder: Folder,
    now: datetime,
    *,
    only: Collection[str] | None = None,
    workers: Workers | None = None,
) -> None:
    """With `only`, other trips' own files and the reports are left as they are."""
    with folder.store.lock("publish", wait_s=_WAIT_FOR_OTHER_RUN_S):
        send_sensors(folder, now)
        now, catalogue, pages = (
            folder.calendar.local(now),
            Catalogue(folder),
            folder.config.publish.pages,
        )
        positions = {name: position for position, name in enumerate(trip_names(folder))}
        before, unlisted = catalogue.summary(), catalogue.arrange(positions)
        names: Collection[str] = positions
        if only is not None and before and before.pages == pages:
            names = unlisted | (positions.keys() & only)
        catalogue.renew_outcomes()

        def entered() -> Iterator[Entry]:
            for batch in batched(_entries(folder, names, now), _ENTRIES_AT_ONCE):
                catalogue.put(batch, positions)
                yield from (entry for entry, _ in batch)

        trips, places = (
            folder.public / TRIPS_FOLDER,
            suggested_places(folder.network, folder.trips.good),
        )
        if pages == "files":
            _draw(folder, catalogue, entered(), len(names), places, now, workers or Workers())
            _keep_only(trips, set(map(slug, positions)))  # once the index no longer links to them
        else:
            for _ in entered():
                pass
        catalogue.put_summary(Summary(now, pages, places))
        write_atomically(folder.public / "plans.json", _plans_document(catalogue))
        if pages == "on_request":
            (folder.public / "index.html").unlink(missing_ok=True)
            shutil.rmtree(trips, ignore_errors=True)
        if only is None:
            _write_reports(folder, now)


def is_published(folder: Folder) -> bool:
    return (folder.public / "plans.json").exists() or (folder.public / "index.html").exists()


def _entries(
    folder: Folder, names: Collection[str], now: datetime
) -> Iterator[tuple[Entry, Plan | None]]:
    trips: dict[str, Trip | BadTrip] = {trip.name: trip for trip in folder.trips.bad}
    trips |= folder.trips.by_name
    unplanned = set(names)
    for row, plan in current_rows(folder, now, names, evidence=True):
        unplanned.remove(row.trip)
        # Written anew, because a plan of an earlier release lacks some of today's fields.
        row = row._replace(plan=PlanRow.document_of(plan))
        yield Entry(trips[row.trip], row, now), plan
    yield from ((Entry(trips[name], None, now), None) for name in unplanned)


def _draw(
    folder: Folder,
    catalogue: Catalogue,
    entries: Iterable[Entry],
    count: int,
    places: tuple[str, ...],
    now: datetime,
    workers: Workers,
) -> None:
    # Imported here, so that `show` and `status` can use this package without loading templates.
    from jobs.publishing.drawing import TripFiles

    trips, files = folder.public / TRIPS_FOLDER, TripFiles(folder, now)
    trips.mkdir(parents=True, exist_ok=True)
    with workers.running(files.draw_all, count / _TRIPS_WORTH_A_PROCESS) as draw:
        for drawn in draw(map(catalogue.with_records, batched(entries, _DRAWN_AT_ONCE))):
            for name, contents in drawn.items():
                _write_folder(trips / slug(name), contents)
    index = files.pages.index(catalogue.listings(), catalogue.count(), places)
    write_atomically(folder.public / "index.html", index)


def _plans_document(catalogue: Catalogue) -> Iterator[bytes]:
    yield b'{"schema": %d, "plans": [' % SCHEMA
    for number, document in enumerate(catalogue.documents()):
        yield f"{', ' if number else ''}{document}".encode()
    yield b"]}\n"


def _write_reports(folder: Folder, now: datetime) -> None:
    from storage.reports import write_snapshot

    collector = folder.config.collector
    write_snapshot(
        folder.store,
        folder.network,
        folder.zone,
        folder.public / "reports.duckdb",
        now=now,
        alpha=folder.config.model.alpha,
        monthly_requests=collector.monthly_limit if collector else None,
        trips=folder.trips.names,
    )


def _write_folder(path: Path, files: Mapping[str, bytes]) -> None:
    path.mkdir(exist_ok=True)
    for name, content in files.items():
        # Syncing five files a trip would cost more than planning it, and they can be rebuilt.
        write_atomically(path / name, content, sync=False)
    _keep_only(path, files)


def _keep_only(folder: Path, names: Collection[str]) -> None:
    for path in [path for path in folder.iterdir() if path.name not in names]:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
