"""The `[network]`, `[model]`, `[live]` and `[operations]` tables."""

import math
from datetime import time
from pathlib import Path
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, PlainValidator, field_validator

from jobs.config.section import ClockTime, FolderPath, Id, Section
from storage.errors import did_you_mean
from storage.network import Network


class NetworkSettings(Section):
    arcs: FolderPath = Field(Path("arcs.csv"), validate_default=True)
    """A table of arcs, a GMNS folder or its `link.csv`, NPMRDS segments, GeoJSON, GraphML or TNTP.
    The content shows which."""
    nodes: FolderPath | None = None
    """A table of the junctions' positions and names. By default it is `nodes.csv` beside
    `arcs.csv`, or the format's own file of nodes."""
    length_unit: Literal["m", "km", "ft", "mi"] | None = None
    """`"m"`, `"km"`, `"ft"` or `"mi"`, for lengths whose unit the file omits or gives wrongly."""
    crs: Id | None = None
    """The system of projected coordinates, such as `"EPSG:32619"`. It needs the `geo` extra."""
    use: str | None = None
    """Keep only the GMNS links whose `allowed_uses` has this word or `all`, or is empty."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The file's own name for any column of arcs, such as `{ arc_id = "REPORT_ID" }`."""

    @field_validator("columns")
    @classmethod
    def _check_columns(cls, columns: dict[str, str]) -> dict[str, str]:
        from storage.networks.columns import ARC_COLUMNS

        known = f" The known keys are {', '.join(ARC_COLUMNS)}."
        for name in columns:
            if name not in ARC_COLUMNS:
                raise ValueError(f'unknown key "{name}".{did_you_mean(name, ARC_COLUMNS) or known}')
        return columns

    def read(self, encoding: str | None) -> Network:
        from storage.networks import read_network

        return read_network(
            self.arcs,
            self.nodes or self._nodes_beside_arcs(),
            encoding=encoding,
            length_unit=self.length_unit,
            crs=self.crs,
            use=self.use,
            columns=self.columns,
        )

    def _nodes_beside_arcs(self) -> Path | None:
        """nodes.csv goes with arcs.csv, and nodes.xlsx with arcs.xlsx."""
        if not self.arcs.name.startswith("arcs."):
            return None
        names = (self.arcs.name.replace("arcs", "nodes", 1), "nodes.csv")
        return next(filter(Path.exists, map(self.arcs.with_name, names)), None)


def _number_or(word: str, least: float, most: float, wanted: str) -> PlainValidator:
    def check(value: object) -> object:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if value == word or (word == "inf" and value == math.inf):
            return word
        if is_number and least <= value <= most and math.isfinite(value):  # type: ignore[operator,arg-type]
            return value
        raise ValueError(f'should be "{word}" or {wanted}, not {value!r}.')

    return PlainValidator(check)


Norm = Annotated[float | Literal["inf"], _number_or("inf", 1, math.inf, "a number from 1 up")]
Radius = Annotated[float | Literal["auto"], _number_or("auto", 0, 86_400, "0 to 86400 seconds")]
Weight = Annotated[float | Literal["auto"], _number_or("auto", 0, 1, "a number from 0 to 1")]


class ModelSettings(Section):
    alpha: float = Field(0.1, ge=0.01, le=1, strict=True)
    """The share of days that count as bad. It shapes the route and the bad-day figure, while a
    trip's `on_time` shapes the leave-by time."""
    norm: Norm = 2
    """The distance between two samples: 1, 2, `"inf"` or any p from 1 up. With 1 and no support,
    the radius cannot change the route."""
    support: bool = False
    """Whether to assume that no arc gets slower than its slowest sample."""
    radius: Radius = "auto"
    """The ball's radius in seconds, or `"auto"` to tune it on past days."""
    mean_weight: Weight = "auto"
    """The weight of the mean time against the worst case. 0 is the paper's model, and `"auto"` is
    0.5."""
    window_days: int = Field(56, ge=1, le=366, strict=True)
    """How many calendar days of readings a plan is based on."""
    engine: Literal["cbc", "search"] = "cbc"
    """`"cbc"` or `"search"`. Both are exact, and `search` is faster."""
    time_limit_s: float = Field(60, gt=0, le=86_400, strict=True)
    """The limit for one solve. After it, the best route found is published with its gap."""


class LiveSettings(Section):
    enabled: bool = True
    """With `false`, the evening's plan stands, and no message says when to leave."""
    lead_minutes: int = Field(90, ge=1, le=720, strict=True)
    """Updates begin this long before the evening's leave-by time."""
    notice_minutes: int = Field(10, ge=0, le=120, strict=True)
    """The time and the route never change with less notice than this."""


def _check_address(address: str) -> str:
    parts = urlsplit(address)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        # The address is not quoted: whoever knows it can silence the alarm.
        raise ValueError('should be a whole address that starts with "https://" or "http://".')
    return address


PingAddress = Annotated[str, AfterValidator(_check_address)]


class OperationsSettings(Section):
    plan_at: ClockTime = time(21)
    """The local time at which the daemon plans."""
    plan_timeout_s: float = Field(7200, gt=0, le=86_400)
    """The daemon ends a planning run that takes longer."""
    metrics_file: FolderPath | None = None
    """A file to which each job writes the metrics."""
    collect_ping: PingAddress | None = Field(None, repr=False)
    """An address that is pinged after each poll."""
    plan_ping: PingAddress | None = Field(None, repr=False)
    """An address that is pinged after each nightly job."""
