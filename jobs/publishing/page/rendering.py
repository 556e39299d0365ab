"""Templates filled with a trip's advice."""

import base64
import copy
import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import cache, partial
from importlib.resources import files
from string import ascii_uppercase
from typing import Any, NamedTuple, Self
from urllib.parse import urlsplit

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from jobs.config import Folder
from jobs.config.calendar import Calendar
from jobs.config.remarks import nearest_nodes, rota_trouble
from jobs.config.trips import Trip
from jobs.publishing import trip_wording, wording
from jobs.publishing.advice import Advice
from jobs.publishing.catalogue import Listing
from jobs.publishing.credit import data_credit
from jobs.publishing.current import expires_at, is_old
from jobs.publishing.formats import Formats
from jobs.publishing.page import charts
from jobs.publishing.page.maps import MapRenderer
from jobs.publishing.slugs import TRIPS_FOLDER
from jobs.runtime.workers import batched
from storage.errors import counted
from storage.plan import Plan

_REBUILT_WITHIN = timedelta(hours=26)  # a night, a clock change and a slow run
_OLD_READINGS = timedelta(days=4)  # longer than a long weekend without polls
_MOST_RIVALS = 4


class Paging(NamedTuple):
    """Where a page of the index stands among the trips that match a search."""

    words: str
    number: int  # from 1
    last: int
    matches: int


class Pages:
    def __init__(self, folder: Folder, now: datetime) -> None:
        self._folder, self._network = folder, folder.network
        self._calendar, self._formats = folder.calendar, Formats.of(folder)
        self._maps = MapRenderer(folder.network, folder.config.publish.map_tiles, self._formats)
        self._common = self._common_at(now)

    def as_of(self, now: datetime) -> Self:
        """The same for another time of publishing, without projecting the network again."""
        pages = copy.copy(self)
        pages._common = self._common_at(now)
        return pages

    def index(
        self,
        listings: Iterable[Listing],
        count: int,
        places: Sequence[str],
        paging: Paging | None = None,
    ) -> Iterator[bytes]:
        """In pieces, as it may list very many trips. `count` is of all the folder's."""
        given = {"listings": listings, "count": count, "suggested_places": places, "paging": paging}
        return self._pieces("index.html", **given, trips_folder=TRIPS_FOLDER)

    def trip(self, advice: Advice) -> bytes:
        return b"".join(self._pieces("trip.html", **self._shown(advice)))

    def ask(
        self, given: Mapping[str, str], advice: Advice | None = None, refusal: str | None = None
    ) -> bytes:
        """The form, filled in as `given`, below the answer or the reason why there is none."""
        shown: dict[str, Any] = (
            self._shown(replace(advice, rivals=())) if advice else {"advice": None}
        )
        shown["suggested_places"] = wording.suggested_places(self._network, self._folder.trips.good)
        return b"".join(
            self._pieces("ask.html", **shown, given=given, refusal=refusal, is_asked=True)
        )

    def backtest(self, **figures: Any) -> bytes:
        return b"".join(self._pieces("backtest.html", **figures, is_asked=True))

    def _common_at(self, now: datetime) -> dict[str, Any]:
        folder = self._folder
        return {
            "now": now,
            "overdue_at": now.timestamp() + _REBUILT_WITHIN.total_seconds(),
            "zone": folder.config.timezone,
            "simulated": folder.store.simulated,
            "policy": _content_policy(folder.config.publish.map_tiles),
            "map_credit": folder.config.publish.map_credit,
            "data_credit": data_credit(folder, now),
            "midnights": partial(_midnights, folder.calendar),
            "place": partial(wording.place, network=folder.network),
            "nearest_nodes": partial(nearest_nodes, network=folder.network),
            "is_resting": partial(_is_resting, folder.calendar, now),
            "given": {},
            "is_asked": False,
        }

    def _shown(self, advice: Advice) -> dict[str, Any]:
        shown = advice.rivals[:_MOST_RIVALS]
        letters = dict(zip((rival.arcs for rival in shown), ascii_uppercase[1:], strict=False))
        chosen = advice.plan.arcs if advice.plan else ()
        rivals = [rival.arcs for rival in advice.rivals]
        names = wording.rival_names(advice.plan, rivals, self._network) if advice.plan else []
        stops = [leg[-1].id for leg in advice.legs[:-1]]
        return {
            "advice": advice,
            "plan": advice.plan,
            "rivals": shown,
            "letters": {chosen: "A", **letters},
            "map": advice.line and self._maps.draw(chosen, letters, advice.bottlenecks, stops),
            "route_names": {chosen: advice.via, **dict(zip(rivals, names, strict=True))},
        }

    def _pieces(self, template: str, **given: Any) -> Iterator[bytes]:
        texts = _environment(self._formats).get_template(template).generate(self._common | given)
        return (wording.writable("".join(some)).encode() for some in batched(texts, 10_000))


def _midnights(calendar: Calendar, plan: Plan) -> str:
    """The starts of the day before, the plan's day and the day after, as Unix times."""
    days = (plan.leaving_day + timedelta(step) for step in (-1, 0, 1))
    return " ".join(f"{calendar.moment(day).timestamp():.0f}" for day in days)


def _is_resting(calendar: Calendar, now: datetime, trip: Trip | None) -> bool:
    return trip is not None and not calendar.next_travel_day(trip, now)


def _has_old_readings(plan: Plan) -> bool:
    # A plan for a past date may not use later readings, so it is judged as of its own day.
    made_at = min(plan.issued_at, datetime.combine(plan.date, time(), plan.issued_at.tzinfo))
    return bool(plan.data_through and made_at - plan.data_through > _OLD_READINGS)


@cache
def _asset(name: str) -> Markup:
    return Markup((files(__package__) / "templates" / name).read_text(encoding="utf-8"))


@cache
def _content_policy(tiles: str | None) -> str:
    """The browser itself then refuses any other script, and any host but that of the tiles."""
    script = base64.b64encode(hashlib.sha256(_asset("page.js").encode()).digest()).decode()
    images = "data: {0.scheme}://{0.netloc}".format(urlsplit(tiles)) if tiles else "data:"
    return (
        f"default-src 'none'; script-src 'sha256-{script}'; style-src 'unsafe-inline'; "
        f"img-src {images}; connect-src 'self'; base-uri 'none'; form-action 'self'"
    )


@cache
def _environment(formats: Formats) -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    words = (
        "amount",
        "bad_day_s",
        "chance",
        "difference",
        "duration",
        "expected_arrival",
        "marks",
        "odds",
    )
    environment.filters |= {word: getattr(wording, word) for word in words}
    localised = ("clock", "day", "distance", "hour", "stamp", "whole_hour")
    environment.filters |= {word: getattr(formats, word) for word in localised}
    environment.filters["counted"] = counted
    environment.globals |= {
        "formats": formats,
        "asset": _asset,
        "charts": charts,
        "choice": trip_wording.choice,
        "rota_trouble": rota_trouble,
        "expires_at": expires_at,
        "is_old": is_old,
        "has_old_readings": _has_old_readings,
    }
    return environment
