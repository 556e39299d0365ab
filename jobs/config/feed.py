"""The `[collector.feed]` table: where a whole-network feed is, and what its fields mean."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from collector.feeds.presets import PRESETS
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


WebAddress = Annotated[str, AfterValidator(_check_address)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_as_texts)]


class FeedSettings(Section):
    preset: str | None = None
    url: WebAddress
    key_param: str | None = None
    key_header: str | None = Field(None, pattern=r"^[\w-]+$")
    max_age_minutes: float = Field(30, gt=0, le=527_040)
    page_size: int | None = Field(None, ge=1)
    limit_param: str = "limit"
    offset_param: str = "offset"
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    records: str = ""
    arc_id: Texts = ("arc_id",)
    observed_at: Texts = ("observed_at",)
    time_format: str | None = None
    timezone: ZoneInfo | None = None
    travel_time: str | None = None
    travel_time_unit: Literal["s", "min"] = "s"
    speed: str | None = None
    speed_unit: Literal["km/h", "mph", "m/s"] | None = None
    decimal: Literal[".", ","] | None = None
    vehicles: str | None = None
    missing: Texts = ()
    valid: dict[str, Texts] = Field(default_factory=dict)

    @property
    def takes_key(self) -> bool:
        return bool(self.key_param or self.key_header)

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or "preset" not in given:
            return given
        name = str(given["preset"]).lower()
        if name not in PRESETS:
            hint = did_you_mean(name, PRESETS) or f" Use one of {', '.join(PRESETS)}."
            raise ValueError(f'no preset "{name}".{hint}')
        reads_own_field = "speed" in given or "travel_time" in given
        unset = {"speed": None, "travel_time": None} if reads_own_field else {}
        return {**PRESETS[name], **unset, **given}

    def check_fields(self) -> None:
        """What a mapped feed needs and DATEX II, whose fields are fixed, does not."""
        if (self.travel_time is None) == (self.speed is None):
            raise ValueError("[collector.feed] needs one field to read: travel_time or speed.")
        if self.speed and not self.speed_unit:
            raise ValueError('[collector.feed] needs speed_unit: "km/h", "mph" or "m/s".')
