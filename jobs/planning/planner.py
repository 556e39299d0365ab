"""Plan trips. The nightly job, updates and the backtest all come here, in any process."""

import hashlib
import logging
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from jobs.config import Folder
from jobs.config.notice import Notice
from jobs.planning.advice import Adviser
from jobs.planning.arrival import choose_arrival
from jobs.planning.baseline import VERSION, Baseline, NetworkBaseline, PackedBaseline
from jobs.planning.calibration import Pool
from jobs.planning.details import details_of
from jobs.planning.forecast import Traffic
from jobs.planning.history import History
from jobs.planning.journey import Journey
from jobs.planning.live import Today
from jobs.planning.outlook import Outlook
from jobs.planning.past import Past
from jobs.planning.pooling import pool_of, sample_of
from jobs.planning.requests import LiveRequest, PlanRequest
from jobs.planning.updates import HistoryNeededError, Updater
from solver import NoRouteError
from storage.plan import Plan

log = logging.getLogger(__name__)

_MOST_RECENT = 16


class Planned(NamedTuple):
    versions: list[Plan]  # the new ones, in order
    baseline: PackedBaseline | None = None  # for later updates, if one was made


@dataclass
class _Caches:
    """They are large, so they stay behind when a planner is sent to a worker."""

    pasts: dict[tuple[date, datetime | None], Past] = field(default_factory=dict)
    pools: dict[Past, Pool] = field(default_factory=dict)
    networks: WeakKeyDictionary[Traffic, NetworkBaseline] = field(default_factory=WeakKeyDictionary)
    unpacked: dict[bytes, NetworkBaseline] = field(default_factory=dict)
    today: Any = field(default_factory=lambda: lru_cache(32)(Today))
    recent: list[tuple[PlanRequest, Planned]] = field(default_factory=list)  # of one time and ends

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Caches, ()


