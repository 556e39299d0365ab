"""A trip's files from its entry. Workers draw them all, and the server draws the one asked for."""

import copy
from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Self

from jobs.config import Folder
from jobs.publishing.advice import advise
from jobs.publishing.catalogue import Entry
from jobs.publishing.exports import exports
from jobs.publishing.page import Pages


class TripFiles:
    """It reads nothing once it is made, so a worker on another machine can use it."""

    def __init__(self, folder: Folder, now: datetime) -> None:
        self._folder, self._identity = folder.without_trips(), folder.store.identity
        self.pages = Pages(self._folder, now)

    def as_of(self, now: datetime) -> Self:
        files = copy.copy(self)
        files.pages = self.pages.as_of(now)
        return files

    def of(self, entry: Entry) -> dict[str, Callable[[], bytes]]:
        """What draws each file, by its name."""
        plan = entry.row.read(evidence=True) if entry.row else None
        advice = advise(self._folder, entry.trip, plan, entry.record, self._identity)
        feeds = exports(advice, self._folder.network, entry.published_at)
        return {"index.html": lambda: self.pages.trip(advice), **feeds}

    def draw_all(self, entries: Iterable[Entry]) -> dict[str, dict[str, bytes]]:
        """By the trip's name."""
        return {
            entry.trip.name: {name: draw() for name, draw in self.of(entry).items()}
            for entry in entries
        }
