"""The `[collector]` table."""

import re
from datetime import time
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, PlainValidator, field_validator, model_validator

from collector.feeds.presets import PRESET_NAMES
from collector.providers import PROVIDERS, Avoidable, Provider
from jobs.config.feed import FeedSettings, WebAddress
from jobs.config.section import FolderPath, Section
from storage.errors import did_you_mean
from storage.times.clock import parse_clock_time

Spans = tuple[tuple[time, time], ...]

# Keys are long, and mix cases and digits. A name is short, or is words of one case joined by _.
_VARIABLE_NAME = re.compile(r"[A-Z][A-Z0-9_]{0,19}|[A-Za-z_]{1,20}|(?=.*_)([A-Z0-9_]+|[a-z0-9_]+)")


def _read_hours(given: Any) -> Literal["all", "trips"] | Spans:
    if given == "all" or given == "trips":
        return "all" if given == "all" else "trips"
    spans = given if isinstance(given, list | tuple) else str(given).split(",")
    pairs = [re.split(r"\s*[-–]\s*", str(span).replace("24:00", "00:00")) for span in spans]
    if not pairs or any(len(pair) != 2 for pair in pairs):
        raise ValueError('should be "all", "trips" or local times like ["06:30-09:30"].')
    return tuple((parse_clock_time(start), parse_clock_time(end)) for start, end in pairs)


def read_avoid(given: object) -> tuple[Avoidable, ...]:
    """A list, or words with commas between them."""
    kinds = get_args(Avoidable)
    text = ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
    words = re.findall(r"[^\s,;]+", text.lower())
    for word in words:
        if word not in kinds:
            hint = did_you_mean(word, kinds) or f" Use {' or '.join(kinds)}."
            raise ValueError(f'"{word}" cannot be avoided.{hint}')
    return tuple(kind for kind in kinds if kind in words)


def _check_variable_name(name: str) -> str:
    """The message does not quote `name`, which may be a key that was pasted in by mistake."""
    if not _VARIABLE_NAME.fullmatch(name):
        raise ValueError(
            'should be the name of an environment variable, such as "AMAP_KEY". '
            "The key itself never goes in this file."
        )
    return name


Hours = Annotated[Literal["all", "trips"] | Spans, PlainValidator(_read_hours)]
VariableName = Annotated[str, AfterValidator(_check_variable_name)]


class CollectorSettings(Section):
    provider: str
    """`amap`, `tomtom`, `here`, `google`, `mapbox`, `osrm`, `feed` or `datex2`."""
    key_env: VariableName | None = None
    """The environment variable that holds the key. By default it is `AMAP_KEY` or its like."""
    key_file: FolderPath | None = None
    """A file that holds the key. It is preferred to the variable."""
    secret_env: VariableName | None = None
    """The variable that holds the private key, for an AMap key that has signing switched on."""
    secret_file: FolderPath | None = None
    """A file that holds that private key."""
    base_url: WebAddress | None = None
    """Replaces the provider's scheme and host, and may add a path in front. OSRM requires it."""
    avoid: Annotated[tuple[Avoidable, ...], PlainValidator(read_avoid)] = ()
    """`["tolls"]`, `["ferries"]` or both."""
    every_minutes: int = Field(10, ge=1, le=1440)
    """The length of a slot. Each slot gets one poll."""
    hours: Hours = "all"
    """When to poll: `"all"`, `"trips"`, or local spans such as `["22:00-02:00"]`."""
    monthly_requests: int | None = Field(None, ge=1)
    """The quota for a calendar month, which is in UTC, or in Pacific time for Google. By default it
    is the provider's free quota."""
    requests_per_second: float | None = Field(None, gt=0)
    """The highest rate of requests. The default depends on the provider."""
    max_lead_minutes: float = Field(20, ge=0)
    """How far into a chained request an arc may start, estimated at 40 km/h."""
    retries: int = Field(2, ge=0, le=10)
    """How often a request is sent again after a timeout, a broken connection, a 429 or a 5xx."""
    timeout_s: float = Field(35, gt=0, le=86_400)
    """The longest that one request may take, to its last byte."""
    deadline_s: float | None = Field(None, gt=0)
    """The longest that a poll may take. It never gets more than nine tenths of what is left of its
    slot, or 20 seconds if that is more."""
    max_reply_mb: float | None = Field(None, gt=0)
    """The largest reply, after decompression. By default it is 32, or 64 for `feed` and 1024 for
    `datex2`."""
    feed: FeedSettings | None = None

    @property
    def known(self) -> Provider:
        return PROVIDERS[self.provider]

    @property
    def key_variable(self) -> str:
        return self.key_env or f"{self.provider.upper()}_KEY"

    @property
    def monthly_limit(self) -> int | None:
        """Where spending stops. Unless the user allows more, that is where it stops being free."""
        return self.monthly_requests or self.known.free_monthly_requests

    @property
    def billing_zone(self) -> ZoneInfo:
        return ZoneInfo(self.known.billing_zone)

    @model_validator(mode="before")
    @classmethod
    def _find_feed_at_base_url(cls, given: Any) -> Any:
        """A feed that has no address of its own is at `base_url`."""
        match given:
            case {"feed": {"url": _} | {"preset": _}}:
                return given
            case {"provider": "feed" | "datex2", "base_url": url, **rest}:
                if isinstance(feed := rest.get("feed", {}), dict):
                    return {**given, "base_url": None, "feed": {**feed, "url": url}}
        return given

    @field_validator("provider")
    @classmethod
    def _check_provider(cls, name: str) -> str:
        if name.lower() in PRESET_NAMES:
            raise ValueError(
                f'"{name}" is a feed. Write provider = "feed", and preset = "{name.lower()}" '
                "under [collector.feed]."
            )
        if name.lower() not in PROVIDERS:
            hint = did_you_mean(name.lower(), PROVIDERS) or f" Use one of {', '.join(PROVIDERS)}."
            raise ValueError(f'no provider "{name}".{hint}')
        return name.lower()

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if self.provider == "osrm" and self.base_url is None:
            raise ValueError('OSRM needs base_url, your own server: "http://localhost:5000".')
        if self.base_url and re.search("[?#]", self.base_url):
            raise ValueError("base_url is a scheme and a host. Remove the part from the ? or #.")
        if (self.secret_env or self.secret_file) and self.provider != "amap":
            raise ValueError("only AMap signs requests. Remove secret_env and secret_file.")
        if self.known.is_feed and self.feed is None:
            raise ValueError("a feed needs a [collector.feed] table with a url or a preset.")
        if self.known.is_feed and self.avoid:
            raise ValueError("a feed cannot avoid roads. Remove avoid, and those arcs instead.")
        if self.feed and not self.known.is_feed:
            raise ValueError('[collector.feed] goes with provider = "feed" or "datex2".')
        if self.feed and self.provider == "feed":
            self.feed.check_fields()
        if self.feed and (self.key_env or self.key_file) and not self.feed.takes_key:
            raise ValueError("name key_param or key_header in [collector.feed], to carry the key.")
        return self