class Planner:
    def __init__(
        self,
        folder: Folder,
        history: History | None,
        *,
        details: bool = True,
        baselines: bool = False,
        cbc: bool = True,
    ) -> None:
        """Without `history` it can only update plans from their baselines.

        `cbc=False` has the search engine find the same routes sooner.
        """
        self._network, self._calendar, self._history = folder.network, folder.calendar, history
        self._settings, collector = folder.config.model, folder.config.collector
        if not cbc:
            self._settings = self._settings.model_copy(update={"engine": "search"})
        self._notice = Notice.of(folder)
        self._pooled = sample_of(folder.trips.good) if history else []
        self._silence_closes = not (collector and collector.known.is_feed)
        self._simulated = folder.store.simulated
        self._has_details, self._has_baselines = details, baselines and folder.config.live.enabled
        self._caches = _Caches()
        arcs = [(arc.id, arc.tail, arc.head) for arc in self._network.arcs]
        config = folder.config
        self._digest = _digest(VERSION, arcs, config.model, config.timezone, config.holidays)

    def plan(self, request: PlanRequest) -> list[Plan]:
        return self.prepare(request).versions

    def prepare(self, request: PlanRequest) -> Planned:
        """Trips that differ only in name are planned once, if they are asked for in a row."""
        if request.live and request.live.standing:
            return self._guarded(request)
        trip, recent = request.trip, self._caches.recent
        nameless = replace(request, trip=trip.model_copy(update={"name": ""}))
        for earlier, planned in recent:
            if earlier == nameless:
                return planned._replace(
                    versions=[replace(p, trip=trip.name) for p in planned.versions]
                )
        planned = self._guarded(request)
        alike = (pair for pair in recent if pair[0].order == request.order)
        self._caches.recent = [*alike, (nameless, planned)][-_MOST_RECENT:]
        return planned

    def _guarded(self, request: PlanRequest) -> Planned:
        """A fault becomes a plan that says so, and costs no other request."""
        journey, fault = Journey.of(request.trip, request.day, self._calendar), dict[str, Any]()
        try:
            if request.live and (baseline := self._stored_baseline(request.live, journey)):
                return Planned(list(self._updates(request.live, baseline, None)))
            past = self._past(journey.traffic_day, request.known_until)
            if past.history:
                fault["data_through"] = self._calendar.local(past.history.newest)
                return self._from_history(request, journey, past)
            fault["message"] = _no_readings(past)
        except HistoryNeededError:
            raise
        except NoRouteError as error:
            fault |= {"status": "no_route", "message": str(error)}
        except Exception as error:
            log.debug('Trip "%s" failed.', request.trip.name, exc_info=True)
            advice = "This is a fault in leaveby. Run `leaveby plan --debug` and report it."
            fault |= {"status": "failed", "message": f"{error!r}. {advice}"}
        return Planned([replace(self._blank(request, journey), **fault)])

    def _blank(self, request: PlanRequest, journey: Journey) -> Plan:
        local = self._calendar.local
        return Plan(
            trip=journey.trip.name,
            date=request.day,
            method=request.method,
            status="no_data",
            issued_at=local(request.issued_at).replace(microsecond=0),
            arrive_by=local(journey.fixed_at) if journey.has_deadline else None,
            arrival_window=self._calendar.arrival_window(request.trip, request.day),
            on_time=journey.trip.on_time,
            simulated=self._simulated,
        )

    def _from_history(self, request: PlanRequest, journey: Journey, past: Past) -> Planned:
        # A folder that is only asked has no trips of its own.
        pool = self._pool(past) if self._pooled else pool_of(past, [journey.trip])
        past.turn_to(journey.hour)
        outlook = Outlook(journey, past, pool, self._settings, request.method)
        outlook, arrivals = choose_arrival(outlook, request.issued_at, request.arrival)
        adviser = Adviser(self._blank(request, journey), outlook)
        live, versions = request.live, []
        if not (plan := live and live.standing):
            plan, estimate = adviser.evening()
            if earlier := self._earlier_request(request, plan):
                return self._guarded(earlier)
            if self._has_details:
                plan = replace(plan, evidence=details_of(plan, outlook, estimate, arrivals))
            versions.append(plan)
        if not (live or self._has_baselines):
            return Planned(versions)

        route = (
            outlook.past.roads.route_of(outlook.journey, _evening_arcs(plan)) or outlook.routes[0]
        )
        baseline = adviser.baseline(route, self._network_baseline(outlook))
        if live:
            versions += self._updates(replace(live, standing=plan), baseline, adviser)
        return Planned(
            versions, baseline.packed(self._key(journey)) if self._has_baselines else None
        )

    def _updates(
        self, live: LiveRequest, baseline: Baseline, adviser: Adviser | None
    ) -> Iterator[Plan]:
        assert live.standing is not None
        plan, updater = live.standing, Updater(baseline, self._notice, adviser)
        window = baseline.network, live.observed, self._calendar, baseline.journey.at(0)
        for now in live.moments:
            is_due = now >= plan.issued_at and self._notice.is_due(plan, now)
            if is_due and (update := updater.update(plan, self._caches.today(*window, now))):
                yield (plan := update)

    def _stored_baseline(self, live: LiveRequest, journey: Journey) -> Baseline | None:
        """Unless the trip, the settings or the plan have changed since it was made."""
        standing, packed = live.standing, live.baseline
        if not (standing and packed and packed.key == self._key(journey)):
            return None
        if not (network := self._caches.unpacked.get(packed.network)):
            network = self._caches.unpacked[packed.network] = NetworkBaseline.unpacked(
                packed.network, self._network, silence_closes=self._silence_closes
            )
        baseline = Baseline.unpacked(packed.route, journey, network)
        fixed_at = standing.arrive_by if journey.has_deadline else standing.leave_by
        is_same = (baseline.plan.arcs, baseline.journey.fixed_at) == (
            _evening_arcs(standing),
            fixed_at,
        )
        return baseline if is_same else None

    def _key(self, journey: Journey) -> str:
        trip = journey.trip
        times = (
            journey.fixed_at,
            journey.has_deadline,
            trip.arrive_from,
            journey.stop_s,
            trip.off_road_s,
        )
        return _digest(self._digest, trip.places, times, trip.on_time, trip.minutes_per_cost)

    def _network_baseline(self, outlook: Outlook) -> NetworkBaseline:
        networks, traffic = self._caches.networks, outlook.traffic
        if traffic not in networks:
            networks[traffic] = NetworkBaseline.of(traffic, outlook.past.roads, outlook.pool.model)
        return networks[traffic]

    def _earlier_request(self, request: PlanRequest, plan: Plan) -> PlanRequest | None:
        """If the drive starts before the nightly run, it is planned from an earlier cut-off."""
        assert plan.leave_by is not None
        if not request.known_until or request.known_until <= plan.leave_by - self._notice.minimum:
            return None
        cut = plan.leave_by - self._notice.minimum - timedelta(hours=1)
        is_replayed = request.issued_at == request.known_until
        return replace(
            request, known_until=cut, issued_at=cut if is_replayed else request.issued_at
        )

    def _pool(self, past: Past) -> Pool:
        if not (pool := self._caches.pools.get(past)):
            self._caches.pools = {past: (pool := pool_of(past, self._pooled))}
        return pool

    def _past(self, day: date, known_until: datetime | None) -> Past:
        if self._history is None:
            raise HistoryNeededError
        if not (past := self._caches.pasts.get((day, known_until))):
            days = self._settings.window_days
            history = self._history.between(
                self._calendar.moment(day - timedelta(days)), known_until
            )
            past = Past(
                history,
                self._network,
                self._calendar,
                day,
                days,
                silence_closes=self._silence_closes,
            )
            self._caches.pasts = {(day, known_until): past}  # requests come sorted by day and time
        return past


def _evening_arcs(plan: Plan) -> tuple[str, ...]:
    live = plan.evidence and plan.evidence.live
    return live.evening_arcs if live else plan.arcs


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _no_readings(past: Past) -> str:
    return (
        f"No readings from {past.days[0]} to {past.days[-1]}, the days before this one. "
        "`leaveby collect` gathers them for tomorrow, and `leaveby import` loads past ones. "
        "To plan another day, give --date."
    )
