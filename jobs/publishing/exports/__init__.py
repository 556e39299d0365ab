"""A trip's plan for other programs: JSON, iCalendar, GPX and GeoJSON."""

import json
from collections.abc import Callable
from datetime import datetime

from jobs.publishing.advice import Advice
from jobs.publishing.exports.calendar import calendar
from jobs.publishing.exports.route import geojson, gpx
from jobs.publishing.exports.sensor import sensor
from storage.network import Network

__all__ = ["encode_json", "exports"]


def exports(advice: Advice, network: Network, now: datetime) -> dict[str, Callable[[], bytes]]:
    """What makes each file, by its name. A trip without a plan has only an empty calendar."""
    if (plan := advice.plan) is None:  # An app keeps its events when a calendar goes missing.
        return {"calendar.ics": lambda: calendar(advice)}
    return {
        "plan.json": lambda: encode_json(sensor(advice, plan, now)),
        "calendar.ics": lambda: calendar(advice),
        "route.gpx": lambda: gpx(advice, plan),
        "route.geojson": lambda: encode_json(geojson(advice, plan, network)),
    }


def encode_json(document: object) -> bytes:
    return f"{json.dumps(document, ensure_ascii=False, allow_nan=False)}\n".encode()
