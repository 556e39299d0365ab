"""The one protocol behind which every provider stands."""

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Protocol

from storage.poll import Gap, Reading

if TYPE_CHECKING:
    from collector.client import Client


class Source(Protocol):
    @property
    def requests_per_poll(self) -> int:
        """How many requests `measure` sends when nothing fails."""

    def measure(self, client: "Client", now: datetime) -> Iterator[Reading | Gap]:
        """A reading or a gap for every arc. A failed request is a gap, never an exception."""

    def probe(self, client: "Client", now: datetime) -> None:
        """Send one request, and raise its ProviderError if it fails."""
