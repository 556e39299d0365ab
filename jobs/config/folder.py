"""A user's folder: the settings, and the network, trips and store that they point to."""

from __future__ import annotations

import hashlib
from collections.abc import Set
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self
from zoneinfo import ZoneInfo

from jobs.config.file import Config, read_config
from storage.network import Network
from storage.store import Store

if TYPE_CHECKING:
    from jobs.config.calendar import Calendar
    from jobs.config.places import Places
    from jobs.config.rota import Rotas
    from jobs.config.trip_list import Trips, WrittenTrips
    from jobs.config.trips import Trip

_TWO_WEEKS = 14


@dataclass(frozen=True)
class Folder:
    """Each part is imported and read when first used, so a job pays only for what it needs."""

    config_path: Path
    config: Config

    @classmethod
    def open(cls, config_path: Path) -> Self:
        path = config_path / "leaveby.toml" if config_path.is_dir() else config_path
        return cls(path.absolute(), read_config(path.absolute()))

    @property
    def root(self) -> Path:
        return self.config_path.parent

    @property
    def public(self) -> Path:
        return self.root / "public"

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.config.timezone)

    @cached_property
    def store(self) -> Store:
        return Store(self.root / "data")

    @cached_property
    def calendar(self) -> Calendar:
        from jobs.config.calendar import Calendar

        # A plan for a later day would have under two weeks of readings in its window.
        horizon_days = max(_TWO_WEEKS, self.config.model.window_days - _TWO_WEEKS)
        return Calendar(self.zone, self.config.holidays, self.config.days_off, horizon_days)

    @cached_property
    def network(self) -> Network:
        return self.config.network.read(self.config.encoding)

    @cached_property
    def places(self) -> Places:
        from jobs.config.places import Places

        return Places(self.network)

    @cached_property
    def written_trips(self) -> WrittenTrips:
        from jobs.config.trip_list import WrittenTrips, trips_in_file

        given = [
            (f"{self.config_path.name}, trip {number}", fields)
            for number, fields in enumerate(self.config.trips, start=1)
        ]
        path = self.config.trips_file
        listed = trips_in_file(path, self.config.encoding) if path else ()
        return WrittenTrips([*given, *listed], self.root)

    @cached_property
    def trips(self) -> Trips:
        places, now = self.places, datetime.now(UTC)

        def complete(trip: Trip) -> Trip:
            if source := trip.rota_source:
                trip = trip.following(self.rotas.get(source, trip.rota_selection, now))
            return trip.placed(places)

        return self.written_trips.completed(complete)

    def without_trips(self) -> Self:
        """For code that is handed its trips, and may be sent to a worker."""
        folder = replace(
            self, config=self.config.model_copy(update={"trips": (), "trips_file": None})
        )
        vars(folder).update(network=self.network, calendar=self.calendar)
        return folder

    def files_revision(self) -> str:
        """Changes when the settings, the trips table or the network are saved. It reads none."""
        found = [path.stat() for path in (self.config_path, *self._tables) if path.exists()]
        return repr([(each.st_mtime_ns, each.st_size) for each in found])

    def settings_digest(self, left_out: Set[str] = frozenset()) -> str:
        """Changes when the content of the settings, the trips table or the network does."""
        settings = self.config.model_dump_json(exclude=set(left_out), warnings=False)
        digest = hashlib.sha256(settings.encode())
        for path in self._tables:
            # Planning will say what is wrong with a file that cannot be read.
            with suppress(OSError), path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        return digest.hexdigest()[:16]

    @property
    def _tables(self) -> list[Path]:
        network = self.config.network
        nodes = network.nodes or network.arcs.with_name("nodes.csv")
        return [path for path in (self.config.trips_file, network.arcs, nodes) if path]

    def download_calendars(self, now: datetime, *, force: bool = False) -> None:
        """Renew the rotas that come from an address. If that fails, their last copies serve."""
        self.rotas.renew(now, force=force)
        vars(self).pop("trips", None)

    @cached_property
    def rotas(self) -> Rotas:
        from jobs.config.rota import Rotas

        return Rotas(self.store, self.zone, self.written_trips.calendars())
