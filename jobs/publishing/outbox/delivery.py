"""Sending what waits. A receipt is stored after the send, so a crash may repeat but never lose."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta

from jobs.config import Folder
from jobs.publishing.outbox import services
from jobs.publishing.outbox.message import MOST_IN_FULL, Message
from jobs.publishing.outbox.records import Target, open_outbox, read_backlog
from jobs.publishing.outbox.services import Address, DeliveryError

log = logging.getLogger(__name__)

_ORDER = ("leave", "change", "evening", "failure")
# A wrong password that is tried every minute all night may get the account locked.
_QUICK_TRIES = 10
_PAUSE = timedelta(minutes=5)
_LAST_CHANCE = timedelta(minutes=30)


def flush(folder: Folder, now: datetime) -> None:
    """Send all that waits and is still of use. What fails is a warning, and waits on."""
    started = time.monotonic()

    def clock() -> datetime:
        return now + timedelta(seconds=time.monotonic() - started)

    with only_warning():
        backlog = read_backlog(folder, now)
        if not (backlog.waiting or backlog.held_back):
            return
        with folder.store.lock("send", wait_s=2 * services.PATIENCE_S):
            for recipient, address in _healthy_first(folder):
                _send_waiting(folder, recipient, address, clock)
            _tidy(folder, clock())


def send_test(folder: Folder, now: datetime) -> Iterator[tuple[str, str | None]]:
    """For each address its label, and why it did not take a test message."""
    message = Message(
        key="test",
        event="evening",
        about="",
        date=now.date(),
        expires_at=now,
        title="leaveby: a test",
        body="Messages about your trips will arrive like this one.",
        url=folder.config.publish.site_url,
    )
    for recipient, address in _healthy_first(folder):
        cause = _try(folder, address, [message])
        with open_outbox(folder) as outbox:
            outbox.record_attempt(recipient, address, now, cause)
        yield address.label, cause


@contextmanager
def only_warning() -> Iterator[None]:
    """Trouble with a message must never fail the job that it tells of."""
    try:
        yield
    except Exception as error:
        log.warning("No notification was sent: %s", error)
        log.debug("The cause:", exc_info=True)


def _healthy_first(folder: Folder) -> list[tuple[str, Address]]:
    """So that nobody's message waits for another's service to time out."""
    is_failing: dict[tuple[str, Address], bool] = {}
    with open_outbox(folder) as outbox:
        for recipient in folder.config.publish.recipients:
            found = services.addresses(recipient) or [Address("", recipient)]
            outbox.keep_targets(recipient, found)
            failing = {digest for digest, each in outbox.targets(recipient).items() if each.cause}
            is_failing |= {(recipient, each): each.digest() in failing for each in found}
    return sorted(is_failing, key=is_failing.__getitem__)


def _send_waiting(
    folder: Folder, recipient: str, address: Address, clock: Callable[[], datetime]
) -> None:
    while True:
        # Read afresh for each send, since a slow one may outlast the next message's use.
        with open_outbox(folder) as outbox:
            waiting = outbox.waiting(recipient, clock())
            unsent = [message for message in waiting if not outbox.was_sent(address, message)]
            target = outbox.targets(recipient).get(address.digest())
        if not unsent or (target and _is_paused(target, unsent, clock())):
            return
        batch = _next_batch(unsent)
        cause = _try(folder, address, batch)
        with open_outbox(folder) as outbox:
            outbox.record_attempt(recipient, address, now := clock(), cause)
            if cause:
                log.warning("%s The message waits for another try.", cause)
                return
            outbox.add_receipts({address.digest(each.key): now.timestamp() for each in batch})


def _is_paused(target: Target, unsent: Sequence[Message], now: datetime) -> bool:
    return (
        target.failures_in_a_row >= _QUICK_TRIES
        and target.tried_at <= now < target.tried_at + _PAUSE
        and all(message.expires_at - now > _LAST_CHANCE for message in unsent)
    )


def _next_batch(unsent: Sequence[Message]) -> list[Message]:
    """The most pressing kind. The evening's plans go as one, and so does a flood of any kind."""
    event = min((message.event for message in unsent), key=_ORDER.index)
    alike = [message for message in unsent if message.event == event]
    if event == "evening":
        return alike
    alike.sort(key=lambda message: message.expires_at)
    return alike if len(alike) > MOST_IN_FULL else alike[:1]


def _try(folder: Folder, address: Address, messages: Sequence[Message]) -> str | None:
    """Why the messages were not sent, or None."""
    if not address.url:
        return f"{address.label} is not set. Set it to one or more Apprise URLs."
    try:
        services.send(address, messages, folder.config.publish.site_url)
    except DeliveryError as error:
        return str(error)
    except Exception as error:  # its text may quote a piece of the URL
        return f"Sending to {address.label} raised {type(error).__name__}. Check that URL."
    return None


def _tidy(folder: Folder, now: datetime) -> None:
    with open_outbox(folder) as outbox:
        for recipient in folder.config.publish.recipients:
            waiting = outbox.waiting(recipient, now)
            outbox.remove(recipient, [m for m in waiting if outbox.was_sent_to_all(recipient, m)])
        outbox.forget_the_past(now)
