"""leaveby's methods beside the two rivals, on the trip-days that were measured for them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal, Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from jobs.tasks.backtest.rivals import SENSOR_BUFFERS, Rivals, RivalScorer
from storage.plan import Method, Outcome, Plan

RIVALS = ("logger", "sensor")

_CONFIDENCE = 0.95
_SLIGHT_S = 6  # a saving that would be shown as a tenth of a minute, or less


@dataclass(frozen=True)
class Mean:
    """A mean over trip-days, and how far chance alone may have moved it."""

    value: float
    give_or_take: float  # infinite with one date

    @classmethod
    def of(cls, values: "pd.Series[float]") -> Self:
        """The trips of one date meet the same traffic, so only dates count as independent."""
        mean = float(values.mean())
        by_date = (values - mean).groupby(level="date").sum()
        if (count := len(by_date)) < 2:
            return cls(mean, np.inf)
        error = np.sqrt((by_date**2).sum() * count / (count - 1)) / len(values)
        return cls(mean, float(error * stdtrit(count - 1, (1 + _CONFIDENCE) / 2)))


@dataclass(frozen=True)
class Comparison:
    """Each table has a row for each trip-day, and a column for each method and rival."""

    asked: "pd.Series[float]"
    needed_s: "pd.Series[float]"
    allow_s: pd.DataFrame
    late_s: pd.DataFrame
    sensor_buffer: float  # the cheapest, in hindsight

    @property
    def on_time(self) -> pd.DataFrame:
        return (self.late_s == 0).astype(float)

    @property
    def waste_s(self) -> pd.DataFrame:
        cost_s = self.allow_s + self.late_s.div(1 - self.asked, axis="index")
        return cost_s.sub(self.needed_s, axis="index")

    def promise(self, method: str) -> Literal["kept", "near", "missed"]:
        """It is "near" if it falls short by no more than chance could explain."""
        surplus = Mean.of(self.on_time[method] - self.asked)
        if round(surplus.value, 3) >= 0:
            return "kept"
        return "near" if -surplus.value <= surplus.give_or_take else "missed"

    def saving_s(self, method: str, rival: str) -> Mean:
        return Mean.of(self.waste_s[rival] - self.waste_s[method])

    def verdict(self, method: str, rival: str) -> Literal["better", "no better", "worse"]:
        saving = self.saving_s(method, rival)
        if abs(saving.value) <= max(saving.give_or_take, _SLIGHT_S):
            return "no better"
        return "better" if saving.value > 0 else "worse"


class Contest:
    """Collects the outcomes of a backtest, and has the rivals make the same journeys."""

    def __init__(self, scorer: RivalScorer, methods: Sequence[Method]) -> None:
        self._scorer, self._methods = scorer, methods
        self._latest: dict[str, Outcome] = {}
        self._keys: list[tuple[str, date]] = []
        self._rows: list[np.ndarray] = []

    def add(self, plan: Plan, outcome: Outcome | None) -> None:
        """A trip-day's plans come together, in the order of the methods."""
        if plan.method == self._methods[0]:
            self._latest = {}
        if outcome:
            self._latest[plan.method] = outcome
        if len(self._latest) == len(self._methods) and (rivals := self._scorer.rivals(plan)):
            self._keys.append((plan.trip, plan.date))
            self._rows.append(self._row(plan, rivals))

    def comparison(self) -> Comparison | None:
        """None if no trip-day was measured for all."""
        if not self._rows:
            return None
        index = pd.MultiIndex.from_tuples(self._keys, names=["trip", "date"])
        rows, names = np.array(self._rows), [*self._methods, *RIVALS]
        asked, needed_s, allow_s, late_s = rows[:, 0], rows[:, 1], rows[:, 2::2], rows[:, 3::2]
        cost_s = (allow_s + late_s / (1 - asked[:, None])).sum(axis=0)
        first_sensor = len(names) - 1
        best = int(cost_s[first_sensor:].argmin())
        kept = [*range(first_sensor), first_sensor + best]
        return Comparison(
            pd.Series(asked, index),
            pd.Series(needed_s, index),
            pd.DataFrame(allow_s[:, kept], index, names),
            pd.DataFrame(late_s[:, kept], index, names),
            SENSOR_BUFFERS[best],
        )

    def _row(self, plan: Plan, rivals: Rivals) -> np.ndarray:
        outcomes = *self._latest.values(), rivals.logger, *rivals.sensor
        times_s = (time_s for each in outcomes for time_s in (each.allow_s, each.late_s))
        return np.array([plan.on_time, rivals.needed_s, *times_s])
