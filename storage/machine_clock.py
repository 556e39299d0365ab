"""The machine's clock is an input that can be wrong. Here it is judged against the store.

A clock that is ahead cannot be told from a machine that was switched off, so jobs carry on under
it, and only the days that were seen to pass count towards `keep_days`. A clock that is behind
contradicts the readings, so jobs that write refuse it.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from storage.errors import LeavebyError

_DAY = timedelta(days=1)
_FIRST_YEAR = 2001  # a machine without a clock battery starts in 1970, 1980 or 2000
_SLACK = timedelta(hours=1)  # a job reads the clock, and may then wait this long for another
_LONGEST_STEP = timedelta(hours=26)  # between two runs of a machine that stays on
_LONGEST_PAUSE = timedelta(days=4)  # in the readings, such as a long weekend
_TIME_TO_NOTICE = timedelta(days=7)  # that a short pause was in fact a jump
_NOTABLE_JUMP = timedelta(days=31)
_NOTABLE_STEP_BACK = timedelta(minutes=5)


class WrongClockError(LeavebyError):
    """The clock is earlier than what the store has seen."""


@dataclass(frozen=True)
class ClockRecord:
    """What the clock read when jobs ran."""

    last: datetime | None = None
    steady_since: datetime | None = None  # it has neither jumped nor paused since
    jumped_from: datetime | None = None  # what it read before that
    misdated: tuple[date, ...] = ()  # UTC dates of readings taken while it was ahead


class Clock(NamedTuple):
    """The time `now`, beside what the store has seen."""

    now: datetime
    record: ClockRecord
    reading_dates: Collection[date]  # in UTC

    @property
    def today(self) -> date:
        return self.now.astimezone(UTC).date()

    def fault(self) -> str | None:
        """Why no job may write under this clock, if that is so."""
        reads = f"The clock reads {_stamp(self.now)}"
        if self.now.year < _FIRST_YEAR:
            return f"{reads}, so it has not been set."
        last = self.record.last
        if last is None or not is_ahead(last, self.now) or self._undoes_last_jump(last):
            return None
        # A clock that was ahead for some days has left a hole of as many days before today.
        hole = self.today - max(self._dates_until_today(), default=self.today)
        later = {*self._later_dates(last), last.astimezone(UTC).date()} - {*self.record.misdated}
        if _time_seen_to_pass(later) <= hole + _DAY:
            return None
        return f"{reads}, but jobs have run and readings were taken until {_stamp(last)}."

    def accepted(self) -> ClockRecord:
        """The record once a job has run at `now`. Raises if it must not."""
        if fault := self.fault():
            raise WrongClockError(f"{fault} Nothing was changed. {self.fix()}")
        record, last = self.record, self.record.last
        misdated = set(record.misdated).intersection(self.reading_dates)
        if last and is_ahead(last, self.now):
            misdated.update(self._later_dates(last))
        elif last and self.now - last <= _LONGEST_STEP:
            return replace(record, last=max(last, self.now), misdated=tuple(sorted(misdated)))
        return ClockRecord(self.now, self.now, last, tuple(sorted(misdated)))

    def fix(self) -> str:
        fix = "Set the clock, or switch on network time."
        if self.now.year < _FIRST_YEAR or not self.reading_dates:
            return fix
        start, end = self.now + _SLACK, max(self.reading_dates) + _DAY
        return (
            f"{fix} If it is right now, and was ahead before, take those readings out of use: "
            f"leaveby remove --from {start.astimezone(UTC):%Y-%m-%dT%H:%MZ} --to {end}T00:00Z"
        )

    def recent_jump(self) -> str | None:
        """A step back from the last job, or a long jump within the last day."""
        before, after = self.record.last, self.now
        if before and before > after + _NOTABLE_STEP_BACK:
            return f"The clock reads {_stamp(after)}, but a job has run at {_stamp(before)}."
        if before and abs(after - before) < _NOTABLE_JUMP:
            before, after = self.record.jumped_from, self.record.steady_since or after
        if not before or abs(after - before) < _NOTABLE_JUMP or self.now - after > _DAY:
            return None
        return f"The clock went from {_stamp(before)} to {_stamp(after)} between two runs."

    def oldest_kept(self, keep_days: int | None) -> date:
        """The first UTC date to keep, so that `keep_days` have been seen to pass since."""
        if not keep_days:
            return date.min
        # A wrong clock passes midnight at the wrong time, which can count one day too many.
        since = self.record.jumped_from and self.record.steady_since
        left = keep_days + bool(since and self.now - since < _TIME_TO_NOTICE)
        for later, earlier in pairwise(sorted(self._dates_seen(), reverse=True)):
            may_be_a_jump = self.today - later < _TIME_TO_NOTICE
            if later - earlier <= (_DAY if may_be_a_jump else _LONGEST_PAUSE):
                if (step := (later - earlier).days) >= left:
                    return later - left * _DAY
                left -= step
        return date.min

    def _undoes_last_jump(self, last: datetime) -> bool:
        before, after = self.record.jumped_from, self.record.steady_since
        if not (before and after and after > before):
            return False
        return abs((after - before) - (last - self.now)) <= _LONGEST_STEP

    def _dates_seen(self) -> set[date]:
        seen = {self.today, *self._dates_until_today()}
        if self.record.steady_since and self.record.last:
            first = self.record.steady_since.astimezone(UTC).date()
            last = min(self.today, self.record.last.astimezone(UTC).date())
            seen.update(first + days * _DAY for days in range((last - first).days + 1))
        return seen

    def _dates_until_today(self) -> list[date]:
        return [day for day in {*self.reading_dates} - {*self.record.misdated} if day <= self.today]

    def _later_dates(self, until: datetime) -> list[date]:
        last = until.astimezone(UTC).date()
        return [day for day in self.reading_dates if self.today < day <= last]


def is_ahead(moment: datetime, now: datetime) -> bool:
    """Whether something stored at `moment` comes from a clock that was ahead of this one."""
    return moment > latest_credible(now)


def is_days_ahead(moment: datetime, now: datetime) -> bool:
    """As `is_ahead`, but past any step back that jobs accept: advice must outlast such a step."""
    return moment > now + 2 * _DAY


def latest_credible(now: datetime) -> datetime:
    return now + _SLACK


def _time_seen_to_pass(dates: Iterable[date]) -> timedelta:
    steps = (later - earlier for earlier, later in pairwise(sorted(dates)))
    return sum((step for step in steps if step <= _LONGEST_PAUSE), timedelta())


def _stamp(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"
