"""What the outbox keeps: waiting messages, receipts, notes, and how each address is doing.

A recipient is the name of its variable, so a message waits on when a wrong URL is mended.
Receipts are kept for each address, so one that is down costs the others nothing.
"""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

from jobs.config import Folder
from jobs.publishing.outbox.message import Message, journey
from jobs.publishing.outbox.services import Address, addresses

if TYPE_CHECKING:
    from sqlite3 import Connection

_NAME = "outbox"
_RELEASED_RECEIPTS = "notifications"  # where release 0.1.0 kept them
_REMEMBERED_DAYS = 7
_LONGEST_USE = timedelta(days=3)  # a message that expires later was dated by another clock
_OF_USE = "expires_at > ? and expires_at < ?"
_SCHEMA = """
create table if not exists waiting (
    recipient, topic, key, expires_at, journey, message, applies,
    primary key (recipient, topic));
create table if not exists receipts (digest primary key, sent_at) without rowid;
create table if not exists notes (recipient, date, trip, note, primary key (recipient, date, trip));
create table if not exists targets (
    recipient, digest, label, tried_at, last_success, failures_in_a_row, cause,
    primary key (recipient, digest));
"""


@dataclass(frozen=True)
class Target:
    """How sending to one address has gone."""

    label: str
    tried_at: datetime
    last_success: datetime | None
    failures_in_a_row: int
    cause: str | None  # of the failure, until a message has gone through


@dataclass(frozen=True)
class Backlog:
    waiting: int = 0
    held_back: int = 0  # by an edit to the settings
    targets: tuple[Target, ...] = ()


class Outbox:
    """One transaction: all that is done with it is stored, or none of it."""

    def __init__(self, folder: Folder, database: "Connection") -> None:
        self._folder, self._sql = folder, database.execute
        self._addresses = cache(addresses)

    def queue(self, recipient: str, message: Message) -> bool:
        """False if the recipient has had that key.

        Otherwise the message replaces any that waits for them about the same trip and date.
        A change that replaces an unsent reminder to leave becomes that reminder.
        """
        if self.was_sent_to_all(recipient, message):
            return False
        if message.event == "change" and self._owes_reminder(recipient, message):
            message = replace(message, event="leave")
        fields = json.dumps(vars(message), default=lambda moment: moment.isoformat())
        self._sql(
            "replace into waiting values (?, ?, ?, ?, ?, ?, true)",
            (
                recipient,
                _topic_of(message),
                message.key,
                message.expires_at.timestamp(),
                self._journey(message),
                fields,
            ),
        )
        return True

    def withdraw(self, about: str, day: date | None = None) -> None:
        """Drop what waits, for anyone, about a trip on `day`, or else about a job."""
        for recipient in self._folder.config.publish.notify:
            self._sql(
                "delete from waiting where recipient = ? and topic = ?",
                (recipient.url_env, _topic(about, day)),
            )

    def note(self, recipient: str, trip: str, day: date) -> dict[str, Any]:
        """What the writers of messages have noted about that trip and date."""
        query = "select note from notes where recipient = ? and date = ? and trip = ?"
        found = self._sql(query, (recipient, str(day), trip)).fetchone()
        return json.loads(found[0]) if found else {}

    def add_to_note(self, recipient: str, trip: str, day: date, fields: Mapping[str, Any]) -> None:
        note = json.dumps({**self.note(recipient, trip, day), **fields})
        self._sql("replace into notes values (?, ?, ?, ?)", (recipient, str(day), trip, note))

    def waiting(self, recipient: str, now: datetime) -> list[Message]:
        """Those that are still of use, oldest first.

        One that no longer fits the settings is held back but kept: the edit may be a slip, or
        this process may have read the settings before the one that queued the message did.
        """
        rows = self._sql(
            "select rowid, journey, message, applies from waiting "
            f"where recipient = ? and {_OF_USE} order by rowid",
            (recipient, *_span_of_use(now)),
        )
        useful = []
        for row, asked, fields, applied in rows.fetchall():
            message = _read_message(fields)
            if applies := self._applies(recipient, message, asked):
                useful.append(message)
            if applies != applied:
                self._sql("update waiting set applies = ? where rowid = ?", (applies, row))
        return useful

    def remove(self, recipient: str, messages: Iterable[Message]) -> None:
        for message in messages:
            self._sql(
                "delete from waiting where recipient = ? and topic = ? and key = ?",
                (recipient, _topic_of(message), message.key),
            )

    def was_sent(self, address: Address, message: Message) -> bool:
        query = "select 1 from receipts where digest = ?"
        return self._sql(query, (address.digest(message.key),)).fetchone() is not None

    def was_sent_to_all(self, recipient: str, message: Message) -> bool:
        known = self._addresses(recipient)
        return bool(known) and all(self.was_sent(address, message) for address in known)

    def add_receipts(self, sent_at: Mapping[str, float]) -> None:
        for receipt in sent_at.items():
            self._sql("replace into receipts values (?, ?)", receipt)

    def targets(self, recipient: str) -> dict[str, Target]:
        """By the digests of their addresses."""
        rows = self._sql("select * from targets where recipient = ? order by label", (recipient,))
        return {
            digest: Target(label, _moment(tried), success and _moment(success), failures, cause)
            for _, digest, label, tried, success, failures, cause in rows
        }

    def record_attempt(
        self, recipient: str, address: Address, now: datetime, cause: str | None
    ) -> None:
        target = Target(address.label, now, now, 0, None)
        if cause:
            before = self.targets(recipient).get(address.digest())
            failures = before.failures_in_a_row + 1 if before else 1
            success = before.last_success if before else None
            target = replace(target, last_success=success, failures_in_a_row=failures, cause=cause)
        times = now.timestamp(), target.last_success and target.last_success.timestamp()
        self._sql(
            "replace into targets values (?, ?, ?, ?, ?, ?, ?)",
            (recipient, address.digest(), address.label, *times, target.failures_in_a_row, cause),
        )

    def keep_targets(self, recipient: str, current: Collection[Address]) -> None:
        """An address that was mended or removed is no longer failing."""
        for digest in self.targets(recipient).keys() - {address.digest() for address in current}:
            self._sql("delete from targets where recipient = ? and digest = ?", (recipient, digest))

    def count(self, recipient: str, now: datetime, *, applies: bool) -> int:
        query = f"select count(*) from waiting where recipient = ? and applies = ? and {_OF_USE}"
        return int(self._sql(query, (recipient, applies, *_span_of_use(now))).fetchone()[0])

    def forget_the_past(self, now: datetime) -> None:
        """Only days that were seen to pass count, so a clock that jumps ahead deletes nothing."""
        oldest = self._folder.store.clock(now).oldest_kept(_REMEMBERED_DAYS)
        since_s = datetime.combine(oldest, time(), UTC).timestamp()
        self._sql("delete from waiting where expires_at < ?", (since_s,))
        self._sql("delete from receipts where sent_at < ?", (since_s,))
        self._sql("delete from notes where date < ?", (str(oldest),))

    def _owes_reminder(self, recipient: str, change: Message) -> bool:
        query = "select message from waiting where recipient = ? and topic = ? and journey = ?"
        found = self._sql(query, (recipient, _topic_of(change), self._journey(change))).fetchone()
        if not found or (older := _read_message(found[0])).event != "leave":
            return False
        return not self.was_sent_to_all(recipient, older)

    def _applies(self, recipient: str, message: Message, asked: str | None) -> bool:
        tables = self._folder.config.publish.notify
        theirs = [table for table in tables if table.url_env == recipient]
        if message.event == "failure":
            return any(table.failures for table in theirs)
        if not any(table.wants(message.event, message.about) for table in theirs):
            return False
        if (trip := self._folder.trips.by_name.get(message.about)) is None:
            return asked is None and message.about in self._bad_trips
        return asked == self._journey(message) and self._folder.calendar.travels(trip, message.date)

    @cached_property
    def _bad_trips(self) -> set[str]:
        return {trip.name for trip in self._folder.trips.bad}

    def _journey(self, message: Message) -> str | None:
        trip = None if message.event == "failure" else self._folder.trips.by_name.get(message.about)
        return journey(trip, message.date, self._folder.calendar) if trip else None


