"""Stage 4, margin: which trips are replayed to calibrate all of a folder's."""

import heapq
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from jobs.config.trips import Trip
from jobs.planning.calibration import CALIBRATION, Pool, Replay
from jobs.planning.journey import Journey
from jobs.planning.past import Past
from jobs.planning.samples import quickest_route
from solver import NoRouteError


def sample_of(trips: Iterable[Trip]) -> list[Trip]:
    """The same in any order, and mostly the same after trips are added."""
    distinct = {f"{trip.places} {trip.arrive_by} {trip.depart_at}": trip for trip in trips}
    keys = heapq.nsmallest(CALIBRATION.pooled_trips, distinct, lambda key: zlib.crc32(key.encode()))
    return [distinct[key] for key in keys]


def pool_of(past: Past, trips: Sequence[Trip]) -> Pool:
    """Where there are few trips, the same journeys at other hours make up the number."""
    own = [Journey.of(trip, past.day, past.calendar) for trip in trips if past.history]
    own.sort(key=lambda journey: journey.hour)  # so that each window is cut once
    replays: dict[object, Replay] = {}
    for hours in (0, -1, 1, -2, 2, -3, 3):
        if hours and len(replays) >= CALIBRATION.fewest_pooled_trips:
            break
        for journey in (replace(j, traffic_day=past.day, hour=j.hour + hours) for j in own):
            with suppress(NoRouteError):
                if replay := _replay(past, journey):
                    replays[replay.route, journey.hour, journey.fixed_s] = replay
    return Pool(list(replays.values()))


def _replay(past: Past, journey: Journey) -> Replay | None:
    past.turn_to(journey.hour)
    if not (traffic := past.traffic(journey)):
        return None
    forecast = traffic.forecast(quickest_route(traffic, past.roads, journey), journey)
    return Replay(traffic, forecast, forecast.leave_s(journey, past.weekday(past.day)))
