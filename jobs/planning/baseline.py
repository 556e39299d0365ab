"""What the evening's run leaves for the day's updates, so that they need not read the history."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self, get_args

import numpy as np

from jobs.planning.arrays import Floats
from jobs.planning.calibration import Distribution, Occasion
from jobs.planning.estimate import Estimate
from jobs.planning.forecast import DayForecast, Traffic, Trend
from jobs.planning.journey import Journey
from jobs.planning.margin import LiveModel, Margin
from jobs.planning.roads import ArcSummaries, Roads
from jobs.planning.window import Timeline
from storage.network import Network
from storage.plan import Plan, PlanRow

VERSION = 2  # Raise it when a packed baseline's meaning changes. Older ones are then passed over.
OCCASIONS: tuple[Occasion, ...] = get_args(Occasion)


class PackedBaseline(NamedTuple):
    key: str  # a digest of the settings that it was made for
    route: bytes
    network: bytes  # the same for all trips of a window


@dataclass(frozen=True, eq=False)
class NetworkBaseline:
    """What the trips of one window share."""

    roads: Roads
    timeline: Timeline
    usual_s: Floats  # arcs x slots, on the coming day
    covered_days: Floats  # for each slot, the past days on which it was polled
    model: LiveModel

    @classmethod
    def of(cls, traffic: Traffic, roads: Roads, model: LiveModel) -> Self:
        window, usual_s = traffic.window, traffic.usual_s[:, -1].copy()
        return cls(
            roads, window.timeline, usual_s, window.is_covered.sum(axis=0, dtype=float), model
        )

    @cached_property
    def packed(self) -> bytes:
        arrays = self.usual_s, self.covered_days, *self.model, *self.roads.summaries
        return _packed(self.timeline.first_s, *arrays)

    @classmethod
    def unpacked(cls, packed: bytes, network: Network, *, silence_closes: bool) -> Self:
        first_s, (usual_s, covered_days, median, ninetieth, *summaries) = _unpacked(packed)
        roads = Roads(network, ArcSummaries(*summaries), silence_closes=silence_closes)
        timeline = Timeline(first_s, usual_s.shape[1])
        return cls(roads, timeline, usual_s, covered_days, LiveModel(median, ninetieth))


@dataclass(frozen=True, eq=False)
class Baseline:
    """One journey by one route, as of the evening before."""

    journey: Journey
    network: NetworkBaseline
    plan: Plan  # all that follows from the route alone
    forecast: DayForecast
    scores: dict[Occasion, Distribution]
    leave_s: float
    extra_width: float
    measured_days: int
    forgone_s: float  # on a good day, by not taking a quicker but less steady route

    @cached_property
    def estimate(self) -> Estimate:
        margin = Margin.of_evening(self.forecast.trend, self.extra_width)
        return Estimate.of(self.journey, self.forecast, margin, self.scores["evening"])

    def packed(self, key: str) -> PackedBaseline:
        forecast = self.forecast
        numbers = self.leave_s, self.extra_width, self.measured_days, self.forgone_s
        route = _packed(
            [PlanRow.of(self.plan).plan, forecast.route, self.journey.fixed_s, *numbers],
            np.array([*forecast.trend, forecast.minute_offsets_s]),
            np.array([self.scores[when].scores for when in OCCASIONS]),
        )
        return PackedBaseline(key, route, self.network.packed)

    @classmethod
    def unpacked(cls, packed: bytes, journey: Journey, network: NetworkBaseline) -> Self:
        (plan, route, fixed_s, *numbers), ((*trend, offsets_s), scores) = _unpacked(packed)
        return cls(
            journey.earlier_by(journey.fixed_s - fixed_s),  # a flexible trip's chosen arrival
            network,
            PlanRow(journey.trip.name, journey.day, plan).read(),
            DayForecast(tuple(route), network.timeline, Trend(*trend), offsets_s),
            dict(zip(OCCASIONS, map(Distribution, scores), strict=True)),
            *numbers,
        )


def _packed(fields: object, *arrays: Floats) -> bytes:
    """A line of JSON, and then the arrays' bytes. Unlike a pickle, reading it runs no code."""
    head = json.dumps([fields, [(each.dtype.str, each.shape, each.size) for each in arrays]])
    return b"".join([head.encode(), b"\n", *(each.tobytes() for each in arrays)])


def _unpacked(packed: bytes) -> tuple[Any, list[Floats]]:
    start, arrays = packed.index(b"\n") + 1, []
    fields, layouts = json.loads(packed[:start])
    for kind, shape, size in layouts:
        arrays.append(np.frombuffer(packed, kind, size, start).reshape(shape).copy())
        start += arrays[-1].nbytes
    return fields, arrays
