"""What a job that makes plans hands back: the plans, and what went wrong for some of them."""

import sqlite3
import weakref
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass

from jobs.config import Folder
from jobs.publishing.current import trip_names
from storage.errors import InputError, LeavebyError
from storage.plan import Plan, PlanRow

_SCHEMA = "create table plans (position, trip, date, plan, evidence, primary key (position, date))"
_MOST_PROBLEMS_SHOWN = 10


class PlanList(Collection[Plan]):
    """Plans in the order of their trips and dates. They wait in a temporary file, not in memory."""

    def __init__(self, folder: Folder) -> None:
        self._positions = {name: position for position, name in enumerate(trip_names(folder))}
        self._database = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._database.close)
        self._database.execute(_SCHEMA)

    def add(self, rows: Iterable[PlanRow]) -> None:
        """A later version takes the place of an earlier one."""
        given = ((self._positions[trip], trip, str(day), *texts) for trip, day, *texts in rows)
        try:
            self._database.executemany("replace into plans values (?, ?, ?, ?, ?)", given)
        except sqlite3.OperationalError as error:
            fix = "Free some space, or set TMPDIR to another folder."
            raise LeavebyError(
                f"Cannot keep the plans in a temporary file: {error}. {fix}"
            ) from None

    def __iter__(self) -> Iterator[Plan]:
        query = "select trip, date, plan, evidence from plans order by position, date"
        for row in self._database.execute(query):
            yield PlanRow(*row).read(evidence=True)

    def __len__(self) -> int:
        return int(self._database.execute("select count(*) from plans").fetchone()[0])

    def __contains__(self, plan: object) -> bool:
        return any(each == plan for each in self)


@dataclass(frozen=True)
class JobResult:
    plans: Collection[Plan]
    problems: list[str]
    wrong_input: bool = False

    def raise_problems(self) -> None:
        if self.problems:
            shown, rest = self.problems[:_MOST_PROBLEMS_SHOWN], self.problems[_MOST_PROBLEMS_SHOWN:]
            more = [f"And {len(rest)} more; `leaveby show` has them all."] if rest else []
            raise (InputError if self.wrong_input else LeavebyError)("\n".join(shown + more))


def each_on_its_own(*steps: Callable[[], object]) -> list[str]:
    """The plans are stored by now, so a step that fails must not stop the next."""
    mishaps = []
    for step in steps:
        try:
            step()
        except (LeavebyError, OSError) as error:
            mishaps.append(str(error))
    return mishaps


class Problems:
    """One line for each cause, however many trips it cost."""

    def __init__(self, refusals: Iterable[str] = ()) -> None:
        self._refusals = list(refusals)
        self._trips_by_message: dict[str, list[str]] = {}

    def add(self, plan: Plan) -> None:
        if plan.leave_by is None and plan.message:
            self._trips_by_message.setdefault(plan.message, []).append(plan.trip)

    def lines(self) -> list[str]:
        return self._refusals + [
            f'Trip "{trips[0]}": {message}' if len(trips) == 1 else f"{len(trips)} trips: {message}"
            for message, trips in self._trips_by_message.items()
        ]
