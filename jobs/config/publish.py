"""The `[publish]` table."""

import re
from functools import cached_property
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, field_validator, model_validator

from jobs.config.section import FolderPath, Id, Section

MapApp = Literal["google", "apple", "amap"]
Event = Literal["evening", "change", "leave"]


def _check_variable(name: str) -> str:
    # The value is not quoted back: a wrong one is most likely the secret itself.
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise ValueError("should be the name of an environment variable. Put the secret in that.")
    return name


def _check_address(address: str) -> str:
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d+)?(/\S*)?", address):
        raise ValueError('should be a web address, such as "https://example.org/path".')
    return address


def _as_origin(address: str) -> str:
    """As a browser sends it."""
    origin = address.lower().removesuffix("/")
    if not re.fullmatch(r"https?://([\w.-]+|\[[\da-f:]+\])(:\d+)?", origin):
        raise ValueError('should be a site without a path, such as "https://home.example:8123".')
    return origin.removesuffix(":443" if origin.startswith("https") else ":80")


Variable = Annotated[str, AfterValidator(_check_variable)]
WebAddress = Annotated[str, AfterValidator(_check_address)]


class Recipient(Section):
    """One `[[publish.notify]]` table."""

    url_env: Variable
    """The environment variable that holds one or more Apprise URLs, separated by spaces or commas.
    They contain credentials, so they never go in this file."""
    trips: tuple[Id, ...] | None = None
    """The trips to announce. By default all are, and `[]` leaves only failures."""
    events: tuple[Event, ...] = get_args(Event)
    """Which messages to send: the evening's plan, a change to it, and the reminder to leave."""
    failures: bool = True
    """Whether to say that a job keeps failing, at most once a day for each job."""

    def wants(self, event: Event, trip: str) -> bool:
        return event in self.events and (self.trips is None or trip in self._trip_set)

    @cached_property
    def _trip_set(self) -> frozenset[str]:
        return frozenset(self.trips or ())


class MqttSettings(Section):
    """The `[publish.mqtt]` table."""

    url_env: Variable
    """The environment variable that holds the broker's address. `mqtts://` uses TLS, on port 8883
    by default. Write a `%` in the password as `%25`."""
    trips: tuple[Id, ...] | None = None
    """The trips to announce. By default all are."""
    ca_file: FolderPath | None = None
    """A PEM file with the authority that signed the broker's certificate, in place of the
    system's."""
    discovery_prefix: str = "homeassistant"
    """The prefix that Home Assistant's MQTT integration listens on."""

    @field_validator("discovery_prefix")
    @classmethod
    def _check_topic(cls, prefix: str) -> str:
        if not re.fullmatch(r"[\w.-]+(/[\w.-]+)*", prefix):
            raise ValueError('should be a topic without wildcards, such as "homeassistant".')
        return prefix


class PublishSettings(Section):
    pages: Literal["files", "on_request"] = "files"
    """With `"files"`, every trip's page and exports are written to `public/`. With `"on_request"`,
    `serve` draws each one when it is asked for, which suits thousands of trips."""
    locale: str | None = None
    """How times, dates and distances are written for people, such as `"en_US"`. `init` writes the
    computer's own."""
    map_app: Literal["auto", MapApp] = "auto"
    """The app that the page's button opens: `"google"`, `"apple"` or `"amap"`. `"auto"` is AMap in
    mainland China's time zones, and Google elsewhere."""
    map_tiles: WebAddress | None = None
    """The address of Web Mercator raster tiles, in WGS 84, to draw under the map."""
    map_credit: str | None = None
    """The credit that is shown on the tiles. `map_tiles` requires it."""
    site_url: WebAddress | None = None
    """Where readers reach `public/`. Calendar events and messages then link to the page, and
    `serve` works behind a proxy."""
    token_env: Variable = "LEAVEBY_TOKEN"
    """The environment variable that holds the token for `serve`."""
    cors_origins: tuple[Annotated[str, AfterValidator(_as_origin)], ...] = ()
    """The sites whose scripts may fetch the JSON."""
    notify: tuple[Recipient, ...] = ()
    mqtt: MqttSettings | None = None

    @property
    def recipients(self) -> list[str]:
        """Their variables, each once, though several tables may name one."""
        return list(dict.fromkeys(recipient.url_env for recipient in self.notify))

    @field_validator("locale")
    @classmethod
    def _check_locale(cls, name: str | None) -> str | None:
        """Only its form: loading Babel would slow every poll."""
        found = re.fullmatch(r"([A-Za-z]{2,3}([_-][A-Za-z0-9]{2,8})*)([.@][\w.@-]+)?", name or "")
        if name is not None and not found:
            raise ValueError(f'"{name}" is not a locale. Write it as "en_US" or "de_DE".')
        return found and found[1].replace("-", "_")

    @field_validator("site_url")
    @classmethod
    def _end_with_a_slash(cls, address: str | None) -> str | None:
        """Without it, the front page's relative links would lead out of a sub-path."""
        return address and f"{address.rstrip('/')}/"

    @field_validator("notify", mode="before")
    @classmethod
    def _check_tables(cls, given: object) -> object:
        if not (isinstance(given, list | tuple) and all(isinstance(one, dict) for one in given)):
            raise ValueError("should be tables. Write [[publish.notify]] with url_env below it.")
        return given

    @model_validator(mode="after")
    def _check_tiles(self) -> Self:
        if self.map_tiles and not all(f"{{{part}}}" in self.map_tiles for part in "zxy"):
            raise ValueError('map_tiles should end like "/{z}/{x}/{y}.png".')
        if self.map_tiles and self.map_credit is None:
            raise ValueError("map_tiles needs map_credit, the line that the tiles' owner asks for.")
        return self
