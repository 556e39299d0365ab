"""Public feeds: each file here is a `[collector.feed]` table. A `[city]` table makes it a city."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

_FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}

PRESET_NAMES = tuple(_FILES)


class City(NamedTuple):
    """What `init --city` needs besides the feed's settings."""

    name: str
    title: str
    holidays: str
    key_env: str | None = None
    key_from: str | None = None  # where a user gets the key


def preset_settings(name: str) -> dict[str, Any]:
    return {key: value for key, value in _read(name).items() if key != "city"}


def cities() -> dict[str, City]:
    tables = {name: _read(name).get("city") for name in PRESET_NAMES}
    return {name: City(name, **table) for name, table in tables.items() if table}


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads(_FILES[name].read_text(encoding="utf-8"))
