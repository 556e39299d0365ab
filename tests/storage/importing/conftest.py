from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from storage.importing.files import import_files
from storage.importing.options import ImportOptions
from storage.network import Arc, Network, Node
from storage.store import Store

PARIS = ZoneInfo("Europe/Paris")
NOW = datetime(2026, 12, 31, 12, tzinfo=UTC)
NETWORK = Network(
    (Arc("a1", "x", "y", 1000), Arc("007", "y", "x", 1609.344), Arc("12", "x", "y")),
    {name: Node(name) for name in "xy"},
)


class Importer:
    """Imports into a real store, in a folder whose zone is Paris."""

    def __init__(self, root):
        self.root = root
        self.store = Store(root / "data")

    def text(self, text, name="r.csv", **options):
        (self.root / name).write_text(text, "utf-8")
        return self.files(name, **options)

    def files(self, *names, dry_run=False, keep_days=None, advance=lambda _: None, **options):
        paths = [self.root / name for name in names]
        store = None if dry_run else self.store
        options = ImportOptions(folder_zone=PARIS, **options)
        self.summary = import_files(
            paths, store, NETWORK, options, NOW, keep_days=keep_days, advance=advance
        )
        return self.stored()

    def stored(self):
        """Each observation as its arc, its time in UTC and its seconds."""
        tables = self.store.observations(*(datetime(y, 1, 1, tzinfo=UTC) for y in (2026, 2027)))
        return sorted(
            (row["arc_id"], f"{row['observed_at']:%m-%d %H:%M}", round(row["travel_time_s"], 6))
            for table in tables
            for row in table.to_pylist()
        )

    @property
    def printed(self):
        return self.summary.describe(PARIS)


@pytest.fixture
def importer(tmp_path):
    return Importer(tmp_path)
