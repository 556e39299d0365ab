"""The last good copy of each calendar's shifts, kept in the store.

A copy holds times alone: no address, and no event's title. Reading it needs no network, no secret
and no calendar library, so every command can afford to.
"""

import hashlib
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

from jobs.config.rota.download import LARGEST_MB, Download, address_in, download, too_large
from jobs.config.rota.shifts import Rota, Selection, Shifts, Source
from storage.errors import InputError, LeavebyError, StoreError
from storage.store import Store

_RENEW_AFTER = timedelta(minutes=15)
_LONGEST_EXPANSION_S = 30
_MOST_AT_ONCE = 4


@dataclass(frozen=True)
class _Copy:
    shifts: dict[str, Shifts] = field(default_factory=dict)  # by the digest of their selection
    read_at: datetime | None = None
    tried_at: datetime | None = None
    problem: str | None = None  # of the last try
    asked: str = ""  # a digest of all that the last try went by
    conditions: dict[str, str] = field(default_factory=dict)


class Rotas:
    """A file is read again as soon as it changes. An address is asked only by `renew`."""

    def __init__(
        self, store: Store, zone: ZoneInfo, wanted: Mapping[Source, Collection[Selection]]
    ) -> None:
        self._store, self._zone = store, zone
        self._wanted = {source: sorted(selections) for source, selections in wanted.items()}
        self._copies: dict[Source, _Copy] = {}

    def get(self, source: Source, selection: Selection, now: datetime) -> Rota:
        copy = self._copy(source, now)
        name = source.name if isinstance(source, Path) else f"in {source}"
        problem = copy.problem and f"The calendar {name} cannot be read: {copy.problem}"
        if copy.read_at and (shifts := copy.shifts.get(_digest(selection, self._zone.key))):
            return Rota(shifts, copy.read_at, problem)
        raise InputError(
            problem or f"The calendar {name} has not been downloaded yet. Run `leaveby plan`."
        )

    def renew(self, now: datetime, *, force: bool) -> None:
        """Without `force`, an address that was tried lately is left alone."""
        from concurrent.futures import ThreadPoolExecutor

        variables = [source for source in self._wanted if isinstance(source, str)]
        with ThreadPoolExecutor(_MOST_AT_ONCE) as threads:
            copies = threads.map(partial(self._renewed, now=now, force=force), variables)
            self._copies.update(zip(variables, copies, strict=True))

    def digest(self, now: datetime) -> str:
        """Changes when a shift does. Empty without calendars."""
        shifts = [self._copy(source, now).shifts for source in self._wanted]
        starts = [sorted(each.starts.items()) for found in shifts for each in found.values()]
        return _digest(starts) if shifts else ""

    def _copy(self, source: Source, now: datetime) -> _Copy:
        if source not in self._copies:
            is_file = isinstance(source, Path)
            self._copies[source] = self._renewed(source, now) if is_file else self._stored(source)
        return self._copies[source]

    def _stored(self, source: Source) -> _Copy:
        return self._store.read_record(self._record_name(source), _Copy)

    def _record_name(self, source: Source) -> str:
        if isinstance(source, Path):  # A folder that is moved keeps its copies.
            source = Path(os.path.relpath(source, self._store.root)).as_posix()
        return f"rota-{_digest(source)}"

    def _renewed(self, source: Source, now: datetime, *, force: bool = False) -> _Copy:
        old, asked = self._stored(source), ""
        selections, today = self._wanted[source], now.astimezone(self._zone).date()
        is_recent = not force and old.tried_at and timedelta() <= now - old.tried_at < _RENEW_AFTER
        try:
            given = _read_file(source) if isinstance(source, Path) else address_in(source)
            # With the month in it, rules are expanded further before they run out.
            asked = _digest(given, selections, self._zone.key, f"{today:%Y-%m}")
            is_good = asked == old.asked and not old.problem
            if asked == old.asked and (is_recent or (is_good and isinstance(given, bytes))):
                return old
            conditions = old.conditions if is_good else {}
            got = Download(given, {}) if isinstance(given, bytes) else download(given, conditions)
            shifts = old.shifts
            if got.content is not None:
                found = _expand_apart(got.content, selections, self._zone, today)
                keys = (_digest(selection, self._zone.key) for selection in selections)
                shifts = dict(zip(keys, found, strict=True))
            new = _Copy(shifts, now, now, None, asked, got.conditions)
        except LeavebyError as error:
            new = replace(old, tried_at=now, problem=str(error), asked=asked)
        with suppress(StoreError):  # A server may see the store as read-only.
            self._store.write_record(self._record_name(source), new)
        return new


def _read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_MB * 1_000_000 + 1)
    except OSError as error:
        raise InputError(f"{error.strerror}. Check its path.") from None
    if len(content) > LARGEST_MB * 1_000_000:
        raise too_large()
    return content


def _expand_apart(
    content: bytes, selections: list[Selection], zone: ZoneInfo, today: date
) -> list[Shifts]:
    from jobs.runtime.processes import run_isolated

    try:
        task = partial(_expand, content, selections, zone, today)
        return run_isolated(task, timeout_s=_LONGEST_EXPANSION_S)
    except OSError:  # out of time, or of memory
        raise InputError(
            f"its rules take more than {_LONGEST_EXPANSION_S:g} s to expand. Choose the shifts "
            "with calendar_match."
        ) from None


def _expand(
    content: bytes, selections: list[Selection], zone: ZoneInfo, today: date
) -> list[Shifts]:
    from jobs.config.rota.events import read_shifts  # Only the child loads the libraries.

    return read_shifts(content, selections, zone, today)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
