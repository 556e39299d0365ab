"""A trip's advice for one day, the evidence behind it, and how the day turned out."""

import datetime as dt
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

if TYPE_CHECKING:
    from pydantic import TypeAdapter

PlanStatus = Literal["ok", "provisional", "no_data", "no_route", "failed"]
Method = Literal["robust", "saa", "mean", "moment", "live"]


@dataclass(frozen=True, slots=True, kw_only=True)
class ModelUsed:
    """The model that chose a route, with every "auto" setting resolved."""

    alpha: float
    norm: int | float | Literal["inf"]
    support: bool
    radius: float
    mean_weight: float
    samples: int
    days: int
    engine: str
    solve_status: str
    gap: float = 0.0  # 1 - lower bound / value; above 0 at the time limit or for a kept route


@dataclass(frozen=True, slots=True, kw_only=True)
class RouteSummary:
    """How one route did on the sampled days. The median and percentiles are for the plan's day."""

    arcs: tuple[str, ...]
    roads: tuple[str, ...]
    mean_s: int
    typical_s: int  # the median
    mett_s: int  # the mean of the worst `alpha` share of samples
    percentiles_s: tuple[int, ...]  # the 0th, 5th, ... 100th
    length_m: float | None
    cost: float | None


@dataclass(frozen=True, slots=True, kw_only=True)
class HourSummary:
    """The chosen route's travel time when leaving within one local hour."""

    hour: int
    typical_s: int
    slow_s: int  # the 90th percentile


@dataclass(frozen=True, slots=True, kw_only=True)
class Timing:
    """When to leave, and when that arrives at least `on_time` of days."""

    date: dt.date
    on_time: float
    leave_by: dt.datetime
    arrive_by: dt.datetime

    @property
    def allow_s(self) -> int:
        return round((self.arrive_by - self.leave_by).total_seconds())


@dataclass(frozen=True, slots=True, kw_only=True)
class Moment:
    """A route's driving time at one moment of a plan's day."""

    at: dt.datetime
    low_s: int  # the usual range runs from the 10th percentile...
    typical_s: int
    high_s: int  # ...to the 90th
    today_s: int | None  # None without a reading


@dataclass(frozen=True, slots=True, kw_only=True)
class LiveDetails:
    """What an update is compared with."""

    evening_leave_by: dt.datetime
    evening_arcs: tuple[str, ...]
    evening_roads: tuple[str, ...]
    moments: tuple[Moment, ...]


@dataclass(frozen=True, slots=True, kw_only=True)
class PlanDetails:
    """What the page shows below the advice. Stored, so that `public/` can be rebuilt."""

    chosen: RouteSummary
    fastest: RouteSummary  # least mean time; often the chosen route itself
    alternatives: tuple[RouteSummary, ...]  # other good routes, without the two above
    trade_off: tuple[RouteSummary, ...]  # efficient in cost and METT, cheapest first; or none
    bad_day_delay_s: tuple[int, ...]  # for each chosen arc: worst-case tail mean less its median
    hours: tuple[HourSummary, ...]  # only hours with readings
    levels: tuple[Timing, ...]  # the plan's day at 80, 90 and 95%
    week: tuple[Timing, ...]  # travel days among the seven from the plan's day on
    arrivals: tuple[Timing, ...] = ()  # a flexible trip's choices, earliest first
    live: LiveDetails | None = None  # only in an update


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    """Times carry the folder's UTC offset. A plan without a route has no `leave_by`."""

    trip: str
    date: dt.date
    method: Method = "robust"
    status: PlanStatus
    message: str | None = None
    issued_at: dt.datetime
    data_through: dt.datetime | None = None
    leave_by: dt.datetime | None = None
    arrive_by: dt.datetime | None = None
    on_time: float
    typical_s: int | None = None
    allow_s: int | None = None
    worst_case_mett_s: int | None = None
    arcs: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    roads: tuple[str, ...] = ()
    model: ModelUsed | None = None
    simulated: bool = False
    basis: Literal["history", "live"] = "history"
    chance: float | None = None  # of arriving by `arrive_by` when leaving at `leave_by`
    final: bool = False  # the time to leave and the route will not change again
    reason: str | None = None  # why the day differs from usual
    stops: tuple[str, ...] = ()
    stop_s: int = 0  # at each stop; like `extra_s`, it is part of all the plan's times
    extra_s: int = 0  # for parking and walking
    arrival_window: tuple[dt.datetime, dt.datetime] | None = None  # `arrive_by` was chosen from it
    evidence: PlanDetails | None = None

    @property
    def off_road_s(self) -> int:
        return len(self.stops) * self.stop_s + self.extra_s

    @property
    def leaving_day(self) -> dt.date:
        """The day before `date`, for a drive to a deadline just after midnight."""
        return self.leave_by.date() if self.leave_by else self.date

    def to_json(self, *, evidence: bool = False) -> dict[str, Any]:
        """The published form, which leaves the evidence out unless asked."""
        left_out = None if evidence else {"evidence"}
        fields: dict[str, Any] = _adapter(Plan).dump_python(self, mode="json", exclude=left_out)
        return fields

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        plan: Self = _adapter(Plan).validate_python(fields)
        return plan


class PlanRow(NamedTuple):
    """A plan as it is stored. Text is far cheaper to hold and to pass on than a `Plan`."""

    trip: str
    date: dt.date
    plan: str  # the published JSON, the one form that is promised not to change
    evidence: str | None = None

    @classmethod
    def of(cls, plan: Plan) -> Self:
        evidence = (
            _adapter(PlanDetails).dump_json(plan.evidence).decode() if plan.evidence else None
        )
        return cls(plan.trip, plan.date, cls.document_of(plan), evidence)

    @staticmethod
    def document_of(plan: Plan) -> str:
        return _adapter(Plan).dump_json(plan, exclude={"evidence"}).decode()

    def read(self, *, evidence: bool = False) -> Plan:
        text = self.plan
        if evidence and self.evidence:
            text = f'{text.removesuffix("}")},"evidence":{self.evidence}}}'
        plan: Plan = _adapter(Plan).validate_json(text)
        return plan


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """A plan driven through its day's readings."""

    trip: str
    date: dt.date
    leave_by: dt.datetime
    allow_s: int
    actual_s: float
    late_s: float  # 0 when on time
    worst_case_mett_s: int
    measured_share: float  # of the route's time; the rest was filled in

    @property
    def on_time(self) -> bool:
        return self.late_s == 0


@cache
def _adapter(kind: type) -> "TypeAdapter[Any]":
    from pydantic import TypeAdapter

    return TypeAdapter(kind)
