"""What plans are made from, looked at cheaply enough to do so every minute."""

import hashlib
from contextlib import suppress
from datetime import datetime, timedelta

from jobs.config import Folder

_NO_PART_IN_PLANS = {"collector", "operations", "keep_days"}


def settings_digest(folder: Folder) -> str:
    """Changes when the trips, the network or the settings of plans and pages are edited."""
    config = folder.config
    files = (config.trips_file, config.network.arcs, config.network.nodes)
    settings = config.model_dump_json(exclude=_NO_PART_IN_PLANS, warnings=False)
    digest = hashlib.sha256(settings.encode())
    for path in filter(None, files):
        # Planning will say what is wrong with a file that cannot be read.
        with suppress(OSError), path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:16]


def has_recent_readings(folder: Folder, now: datetime) -> bool:
    span = folder.store.observed_range()
    return span is not None and now - span[1] < timedelta(folder.config.model.window_days)
