"""`leaveby.toml` as a whole."""

import re
import tomllib
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

from pydantic import Field, field_validator

from jobs.config.collector import CollectorSettings
from jobs.config.days import DaysOff
from jobs.config.publish import PublishSettings
from jobs.config.section import FolderPath, Section
from jobs.config.tables import LiveSettings, ModelSettings, NetworkSettings, OperationsSettings
from storage.errors import InputError, did_you_mean


class Config(Section):
    timezone: str
    """The zone of all trips' times and days, by its IANA name, such as `"Europe/Paris"`."""
    holidays: str | None = None
    """The country, or country and region, whose public holidays count: `"DK"`, `"US-NY"`."""
    days_off: DaysOff = ()
    """Dates on which no trip is made: `["2026-07-20..2026-08-07", "2026-12-28"]`."""
    trips_file: FolderPath | None = None
    """A table of more trips, with one row for each."""
    encoding: str | None = None
    """The code page of tables that are not Unicode, if it is not detected correctly."""
    keep_days: int | None = Field(None, ge=1)
    """The nightly job deletes readings and polls older than this. Without it, all are kept."""
    network: NetworkSettings = Field({}, validate_default=True)
    collector: CollectorSettings | None = None
    model: ModelSettings = Field({}, validate_default=True)
    live: LiveSettings = Field({}, validate_default=True)
    publish: PublishSettings = Field({}, validate_default=True)
    operations: OperationsSettings = Field({}, validate_default=True)
    trips: tuple[dict[str, Any], ...] = ()  # checked one by one, in `Folder.trips`

    @field_validator("timezone")
    @classmethod
    def _check_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            hint = did_you_mean(name, available_timezones()) or ' Use a name like "Europe/Paris".'
            raise ValueError(f'no time zone "{name}".{hint}') from None
        return name

    @field_validator("holidays")
    @classmethod
    def _check_holidays(cls, code: str | None) -> str | None:
        """Only its form: loading the calendars would slow every poll."""
        if code is not None and not re.fullmatch(r"[A-Za-z]{2,4}(-[\w ]+)?", code):
            raise ValueError(f'"{code}" is not a country code. Write it as "DK" or "US-NY".')
        return code


def read_config(path: Path) -> Config:
    try:
        text = _decode(path.read_bytes())
        return Config.checked(tomllib.loads(text), path.name, root=path.parent)
    except FileNotFoundError:
        raise InputError(
            f"No configuration at {path}. Run `leaveby init` to write one, or `leaveby demo` "
            "to see one at work, or pass --config PATH."
        ) from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Pass a readable file to --config.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not UTF-8 text. Save it again as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path.name} is not valid TOML: {error}. Text needs quotes.") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(
            f"{path.name} is not valid TOML: it is nested too deeply, or a number is too long. "
            "Look for a long run of brackets or digits."
        ) from None


def _decode(raw: bytes) -> str:
    """Editors and web pages add marks, line ends and spaces that TOML parsers refuse."""
    text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    return re.sub("\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ")
