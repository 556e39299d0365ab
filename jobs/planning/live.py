"""The day's own readings, and what they make of the evening's forecast."""

from datetime import UTC, datetime
from functools import cached_property, lru_cache

import numpy as np

from jobs.config.calendar import Calendar
from jobs.planning.arrays import Floats, Ints, Route
from jobs.planning.baseline import Baseline, NetworkBaseline
from jobs.planning.calibration import CALIBRATION, Distribution, Occasion, unknown_share
from jobs.planning.conditions import CONDITIONS, Conditions, Delays, network_delay
from jobs.planning.estimate import Estimate
from jobs.planning.forecast import DayForecast
from jobs.planning.history import SLOT_S, History, slot_of
from jobs.planning.margin import LiveTerms, Margin
from jobs.planning.requests import Observed

_CACHED_ROUTES = 16


class Today:
    """What was observed up to `now`, in a window's slots. `hour` is its moment 0."""

    def __init__(
        self,
        network: NetworkBaseline,
        observed: Observed,
        calendar: Calendar,
        hour: datetime,
        now: datetime,
    ) -> None:
        self._network, self._calendar, self.now = network, calendar, now
        self._moments_s = moments_s = hour.timestamp() + network.timeline.moments_s
        known = observed.readings.between(moments_s[0] - SLOT_S / 2, now.timestamp())
        history, slots = History.of([known], len(network.usual_s)), slot_of(moments_s)
        self._times_s = history.at(slots)
        self._is_read = self._times_s > 0
        self._is_fresh = moments_s >= now.timestamp() - CONDITIONS.stale_s
        self._newest_s = np.append(history.newest_s, 0)[history.slots.searchsorted(slots)]
        self._delay = network_delay(self._delays(np.arange(len(network.usual_s))))
        # The provider will not route over these. A quiet arc is known for that already.
        self.closed = frozenset(a for a in observed.closed_at(now) if not network.roads.is_quiet[a])
        self.delays = lru_cache(_CACHED_ROUTES)(self._delays)
        self.newest = lru_cache(_CACHED_ROUTES)(self._newest)
        self._conditions = lru_cache(_CACHED_ROUTES)(self._conditions_anew)

    @cached_property
    def local_times(self) -> list[datetime]:
        moments = (datetime.fromtimestamp(s, UTC) for s in self._moments_s.tolist())
        return list(map(self._calendar.local, moments))

    @cached_property
    def arc_delays_s(self) -> Floats:
        """Each arc's newest reading less its usual time; 0 without a fresh one."""
        is_read, arcs = self._is_read & self._is_fresh, np.arange(len(self._is_read))
        last = arcs, -1 - is_read[:, ::-1].argmax(axis=1)
        return np.where(is_read[last], self._times_s[last] - self._network.usual_s[last], 0)

    def margin(self, forecast: DayForecast, *, can_wait: bool) -> tuple[Margin, LiveTerms]:
        """For each departure. With `can_wait`, a later update can still move the time."""
        slots: Ints = np.arange(forecast.timeline.count)
        terms = LiveTerms.of(forecast.trend, slots, self._conditions(forecast.route, can_wait))
        return self._network.model.margin(terms), terms

    def estimate(self, baseline: Baseline, when: Occasion, *, can_wait: bool) -> Estimate:
        forecast = baseline.forecast
        if not self.newest(forecast.route):
            return baseline.estimate
        margin, terms = self.margin(forecast, can_wait=can_wait)
        slot = forecast.timeline.slot(baseline.leave_s)
        live, evening = baseline.scores[when].scores, baseline.scores["evening"].scores
        scores = Distribution(live + terms.staleness[slot] * (evening - live))
        # However steady the past was, it says little about how an incident develops.
        scores = scores.widened(float(terms.incident[slot]))
        # A fit to a few days is too sure of itself.
        caution = CALIBRATION.early_live_caution * unknown_share(baseline.measured_days)
        return Estimate.of(
            baseline.journey, forecast, margin, Distribution(scores.scores + caution)
        )

    def believed_delays_s(self, route: Route, *, can_wait: bool) -> Floats:
        """The arcs' delays, scaled down if their sum is over a fifth more than is believed."""
        known, delays_s = self._conditions(route, can_wait), self.arc_delays_s[list(route)]
        usual_s = self.delays(route).usual_s[max(0, round(float(known.read_slot)))]
        believed_s, read_s = np.expm1(known.latest) * usual_s, delays_s.sum()
        scaled_s: Floats = delays_s * (min(1.0, 1.2 * abs(believed_s / read_s)) if read_s else 1.0)
        return scaled_s

    def _conditions_anew(self, route: Route, can_wait: bool) -> Conditions:
        by_slot = Conditions.of(self.delays(route), self._delay, can_wait=can_wait)
        return Conditions(*(each[-1] for each in by_slot))

    def _delays(self, arcs: Route | Ints) -> Delays:
        return Delays.of(np.array(arcs), self._times_s, self._is_read, self._network.usual_s)

    def _newest(self, route: Route) -> datetime | None:
        """The time of the route's newest reading, unless that is stale."""
        read_s = self._newest_s[(self.delays(route).shares > 0) & self._is_fresh]
        return (
            self._calendar.local(datetime.fromtimestamp(int(read_s[-1]), UTC))
            if len(read_s)
            else None
        )
