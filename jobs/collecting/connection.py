"""A client that spends from the folder's quota and remembers a provider's request to pause."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from time import monotonic
from typing import TYPE_CHECKING

from collector.errors import QuotaSpentError
from collector.models import Credentials
from jobs.collecting.sources import settings_of
from jobs.config import Folder

if TYPE_CHECKING:
    from collector.client import Client

_STATE = "collector"


@contextmanager
def connected(
    folder: Folder, credentials: Credentials, now: datetime, *, deadline_s: float
) -> Iterator["Client"]:
    from collector.client import LONGEST_PAUSE_S, Client, Limits

    settings, store, started = settings_of(folder), folder.store, monotonic()

    def spend() -> None:
        if not store.spend(now, settings.monthly_limit, settings.billing_zone):
            raise QuotaSpentError(
                f"This month's {settings.monthly_limit:,} requests are spent. Polling resumes on "
                f"the 1st ({settings.billing_zone}), or when you raise monthly_requests."
            )

    limits = Limits(
        deadline_s=deadline_s,
        timeout_s=settings.timeout_s,
        requests_per_second=settings.requests_per_second or settings.known.requests_per_second,
        retries=settings.retries,
        max_reply_mb=settings.max_reply_mb or settings.known.max_reply_mb,
    )
    paused_until = store.read_state(_STATE).get(f"{settings.provider}_paused_until", 0)
    pause_s = paused_until - now.timestamp()
    if pause_s > 2 * LONGEST_PAUSE_S:  # It was noted under a clock that was ahead.
        pause_s = 0
    with Client(
        settings.known.title,
        limits,
        credentials,
        spend=spend,
        base_url=settings.base_url,
        pause_s=pause_s,
    ) as client:
        try:
            yield client
        finally:
            if client.pause_s:
                paused_until = now.timestamp() + monotonic() - started + client.pause_s
                store.write_state(_STATE, {f"{settings.provider}_paused_until": paused_until})
