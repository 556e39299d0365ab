"""Fetch a feed page by page, starting with the pages that are known to be of use."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar
from urllib.parse import parse_qsl, urlsplit

from collector.errors import ProviderError, http_error
from collector.models import Reply, Request

if TYPE_CHECKING:
    from collector.client import Client

Item = TypeVar("Item")

_MOST_PAGES = 1000
_SEARCH_AGAIN_AFTER = timedelta(days=1)


class Page(NamedTuple, Generic[Item]):
    found: Sequence[Item]  # of the wanted rows only
    rows: int  # all of them
    total_rows: int | None = None  # on all pages, if the feed says
    first_id: str = ""
    has_more: bool = False  # by the feed's own word


@dataclass(frozen=True)
class PageIndex:
    """Where a network's links were last found, in a feed whose rows keep their order."""

    offsets: tuple[int, ...] = ()
    absent: tuple[str, ...] = ()  # the links that were on no page at all
    searched_at: datetime | None = None  # when every page was last read

    def not_worth_a_search(self, now: datetime) -> set[str]:
        is_recent = self.searched_at and abs(now - self.searched_at) < _SEARCH_AGAIN_AFTER
        return set(self.absent) if is_recent else set()


class Paging(NamedTuple):
    size: int
    limit_param: str  # empty if the feed sets the size itself
    offset_param: str

    def is_last(self, page: Page[Item], offset: int) -> bool:
        if page.has_more or not page.rows:
            return not page.rows
        # A server may cap the page's size, so its own total is the better sign of the end.
        return offset + page.rows >= page.total_rows if page.total_rows else page.rows < self.size


@dataclass(frozen=True)
class Endpoint:
    url: str
    paging: Paging | None = None
    key_query: Mapping[str, str] = field(default_factory=dict, repr=False)
    key_headers: Mapping[str, str] = field(default_factory=dict, repr=False)

    def pages(
        self, client: "Client", read: Callable[[Reply], Page[Item]], first: Sequence[int] = ()
    ) -> Iterator[tuple[int, Page[Item]]]:
        """Each page once, with its offset: those at `first`, their neighbours, then the rest."""

        def fetch(offset: int) -> Page[Item]:
            return client.ask(self._request(offset), lambda reply: read(_successful(reply)))

        if self.paging is None:
            yield 0, fetch(0)
            return
        # Rows that are added or removed push the others onto the next page or the one before.
        beside = (offset + step * self.paging.size for offset in first for step in (1, -1))
        fetched: dict[int, Page[Item]] = {}
        for offset in (*first, *beside):
            if offset >= 0 and offset not in fetched:
                fetched[offset] = fetch(offset)
                yield offset, fetched[offset]
        offset, previous = 0, None
        for _ in range(_MOST_PAGES):
            page = fetched.get(offset) or fetch(offset)
            if page == previous:
                raise ProviderError("bad_reply", "The feed repeats a page. Check offset_param.")
            if offset not in fetched:
                yield offset, page
            if self.paging.is_last(page, offset):
                return
            offset, previous = offset + page.rows, page
        raise ProviderError("bad_reply", f"The feed has over {_MOST_PAGES} pages. Raise page_size.")

    def _request(self, offset: int) -> Request:
        if self.paging is None:
            return Request(self.url, self.key_query, self.key_headers)
        parts = urlsplit(self.url)
        query: dict[str, list[str]] = {}
        for name, value in parse_qsl(parts.query, keep_blank_values=True):
            query.setdefault(name, []).append(value)
        if self.paging.limit_param:
            query[self.paging.limit_param] = [str(self.paging.size)]
        query[self.paging.offset_param] = [str(offset)]
        if self.paging.offset_param == "$offset" and not {"$group", "$query"} & query.keys():
            query.setdefault("$order", [":id"])  # or Socrata's pages overlap and leave rows out
        url = parts._replace(query="").geturl()
        return Request(url, {**query, **self.key_query}, self.key_headers)


def _successful(reply: Reply) -> Reply:
    if reply.status == 200:
        return reply
    if "quota violation" in reply.text.lower():  # Singapore's gateway sends it as HTTP 500
        raise ProviderError("quota", reply.text)
    raise http_error(reply.status, reply.text)
