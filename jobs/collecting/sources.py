"""From the `[collector]` settings to the source that they describe."""

from collections.abc import Container

from collector.source import Source
from collector.wire import Credentials
from jobs.config import Folder
from jobs.config.collector import CollectorSettings
from storage.errors import InputError


def settings_of(folder: Folder) -> CollectorSettings:
    if folder.config.collector is None:
        raise InputError(
            f"{folder.config_path.name} has no [collector] table, so there is nothing to poll. "
            "Add one, or load readings with `leaveby import`."
        )
    return folder.config.collector


def open_source(folder: Folder, credentials: Credentials, suspects: Container[str] = ()) -> Source:
    """Imports only the kind of source that is used, since `collect` starts afresh each time."""
    from collector.router_source import RouterSource
    from collector.routers import ROUTERS

    settings = settings_of(folder)
    router = ROUTERS[settings.provider](credentials)
    max_lead_s = 60 * settings.max_lead_minutes
    return RouterSource(router, folder.network, max_lead_s=max_lead_s, suspects=suspects)
