"""An HTTP client with a quota, rate limit, retries and deadline. It never shows its key."""

import logging
import math
import time
from collections.abc import Callable, Mapping
from email.utils import mktime_tz, parsedate_tz
from typing import NamedTuple, Self, TypeVar
from urllib.parse import urljoin, urlsplit

from collector.errors import Fault, Obstacle, ProviderError, explain
from collector.models import Credentials, Reply, Request
from collector.transport import Transport

log = logging.getLogger(__name__)

T = TypeVar("T")

_FIRST_BACKOFF_S = 0.5
LONGEST_PAUSE_S = 86_400
_FAILURES_OF_AN_OUTAGE = 3
_MOST_REDIRECTS = 3
_DETAIL_CHARACTERS = 200
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)


class Limits(NamedTuple):
    deadline_s: float  # for all requests together
    timeout_s: float  # for each
    requests_per_second: float
    retries: int
    max_reply_mb: float


class Client:
    """Sends requests one at a time. `spend` is called before each, and may refuse by raising."""

    def __init__(
        self,
        title: str,
        limits: Limits,
        credentials: Credentials,
        *,
        spend: Callable[[], None],
        base_url: str | None = None,
        pause_s: float = 0,
    ) -> None:
        self.requests = 0
        self._title, self._limits, self._credentials = title, limits, credentials
        self._spend, self._base_url = spend, base_url
        self._transport = Transport()
        started = time.monotonic()
        self._deadline = started + limits.deadline_s
        self._next_turn = started
        self._paused_until = started + pause_s
        self._failures_in_a_row = 0
        self._fatal: ProviderError | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._transport.close()

    @property
    def pause_s(self) -> float:
        """What is left of the wait that the provider last asked for."""
        return max(0, self._paused_until - time.monotonic())

    def ask(self, request: Request, parse: Callable[[Reply], T]) -> T:
        """The parsed reply, or a ProviderError whose message is fit to print and to store."""
        if self._fatal:
            raise self._fatal
        try:
            answer = self._ask_patiently(request, parse)
        except ProviderError as error:
            self._failures_in_a_row += error.fault == "retry"
            self._fatal = error if error.ends_poll else None
            raise
        self._failures_in_a_row = 0
        return answer

    def _ask_patiently(self, request: Request, parse: Callable[[Reply], T]) -> T:
        # In an outage, retrying every request would only multiply the bill.
        in_outage = self._failures_in_a_row >= _FAILURES_OF_AN_OUTAGE
        for attempt in range(0 if in_outage else self._limits.retries):
            try:
                return self._send(request, parse)
            except ProviderError as error:
                backoff_s = _FIRST_BACKOFF_S * 2**attempt
                if error.fault != "retry" or self._turn + backoff_s >= self._deadline:
                    raise
                log.debug("Trying again: %s", error)
                self._next_turn += backoff_s
        return self._send(request, parse)

    @property
    def _turn(self) -> float:
        return max(self._next_turn, self._paused_until, time.monotonic())

    def _send(self, request: Request, parse: Callable[[Reply], T]) -> T:
        url = self._rebased(request.url)
        for _ in range(1 + _MOST_REDIRECTS):
            timeout_s = self._take_turn()
            try:
                with self._transport.exchange(
                    url, request, timeout_s=timeout_s, max_mb=self._limits.max_reply_mb
                ) as (response, body):
                    log.debug("%s answered HTTP %d", urlsplit(url).hostname, response.status_code)
                    if response.status_code in (429, 503):
                        self._paused_until = time.monotonic() + _retry_after_s(response.headers)
                    if not response.is_redirect:
                        return parse(Reply(response.status_code, body))
                    url = urljoin(url, response.headers["Location"])
            except ProviderError as error:
                raise self._error(
                    error.fault, str(error), too_long=error.too_long, obstacle=error.obstacle
                ) from None
            except _MALFORMED as error:
                detail = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
                raise self._error("bad_reply", detail) from None
            finally:
                # Counted from the reply, since a request may reach the server late.
                self._next_turn = time.monotonic() + 1 / self._limits.requests_per_second
            if self._credentials.key:  # a key goes only where the user sent it
                break
            request = Request(url, headers=request.headers)
        raise self._error("bad_request", f"it redirects to {url.partition('?')[0]}")

    def _take_turn(self) -> float:
        """Wait until a request may go, count it, and return how long it may take."""
        if self.pause_s and self._paused_until >= self._deadline:
            minutes = math.ceil(self.pause_s / 60)
            raise self._error("retry", f"it asked for a pause, which has {minutes} min to go")
        if (turn := self._turn) >= self._deadline:
            raise self._error("deadline", f"a poll has {self._limits.deadline_s:.3g} s")
        time.sleep(max(0, turn - time.monotonic()))
        self._spend()
        self.requests += 1
        return max(0.01, min(self._limits.timeout_s, self._deadline - time.monotonic()))

    def _rebased(self, url: str) -> str:
        if self._base_url is None:
            return url
        return self._base_url.rstrip("/") + urlsplit(url)._replace(scheme="", netloc="").geturl()

    def _error(
        self, fault: Fault, detail: str, *, too_long: bool = False, obstacle: Obstacle | None = None
    ) -> ProviderError:
        brief = self._credentials.quotable(detail, characters=_DETAIL_CHARACTERS)
        message = explain(obstacle or fault, brief, who=self._title, key=self._credentials.place)
        return ProviderError(fault, message, too_long=too_long)


def _retry_after_s(headers: Mapping[str, str]) -> float:
    """`Retry-After` in seconds or as a date, else the Unix time at which Mapbox lifts its limit."""
    asked = headers.get("Retry-After", "")
    try:
        if date := parsedate_tz(asked):
            wait_s = mktime_tz(date) - time.time()
        else:
            wait_s = float(asked) if asked else float(headers["X-Rate-Limit-Reset"]) - time.time()
    except (KeyError, ValueError, OverflowError):
        return 0
    return min(wait_s, LONGEST_PAUSE_S) if math.isfinite(wait_s) else 0
