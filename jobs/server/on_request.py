"""The front page and the trips' files, drawn from the catalogue when `public/` has none."""

import math
import threading
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING

from jobs.config import Folder
from jobs.publishing.catalogue import Catalogue
from jobs.publishing.slugs import TRIPS_FOLDER
from storage.errors import InputError

if TYPE_CHECKING:
    from jobs.publishing.drawing import TripFiles

_TRIPS_ON_A_PAGE = 100


class DrawnSite:
    def __init__(self, folder: Folder) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._files: tuple[str, TripFiles] | None = None

    def draw(self, name: str, query: Mapping[str, str]) -> bytes | None:
        """What the file of that name would hold, if there would be one."""
        if (self._folder.public / "index.html").exists():
            return None
        catalogue = Catalogue(self._folder)
        match name.split("/"):
            case ["index.html"]:
                return self._index(catalogue, query)
            case [folder, slug, file] if folder == TRIPS_FOLDER and (
                entry := catalogue.entry(slug)
            ):
                draw = self._as_of(entry.published_at).of(entry).get(file)
                return draw() if draw else None
        return None

    def _index(self, catalogue: Catalogue, query: Mapping[str, str]) -> bytes | None:
        from jobs.publishing.page import Paging

        if not ((self._folder.public / "plans.json").exists() and (summary := catalogue.summary())):
            return None
        words, count, number = query.get("q", ""), catalogue.count(), 1
        matches = catalogue.count(words) if words else count
        last = max(1, math.ceil(matches / _TRIPS_ON_A_PAGE))
        with suppress(ValueError):
            number = min(max(int(query.get("page", "")), 1), last)
        listings = list(
            catalogue.listings(words, (number - 1) * _TRIPS_ON_A_PAGE, _TRIPS_ON_A_PAGE)
        )
        pages, paging = (
            self._as_of(summary.published_at).pages,
            Paging(words, number, last, matches),
        )
        return b"".join(pages.index(listings, count, summary.places, paging))

    def _as_of(self, published_at: datetime) -> "TripFiles":
        """The network is read again after an edit. While that is broken, the last one serves."""
        from jobs.publishing.drawing import TripFiles

        with self._lock:
            revision = self._folder.files_revision()
            if self._files is None or self._files[0] != revision:
                try:
                    folder = Folder.open(self._folder.config_path)
                    self._folder, files = folder, TripFiles(folder, published_at)
                except InputError:
                    if self._files is None:
                        raise
                    files = self._files[1]
                self._files = revision, files
            files = self._files[1]
        return files.as_of(published_at)
