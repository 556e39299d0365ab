"""Plan trips. The nightly job, updates and the backtest all come here, in any process."""

import heapq
import logging
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any

from jobs.config import Folder
from jobs.config.notice import Notice
from jobs.config.trips import Trip
from jobs.planning.advice import Adviser
from jobs.planning.calibration import CALIBRATION, Pool, Replay
from jobs.planning.details import details_of, live_details
from jobs.planning.history import History
from jobs.planning.journey import Journey, seconds_of
from jobs.planning.live import LiveOutlook, Today
from jobs.planning.outlook import Outlook
from jobs.planning.past import Past
from jobs.planning.requests import PlanRequest
from jobs.planning.samples import quickest_route
from solver import NoRouteError
from storage.plan import Plan, Timing

log = logging.getLogger(__name__)

_ARRIVALS_APART_S = 900
_NEAR_EQUAL_S, _NEAR_EQUAL_SHARE = 60, 0.03


@dataclass
class _Caches:
    """They are large, so they stay behind when a planner is sent to a worker."""

    pasts: dict[tuple[date, datetime | None], tuple[Past, Pool]] = field(default_factory=dict)
    today: Any = field(default_factory=lambda: lru_cache(32)(Today))

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Caches, ()


class Planner:
    def __init__(
        self, folder: Folder, history: History, *, details: bool = True, cbc: bool = True
    ) -> None:
        """`cbc=False` has the search engine find the same routes sooner."""
        self._network, self._calendar, self._history = folder.network, folder.calendar, history
        self._settings, collector = folder.config.model, folder.config.collector
        if not cbc:
            self._settings = self._settings.model_copy(update={"engine": "search"})
        self._notice, self._pooled = Notice.of(folder), _sample_of(folder.trips.good)
        self._silence_closes = not (collector and collector.known.is_feed)
        self._simulated, self._has_details = folder.store.simulated, details
        self._caches = _Caches()

    def plan_all(self, requests: Iterable[PlanRequest]) -> list[list[Plan]]:
        return [self.plan(request) for request in requests]

    def plan(self, request: PlanRequest) -> list[Plan]:
        """The new versions of the plan, in order. A fault costs no other request."""
        journey, local = Journey.of(request.trip, request.day, self._calendar), self._calendar.local
        blank = Plan(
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
        try:
            past, pool = self._past(journey, request.known_until)
            if not past.history:
                return [replace(blank, message=_no_readings(past))]
            blank = replace(blank, data_through=local(past.history.newest))
            return list(self._versions(request, journey, past, pool, blank))
        except NoRouteError as error:
            return [replace(blank, status="no_route", message=str(error))]
        except Exception as error:
            log.debug('Trip "%s" failed.', blank.trip, exc_info=True)
            advice = "This is a fault in leaveby. Run `leaveby plan --debug` and report it."
            return [replace(blank, status="failed", message=f"{error!r}. {advice}")]

    def _versions(
        self, request: PlanRequest, journey: Journey, past: Past, pool: Pool, blank: Plan
    ) -> Iterator[Plan]:
        outlook = Outlook(journey, past, pool, self._settings, request.method)
        outlook, arrivals = _choose_arrival(outlook, request)
        adviser, live = Adviser(blank, outlook, self._notice), request.live
        if live and live.standing:
            plan = live.standing
        else:
            plan, estimate = adviser.evening()
            if earlier := self._earlier_request(request, plan):
                yield from self.plan(earlier)
                return
            if self._has_details:
                plan = replace(plan, evidence=details_of(plan, outlook, estimate, arrivals))
            yield plan
        if not live:
            return

        journey, earlier_update = outlook.journey, plan.evidence and plan.evidence.live
        evening_arcs = earlier_update.evening_arcs if earlier_update else plan.arcs
        evening = past.roads.route_of(journey, evening_arcs) or outlook.routes[0]
        for now in live.moments:
            if now < plan.issued_at or not self._notice.is_due(plan, now):
                continue
            today = self._caches.today(outlook.traffic, live.observed.readings, journey.at(0), now)
            closed = frozenset(
                a for a in live.observed.closed_at(now) if not past.roads.is_quiet[a]
            )
            known = LiveOutlook(outlook, today, closed, can_wait=True)
            if not (news := adviser.update(plan, evening, known, now)):
                continue
            update, estimate = news
            if self._has_details:
                details = details_of(update, outlook, estimate, arrivals)
                shown = live_details(plan, known, estimate.forecast.route)
                update = replace(update, evidence=replace(details, live=shown))
            yield (plan := update)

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

    def _past(self, journey: Journey, known_until: datetime | None) -> tuple[Past, Pool]:
        key, pasts = (journey.traffic_day, known_until), self._caches.pasts
        if not (found := pasts.get(key)):
            days = self._settings.window_days
            start = self._calendar.moment(journey.traffic_day - timedelta(days))
            past = Past(
                self._history.between(start, known_until),
                self._network,
                self._calendar,
                journey.traffic_day,
                days,
                silence_closes=self._silence_closes,
            )
            found = past, _pool(past, self._pooled or [journey.trip])
            self._caches.pasts = {key: found}  # requests come sorted by day and time
        return found


def _sample_of(trips: Iterable[Trip]) -> list[Trip]:
    """The same in any order, and mostly the same after trips are added."""
    distinct = {f"{trip.places} {trip.arrive_by} {trip.depart_at}": trip for trip in trips}
    keys = heapq.nsmallest(CALIBRATION.pooled_trips, distinct, lambda key: zlib.crc32(key.encode()))
    return [distinct[key] for key in keys]


def _pool(past: Past, trips: Sequence[Trip]) -> Pool:
    """Where there are few trips, the same journeys at other hours make up the number."""
    own = [Journey.of(trip, past.day, past.calendar) for trip in trips if past.history]
    replays: dict[object, Replay] = {}
    for hours in (0, -1, 1, -2, 2, -3, 3):
        if hours and len(replays) >= CALIBRATION.fewest_pooled_trips:
            break
        for journey in (replace(j, traffic_day=past.day, hour=j.hour + hours) for j in own):
            with suppress(NoRouteError):
                if traffic := past.traffic(journey):
                    route = quickest_route(traffic, past.roads, journey)
                    forecast = traffic.forecast(route, journey)
                    leave_s = forecast.leave_s(journey, past.weekday(past.day))
                    replays[route, journey.hour, journey.fixed_s] = Replay(
                        traffic, forecast, leave_s
                    )
    return Pool(list(replays.values()))


def _choose_arrival(outlook: Outlook, request: PlanRequest) -> tuple[Outlook, list[Timing]]:
    """For a flexible trip: the latest of the arrivals that need about the least time."""
    journey, trip = outlook.journey, outlook.journey.trip
    if trip.arrive_from is None:
        return outlook, []
    span_s = seconds_of(trip.clock_time) - seconds_of(trip.arrive_from)
    options = {}
    for earlier_s in sorted({*range(0, span_s, _ARRIVALS_APART_S), span_s}):
        option = outlook.of(journey.earlier_by(earlier_s))
        estimate = option.estimate(
            quickest_route(option.traffic, option.past.roads, option.journey)
        )
        options[option] = option.timing(estimate, trip.on_time)
    issued_at = request.issued_at
    ahead = [each for each in options if options[each].leave_by > issued_at] or list(options)
    ahead = [each for each in options if options[each].arrive_by == request.arrival] or ahead
    least_s = min(options[each].allow_s for each in ahead)
    enough_s = least_s + max(_NEAR_EQUAL_S, _NEAR_EQUAL_SHARE * least_s)
    chosen = next(each for each in ahead if options[each].allow_s <= enough_s)
    return chosen, list(options.values())[::-1]


def _no_readings(past: Past) -> str:
    return (
        f"No readings from {past.days[0]} to {past.days[-1]}, the days before this one. "
        "`leaveby collect` gathers them for tomorrow, and `leaveby import` loads past ones. "
        "To plan another day, give --date."
    )
