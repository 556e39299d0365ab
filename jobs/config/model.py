"""The `[model]` table."""

import math
from typing import Annotated, Literal

from pydantic import Field, PlainValidator

from jobs.config.section import Section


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
    norm: Norm = 2
    support: bool = False
    radius: Radius = "auto"
    mean_weight: Weight = "auto"
    window_days: int = Field(28, ge=1, le=366, strict=True)
    engine: Literal["cbc", "search"] = "cbc"
    time_limit_s: float = Field(60, gt=0, le=86_400, strict=True)
