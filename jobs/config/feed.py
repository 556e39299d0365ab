"""The `[collector.feed]` table: where a whole-network feed is, and what its fields mean."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from collector.feeds.presets import PRESET_NAMES, preset_settings
from jobs.config.section import Section
from storage.errors import did_you_mean
from storage.tables.encoding import check_encoding


def _check_address(url: str) -> str:
    """The message does not quote `url`, which may hold a password."""
    try:
        parts = urlsplit(url)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return url
    except ValueError:
        pass
    raise ValueError('should be a web address, like "https://example.org:8080".')


def _known_encoding(name: str) -> str:
    check_encoding(name)
    return name


def _as_texts(given: object) -> tuple[str, ...]:
    return tuple(map(str, given if isinstance(given, list | tuple) else [given]))


def _check_pair(texts: tuple[str, ...]) -> tuple[str, ...]:
    if len(texts) not in (0, 2):
        raise ValueError('should be a list of two, such as ["a", "b"].')
    return texts


WebAddress = Annotated[str, AfterValidator(_check_address)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]
Pair = Annotated[Texts, AfterValidator(_check_pair)]


class LinkTableSettings(Section):
    """A reply, apart from the feed itself, that describes its links."""

    url: WebAddress
    """The address of the reply."""
    records: str = ""
    """The path to its rows, as for the feed."""
    arc_id: Texts = ()
    """The field with the link's id, if it is not the same as in the feed."""


class LinkSettings(Section):
    """`[collector.feed.links]`: how `discover` reads the feed's lines and joins them."""

    tables: tuple[LinkTableSettings, ...] = ()
    """Other replies that describe the links. Their rows are merged by id."""
    line: Texts = ()
    """The field with the line, if it is not found by itself. It may also hold bare numbers,
    latitude first, or be a list of fields with one number each. A link without a line is left
    out."""
    name: str | None = None
    """The field with the road's name, if it is not `name`, `road_name` or the like."""
    length_km: str | None = None
    """The field with the link's length. By default the line is measured."""
    end_names: Pair = ()
    """The two fields that name the junctions at the link's start and end."""
    join_m: float = Field(1, ge=0, le=100)
    """Ends this near are one junction. With 0, only names join them."""
    loose_end_m: float = Field(0, ge=0, le=1000)
    """An end that leads nowhere joins the nearest start within this distance, and a start
    likewise."""
    same_name_m: float = Field(1000, ge=0, le=10_000)
    """Ends of one name join within this distance, plus what their lines lack of the stated
    length."""
    same_junction: tuple[Pair, ...] = ()
    """Pairs of names that count as one."""
    twin_suffixes: Pair = ()
    """The two endings of the ids of a street's directions, where they are drawn apart. Their ends
    move to the middle of the street."""
    around_trips_km: float | None = Field(None, ge=0.1)
    """Keep only the links that have an end this near the straight line of some trip."""
    farthest_place_km: float = Field(2, gt=0)
    """How far a place may be from its junction."""


class FeedSettings(Section):
    preset: str | None = None
    """The name of a known feed. It fills in the other settings, and your own override it."""
    url: WebAddress
    """The feed's address, unless `preset` or `base_url` gives it. Keep keys out of it."""
    archive_url: WebAddress | None = None
    """The address of a past file for `backfill`, with `strftime` codes such as `%Y%m%d` for the
    feed's local time. Write any other `%` as `%%`."""
    credit: str | None = None
    """A notice for the footer of every page. `{date}` becomes the date of the last poll."""
    key_param: str | None = None
    """The query parameter that carries the key."""
    key_header: str | None = Field(None, pattern=r"^[\w-]+$")
    """The header that carries the key."""
    max_age_minutes: float = Field(30, gt=0, le=527_040)
    """A row that is older than this is stale."""
    page_size: int | None = Field(None, ge=1)
    """The rows on a page, for a feed that has pages."""
    limit_param: str = "limit"
    """The parameter for the page's size. If it is empty, it is not sent."""
    offset_param: str = "offset"
    """The parameter for the page's first row."""
    remember_pages: bool = False
    """Fetch only the pages that last held the network's links. The rows must keep their order."""
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The code page, if it is not detected correctly."""
    records: str = ""
    """The path to the list of rows in JSON, or the name of a row's element in XML."""
    arc_id: Texts = ("arc_id",)
    """The field with the link's id, or a list of fields that are joined with `-`."""
    observed_at: Texts = ("observed_at",)
    """The field with the time, or a list such as `["date", "time"]`."""
    time_format: str | None = None
    """A `strptime` format, for dates like `03/04/2026`. ISO 8601, month names, Unix time and
    `/Date(…)/` need none."""
    timezone: ZoneInfo | None = None
    """The zone of times without an offset, if it is not the folder's. The clock settles the hour
    that comes twice in autumn."""
    travel_time: str | None = None
    """The field with the travel time."""
    travel_time_unit: Literal["s", "min"] = "s"
    """`"s"` or `"min"`."""
    speed: str | None = None
    """The field with the speed, in place of `travel_time`."""
    speed_unit: Literal["km/h", "mph", "m/s"] | None = None
    """`"km/h"`, `"mph"` or `"m/s"`."""
    bands: dict[str, float] | None = None
    """For a field of codes, the speed or time that each stands for: `{ 1 = 5, 2 = 15 }`."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, `"."` or `","`, where `1,234` could be read in two ways."""
    vehicles: str | None = None
    """The field with the count of vehicles. A row with 0 is rejected."""
    missing: Texts = ()
    """Values that mean no measurement, besides empty cells and `N/A`."""
    valid: dict[str, Texts] = Field(default_factory=dict)
    """For each field, the value or values that a usable row has."""
    links: LinkSettings | None = None

    @property
    def takes_key(self) -> bool:
        return bool(self.key_param or self.key_header)

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or "preset" not in given:
            return given
        name = str(given["preset"]).lower()
        if name not in PRESET_NAMES:
            hint = did_you_mean(name, PRESET_NAMES) or f" Use one of {', '.join(PRESET_NAMES)}."
            raise ValueError(f'no preset "{name}".{hint}')
        reads_own_field = "speed" in given or "travel_time" in given
        unset = dict.fromkeys(["speed", "travel_time", "bands"] if reads_own_field else [])
        preset = preset_settings(name)
        merged = {**preset, **unset, **given}
        if "links" in preset and isinstance(given.get("links"), Mapping):
            merged["links"] = {**preset["links"], **given["links"]}
        return merged

    def check_fields(self) -> None:
        """What a mapped feed needs and DATEX II, whose fields are fixed, does not."""
        if (self.travel_time is None) == (self.speed is None):
            raise ValueError("[collector.feed] needs one field to read: travel_time or speed.")
        if self.speed and not self.speed_unit:
            raise ValueError('[collector.feed] needs speed_unit: "km/h", "mph" or "m/s".')
