"""Keeping the broker's retained messages equal to the current plans. Nothing here raises."""

import logging
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Self

from jobs.config import Folder
from jobs.config.publish import MqttSettings
from jobs.publishing.current import current_plans, expires_at, warn_of_unknown_trips
from jobs.runtime.logs import scrub
from storage.errors import LeavebyError, describe
from storage.store import Store

log = logging.getLogger(__name__)

_RENEW_EVERY = timedelta(hours=1)  # a broker may forget what it retained when it restarts
_WAIT_FOR_OTHER_RUN_S = 120


@dataclass(frozen=True)
class BrokerState:
    last_success: datetime | None = None
    due_at: datetime | None = None  # when a plan becomes old, or the messages need renewing
    failures_in_a_row: int = 0
    cause: str | None = None

    @classmethod
    def read(cls, store: Store) -> Self:
        return store.read_record("mqtt", cls)

    def write(self, store: Store) -> None:
        store.write_record("mqtt", self)


@dataclass(frozen=True)
class _Retained:
    """What the broker may hold of ours, so that a removed trip can be taken away."""

    node: str = ""  # tells this folder's trips from those of another on the same broker
    topics: tuple[str, ...] = ()


def send_sensors(folder: Folder, now: datetime, *, is_quiet: bool = False) -> str | None:
    """Returns why it failed. That is logged when an outage begins, and not at every try."""
    if not (settings := folder.config.publish.mqtt):
        return None
    store = folder.store
    try:
        with store.lock("mqtt", wait_s=_WAIT_FOR_OTHER_RUN_S):
            # Due from here on, so that a crash leads to another try.
            before = replace(BrokerState.read(store), due_at=None)
            before.write(store)
            try:
                after = BrokerState(now, _send(folder, settings, now))
            except Exception as error:
                log.debug("The cause:", exc_info=True)
                failures, cause = before.failures_in_a_row + 1, scrub(describe(error))
                after = replace(before, failures_in_a_row=failures, cause=cause)
            after.write(store)
    except LeavebyError as error:
        before, after = BrokerState(), BrokerState(cause=str(error))
    if after.cause not in (None, before.cause) and not is_quiet:
        log.warning("%s", after.cause)
    return after.cause


def send_sensors_if_due(folder: Folder, now: datetime) -> None:
    if folder.config.publish.mqtt:
        with suppress(LeavebyError):  # sending will say what is wrong with the store
            due_at = BrokerState.read(folder.store).due_at
            if due_at and now < due_at <= now + _RENEW_EVERY:
                return
        send_sensors(folder, now)


def _send(folder: Folder, settings: MqttSettings, now: datetime) -> datetime:
    """Returns when to send again."""
    from jobs.publishing.mqtt.broker import connected
    from jobs.publishing.mqtt.discovery import retained_messages

    store = folder.store
    before = store.read_record("mqtt-topics", _Retained)
    node = before.node or store.identity[:8] or os.urandom(4).hex()
    warn_of_unknown_trips(folder, settings.trips, "publish.mqtt")
    plans = current_plans(folder, now, settings.trips, evidence=True)
    messages = dict(retained_messages(folder, settings, node, plans, now))
    # In reverse, so that a sensor goes before the state that it reads.
    removed = {topic: "" for topic in reversed(before.topics) if topic not in messages}
    with connected(settings) as broker:
        broker.retain(removed.items())
        if (after := _Retained(node, tuple(messages))) != before:
            store.write_record("mqtt-topics", after)
        broker.retain(messages.items())
    return min([now + _RENEW_EVERY, *(end for end in map(expires_at, plans) if end > now)])
