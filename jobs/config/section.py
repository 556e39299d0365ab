"""The base of every table in `leaveby.toml`, and the field types that they share."""

import os
from collections.abc import Mapping
from datetime import time
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from storage.errors import InputError, did_you_mean
from storage.tables.header import trimmed
from storage.times.clock import parse_clock_time


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    root: Path = (info.context or {}).get("root", Path())
    if "\0" in str(path):
        raise ValueError("a file's name cannot hold a null character. Remove it.")
    # Unlike pathlib's, this leaves a name such as ~old.csv alone if no such user exists.
    return root / os.path.expanduser(path)  # noqa: PTH111


def _as_text(value: object) -> object:
    """As a table's cell is read, so that the same id typed in either place is the same."""
    if isinstance(value, str):
        return trimmed(value)
    return str(value) if type(value) is int else value


def _as_clock_time(value: object) -> time:
    return parse_clock_time(str(value))


FolderPath = Annotated[Path, AfterValidator(_beside_config)]
Id = Annotated[str, BeforeValidator(_as_text)]
ClockTime = Annotated[time, BeforeValidator(_as_clock_time)]


class Section(BaseModel):
    """Frozen settings that refuse unknown keys.

    The string below a field is its entry in docs/reference/settings.md.
    """

    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        known = cls.known_keys()
        for key in given if isinstance(given, Mapping) else ():
            if key not in known:
                hint = did_you_mean(key, known) or f" The known keys are {', '.join(known)}."
                raise ValueError(f'unknown key "{key}".{hint}')
        return given

    @classmethod
    def checked(cls, given: Mapping[str, Any], place: str, root: Path = Path()) -> Self:
        """The settings in `given`, with paths under `root`; else an error that names `place`."""
        try:
            return cls.model_validate(given, context={"root": root})
        except ValidationError as error:
            problems = [_describe(place, problem) for problem in error.errors()]
            raise InputError("\n".join(problems)) from None


def _describe(place: str, problem: Mapping[str, Any]) -> str:
    key = ".".join(str(part) for part in problem["loc"])
    if problem["type"] == "missing":
        return f'{place}: "{key}" is missing. Add it.'
    if problem["type"] == "value_error":
        cause = str(problem["ctx"]["error"])
    elif problem["type"] == "model_type":
        cause = f"should be a table. Write it as [{key}]."
    else:
        cause = f"{problem['msg'].removeprefix('Input ')}, not {problem['input']!r}."
    return f"{place}, {key}: {cause}" if key else f"{place}: {cause}"
