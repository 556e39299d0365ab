"""A flexible trip's arrival: the latest of those that need about the least time."""

from datetime import datetime

from jobs.planning.journey import seconds_of
from jobs.planning.outlook import Outlook
from jobs.planning.samples import quickest_route
from storage.plan import Timing

_ARRIVALS_APART_S = 900
_NEAR_EQUAL_S, _NEAR_EQUAL_SHARE = 60, 0.03


def choose_arrival(
    outlook: Outlook, now: datetime, announced: datetime | None
) -> tuple[Outlook, list[Timing]]:
    """The outlook for the chosen arrival, and all the choices, earliest first."""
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
        options[option] = estimate.timing(trip.on_time)
    ahead = [each for each in options if options[each].leave_by > now] or list(options)
    ahead = [each for each in options if options[each].arrive_by == announced] or ahead
    least_s = min(options[each].allow_s for each in ahead)
    enough_s = least_s + max(_NEAR_EQUAL_S, _NEAR_EQUAL_SHARE * least_s)
    chosen = next(each for each in ahead if options[each].allow_s <= enough_s)
    return chosen, list(options.values())[::-1]
