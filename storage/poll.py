"""What one poll of a provider brings back."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal


@dataclass(frozen=True, slots=True)
class Reading:
    """One measured travel time over one arc."""

    arc_id: str
    observed_at: datetime
    travel_time_s: float
    vehicles: int | None = None
    lead_s: float = 0.0  # how far ahead a late leg of a chained request looks
    rejected: str | None = None  # why it is kept aside and is not an observation


@dataclass(frozen=True, slots=True)
class Gap:
    """Arcs that a poll did not measure, for one reason."""

    reason: str
    message: str
    arc_ids: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Poll:
    """The log row of one polling slot. A `missed` slot passed while nothing was running."""

    slot: datetime
    started_at: datetime
    provider: str
    status: Literal["ok", "partial", "failed", "missed"]
    duration_s: float = 0.0
    requests: int = 0
    readings: int = 0
    gaps: tuple[Gap, ...] = ()
    message: str | None = None
