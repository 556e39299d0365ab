"""An allowance as clock times on a date."""

from datetime import date, timedelta

from jobs.config.calendar import Calendar
from jobs.config.trips import Trip
from jobs.planning.forecast import Forecast
from storage.plan import Timing


def timing_on(
    day: date, trip: Trip, on_time: float, forecast: Forecast, calendar: Calendar
) -> Timing:
    allowance = timedelta(
        seconds=forecast.allowance_s(on_time, before_deadline=bool(trip.arrive_by))
    )
    fixed = calendar.moment(day, trip.clock_time)
    leave_by = fixed - allowance if trip.arrive_by else fixed
    return Timing(
        date=day,
        on_time=on_time,
        leave_by=calendar.local(leave_by),
        arrive_by=calendar.local(leave_by + allowance),
    )