@contextmanager
def open_outbox(folder: Folder) -> Iterator[Outbox]:
    """Others wait for the block to end, so send nothing inside it."""
    store = folder.store
    with store.database(_NAME, _SCHEMA) as database:
        outbox = Outbox(folder, database)
        outbox.add_receipts(inherited := store.read_state(_RELEASED_RECEIPTS))
        yield outbox
    if inherited:
        store.write_state(_RELEASED_RECEIPTS, {})


def read_backlog(folder: Folder, now: datetime) -> Backlog:
    """Cheap, and needs neither the recipients' variables nor the right to write."""
    if not (recipients := folder.config.publish.recipients):
        return Backlog()
    with folder.store.database(_NAME, _SCHEMA, read_only=True) as database:
        outbox = Outbox(folder, database)
        return Backlog(
            sum(outbox.count(recipient, now, applies=True) for recipient in recipients),
            sum(outbox.count(recipient, now, applies=False) for recipient in recipients),
            tuple(each for recipient in recipients for each in outbox.targets(recipient).values()),
        )


def _topic(about: str, day: date | None) -> str:
    return f"{day or 'job'} {about}"


def _topic_of(message: Message) -> str:
    return _topic(message.about, None if message.event == "failure" else message.date)


def _span_of_use(now: datetime) -> tuple[float, float]:
    return now.timestamp(), (now + _LONGEST_USE).timestamp()


def _moment(timestamp: float) -> datetime:
    return datetime.fromtimestamp(timestamp, UTC)


def _read_message(text: str) -> Message:
    fields = json.loads(text)
    fields["date"] = date.fromisoformat(fields["date"])
    fields["expires_at"] = datetime.fromisoformat(fields["expires_at"])
    return Message(**fields)
