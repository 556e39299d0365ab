"""What `init` needs to know, and the commented `leaveby.toml` that says it."""

import json
import textwrap
from dataclasses import dataclass
from datetime import time
from pathlib import Path

from collector.feeds.presets import cities
from collector.providers import PROVIDERS, Avoidable
from jobs.publishing.formats import own_locale
from storage.errors import InputError, did_you_mean
from storage.network import Point

ROUTER_NAMES = [name for name, provider in PROVIDERS.items() if not provider.is_feed]


@dataclass(frozen=True)
class Answers:
    provider: str
    home: Point
    office: Point
    arrive_by: time
    timezone: str
    base_url: str | None = None
    key_file: Path | None = None
    monthly_requests: int | None = None
    keep_days: int | None = None
    every_minutes: int = 10
    hours: str = "all"
    avoid: tuple[Avoidable, ...] = ()


def parse_provider(text: str) -> str:
    name = text.strip().lower()
    if name in ROUTER_NAMES:
        return name
    if name in PROVIDERS:
        raise InputError(
            f'init needs a provider of routes, and "{name}" is a feed with links of its own. '
            "Use --city for a ready one. docs/how-to/feeds.md shows how to set up any other."
        )
    if name in cities():
        raise InputError(f'"{name}" is a city with an open feed. Pass --city {name}.')
    hint = did_you_mean(name, ROUTER_NAMES) or f" Use one of {', '.join(ROUTER_NAMES)}."
    raise InputError(f'no provider "{text}".{hint}')


def terms_notice(provider: str) -> str | None:
    known = PROVIDERS[provider]
    return known.storage_terms and (
        f"{known.title}'s standard terms {known.storage_terms}, and leaveby stores every reading. "
        "Read your own agreement before you poll. The keep_days setting deletes old readings."
    )


def configuration_text(answers: Answers) -> str:
    known = PROVIDERS[answers.provider]
    country = "CN" if answers.provider == "amap" else "US"
    key_variable = f"{answers.provider.upper()}_KEY"
    lines = [
        *network_lines(answers.timezone, None, answers.keep_days, example_country=country),
        *(f"# {line}" for line in textwrap.wrap(terms_notice(answers.provider) or "", 90)),
        "[collector]",
        setting_line("provider", answers.provider),
        *(key_lines(key_variable, answers.key_file) if known.needs_key else ()),
        setting_line(
            "base_url", answers.base_url, "a proxy or your own server", example="https://..."
        ),
        setting_line(
            "avoid", answers.avoid or None, "then run `leaveby discover`", example=["tolls"]
        ),
        setting_line("every_minutes", answers.every_minutes),
        setting_line("hours", answers.hours, '"all", "trips", or ["06:30-09:30", "16:00-19:00"]'),
        setting_line(
            "monthly_requests",
            answers.monthly_requests or known.free_monthly_requests,
            "polling stops here; retries count",
            example=100_000,
        ),
        "",
        *publish_lines(),
        *trip_lines(answers.arrive_by),
    ]
    return "\n".join(lines)


def network_lines(
    timezone: str, country: str | None, keep_days: int | None, *, example_country: str = ""
) -> list[str]:
    """The top of the file, down to the end of `[network]`."""
    return [
        setting_line("timezone", timezone, "of every time in this file"),
        setting_line(
            "holidays", country, "a country code: no plans on its holidays", example=example_country
        ),
        setting_line("keep_days", keep_days, "delete older readings each night", example=30),
        "",
        "[network]",
        setting_line("arcs", "arcs.csv", "`leaveby discover` rewrites these two"),
        setting_line("nodes", "nodes.csv", "add a place here to use it in a trip"),
        "",
    ]


def key_lines(variable: str, file: Path | None) -> list[str]:
    return [
        setting_line("key_env", variable, "the variable's name; the key is never in this file"),
        setting_line(
            "key_file",
            file and str(file),
            "or a file that holds the key",
            example="/run/secrets/key",
        ),
    ]


def publish_lines() -> list[str]:
    comment = "how times and distances are written"
    return ["[publish]", setting_line("locale", own_locale(), comment, example="en_US"), ""]


def trip_lines(arrive_by: time) -> list[str]:
    return [
        "[[trips]]",
        setting_line("name", "work"),
        setting_line("from", "home", "ids in nodes.csv"),
        setting_line("to", "office"),
        setting_line("arrive_by", f"{arrive_by:%H:%M}", "or depart_at"),
        setting_line("days", ["mon", "tue", "wed", "thu", "fri"]),
        setting_line("on_time", 0.9, "nine days in ten"),
        "",
        "# The way back is in the network too.",
        "# [[trips]]",
        '# name = "home"',
        '# from = "office"',
        '# to = "home"',
        '# depart_at = "17:30"',
        "",
    ]


def setting_line(name: str, value: object, comment: str = "", *, example: object = None) -> str:
    """One line, commented out if there is no value. JSON spells these values as TOML does."""
    spelled = json.dumps(example if value is None else value, ensure_ascii=False)
    line = f"{'# ' if value is None else ''}{name} = {spelled}"
    return f"{line:32} # {comment}" if comment else line
