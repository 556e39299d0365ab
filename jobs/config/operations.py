"""The `[operations]` table."""

from datetime import time
from typing import Annotated
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field

from jobs.config.section import ClockTime, FolderPath, Section


def _check_address(address: str) -> str:
    parts = urlsplit(address)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        # The address is not quoted: whoever knows it can silence the alarm.
        raise ValueError('should be a whole address that starts with "https://" or "http://".')
    return address


PingAddress = Annotated[str, AfterValidator(_check_address)]


class OperationsSettings(Section):
    plan_at: ClockTime = time(21)
    plan_timeout_s: float = Field(7200, gt=0, le=86_400)
    metrics_file: FolderPath | None = None
    collect_ping: PingAddress | None = Field(None, repr=False)
    plan_ping: PingAddress | None = Field(None, repr=False)
