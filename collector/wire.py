"""A key, a request and its reply, as providers see them: no sockets, retries or budgets."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import IO, Any
from urllib.parse import quote, quote_plus


@dataclass(frozen=True)
class Credentials:
    key: str = field(default="", repr=False)
    secret: str = field(default="", repr=False)  # signs AMap requests
    place: str = "the address"  # where the key was read from, for messages

    def scrub(self, text: str) -> str:
        for word in sorted(filter(None, (self.key, self.secret)), key=len, reverse=True):
            for spelling in (word, quote(word, safe=""), quote_plus(word)):
                text = text.replace(spelling, "***")
        return text


@dataclass(frozen=True)
class Request:
    """A GET, or a POST if it has a body. Only the URL is sure to hold no key."""

    url: str
    query: Mapping[str, str | list[str]] = field(default_factory=dict, repr=False)
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    body: Mapping[str, Any] | None = None


@dataclass(frozen=True)
class Reply:
    status: int
    stream: IO[bytes]  # decompressed, and cut off at the size limit

    @cached_property
    def content(self) -> bytes:
        return self.stream.read()

    @property
    def text(self) -> str:
        return self.content.decode(errors="replace")

    def document(self) -> dict[str, Any]:
        """The JSON object. Gateways report errors in HTML or plain text, which gives `{}`."""
        try:
            found = json.loads(self.content)
        except ValueError:
            found = None
        if isinstance(found, dict):
            return found
        if self.status == 200:
            raise ValueError("it is not a JSON object")
        return {}
