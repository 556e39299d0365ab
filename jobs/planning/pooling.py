"""Stage 4, margin: which trips are replayed to calibrate all of a folder's."""

import heapq
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from jobs.config.trips import Trip
from jobs.planning.calibration import CALIBRATION, Pool, Replay
from jobs.planning.journey import Journey
from jobs.planning.past import Past
from jobs.planning.route import ROUTE
from jobs.planning.samples import Samples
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
    replays: dict[object, list[Replay]] = {}
    for hours in (0, -1, 1, -2, 2, -3, 3):
        if hours and len(replays) >= CALIBRATION.fewest_pooled_trips:
            break
        for journey in (replace(j, traffic_day=past.day, hour=j.hour + hours) for j in own):
            with suppress(NoRouteError):
                if found := _replays(past, journey):
                    replays[found[0].route, journey.hour, journey.fixed_s] = found
    return Pool(list(chain.from_iterable(replays.values())))


def _replays(past: Past, journey: Journey) -> list[Replay]:
    """Of the quickest route and the best on slow days. Their misses can be far from alike."""
    past.turn_to(journey.hour)
    if not (traffic := past.traffic(journey)):
        return []
    samples = Samples.draw(traffic, past.roads, journey, ROUTE.sampled_days)
    routes = dict.fromkeys(
        past.roads.quickest(journey.trip.places, samples.for_choice(times_s))
        for times_s in (samples.mean_s, samples.slow_s)
    )
    forecasts, weekday = (traffic.forecast(r, journey) for r in routes), past.weekday(past.day)
    return [Replay(traffic, each, each.leave_s(journey, weekday)) for each in forecasts]
