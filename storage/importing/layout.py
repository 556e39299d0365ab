"""Which columns of a table hold the arc, the time and the value."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from storage.errors import InputError
from storage.importing import units
from storage.importing.options import ImportOptions, Unit
from storage.network import Network
from storage.tables.formats import open_tables, suitable
from storage.tables.header import any_of, trimmed
from storage.tables.table import Table

log = logging.getLogger(__name__)

_ARC_NAMES = ("arc_id", "tmc_code", "tmc", "link_id", "segment_id", "edge_id", "arc")
_STAMP_NAMES = ("observed_at", "measurement_tstamp", "timestamp", "datetime")
_VEHICLE_NAMES = ("vehicles", "vehicle_count")


@dataclass(frozen=True)
class Layout:
    """Positions in a table. Without a column `arc`, each value column is for one of `arcs`."""

    table: Table
    times: tuple[int, ...]
    values: tuple[int, ...]
    unit: Unit
    arc: int | None = None
    arcs: tuple[str, ...] = ()
    vehicles: int | None = None
    is_wide: bool = False

    @property
    def is_npmrds(self) -> bool:
        return _is_npmrds(self.table)


def find_layouts(path: Path, network: Network, options: ImportOptions) -> list[Layout]:
    """One for the file, or one for each sheet that holds readings."""
    stated = (options.arc_column, options.value_column, options.vehicles_column)
    names = [*_ARC_NAMES, *_STAMP_NAMES, "date", "time", *_VEHICLE_NAMES, *options.time_columns]
    known = any_of([*names, *units.TRAVEL_TIME_NAMES, *units.SPEED_NAMES, *filter(None, stated)])
    tables = open_tables(path, known, encoding=options.encoding)
    return suitable(
        tables,
        lambda table: _layout(table, network, options),
        on_skipped=lambda why: log.warning("Skipped %s", why),
    )


def _layout(table: Table, network: Network, options: ImportOptions) -> Layout:
    arc, arcs = None, tuple[str, ...]()
    if options.arc_from_name:
        arcs = (_arc_in_name(table.path, options.arc_from_name),)
    elif (arc := _column(table, options.arc_column, _ARC_NAMES, "--arc-column")) is None:
        return _wide_layout(table, network, options)
    times = _time_columns(table, options)
    if not times:
        raise table.lacks("observed_at", "Name the column of times with --time-column.")
    value = _column(table, options.value_column, _value_names(options.unit), "--value-column")
    if value is None:
        raise table.lacks(
            "travel_time_s", "Name the column of times or speeds with --value-column."
        )
    vehicles = _column(table, options.vehicles_column, _VEHICLE_NAMES, "--vehicles-column")
    unit = options.unit or _unit_of(table, table.header.names[value])
    return Layout(table, times, (value,), unit, arc, arcs, vehicles)


def _wide_layout(table: Table, network: Network, options: ImportOptions) -> Layout:
    names = table.header.names
    index = names.index("") if "" in names else 0  # pandas leaves its index without a name
    times = _time_columns(table, options) or (index,)
    values = tuple(at for at, name in enumerate(names) if name and at not in times)
    arcs = _as_arc_ids([names[at] for at in values], network)
    if options.value_column or network.position.keys().isdisjoint(arcs):
        raise table.lacks(
            "arc_id",
            "Name it with --arc-column, take it from the file's name with --arc-from-name,"
            " or give each arc a column headed by its id.",
        )
    if names[times[0]] in network.position:
        raise table.lacks("observed_at", "Name the column of times with --time-column.")
    table.check_distinct(arcs)
    if not options.unit:
        raise _needs_unit(table, "a column for each arc")
    return Layout(table, times, values, options.unit, arcs=arcs, is_wide=True)


def _as_arc_ids(names: Sequence[str], network: Network) -> tuple[str, ...]:
    """Headers may come in another case, which matters only if it tells two arcs apart."""
    by_folded = {arc.id.casefold(): arc.id for arc in network.arcs}
    if len(by_folded) < len(network.arcs):
        return tuple(names)
    return tuple(by_folded.get(name.casefold(), name) for name in names)


def _column(table: Table, stated: str | None, usual: Sequence[str], option: str) -> int | None:
    if stated is None:
        return table.find(*usual)
    if (position := table.find(stated)) is None:
        raise table.lacks(stated, f"Correct {option}.")
    return position


def _time_columns(table: Table, options: ImportOptions) -> tuple[int, ...]:
    if options.time_columns:
        found = [_column(table, name, (), "--time-column") for name in options.time_columns]
    elif (stamp := table.find(*_STAMP_NAMES)) is not None:
        found = [stamp]
    else:
        found = [table.find("date"), table.find("time")]
    return tuple(position for position in found if position is not None)


def _value_names(unit: Unit | None) -> Sequence[str]:
    """The names that the column may have, without those that state another unit than `unit`."""
    if unit is None:
        names = (*units.TRAVEL_TIME_NAMES, *units.SPEED_NAMES)
        return sorted(names, key=lambda name: units.unit_in_name(name) is None)
    names = units.TRAVEL_TIME_NAMES if unit in units.SECONDS_IN else units.SPEED_NAMES
    return [*(name for name in names if units.unit_in_name(name) in (unit, None)), "value"]


def _unit_of(table: Table, column: str) -> Unit:
    usual = next(filter(any_of([column]), (*units.TRAVEL_TIME_NAMES, *units.SPEED_NAMES)), column)
    if usual == "speed" and _is_npmrds(table):
        return "mph"
    if unit := units.unit_in_name(usual):
        return unit
    raise _needs_unit(table, f'the column "{column}"')


def _needs_unit(table: Table, what: str) -> InputError:
    choices = ", ".join([*units.SECONDS_IN, *units.METRES_A_SECOND_IN])
    return InputError(f"{table.name}: it has {what}, but no unit. Give --unit, one of {choices}.")


def _is_npmrds(table: Table) -> bool:
    return table.find("tmc_code") is not None and table.find("measurement_tstamp") is not None


def _arc_in_name(path: Path, pattern: str) -> str:
    before, marker, after = pattern.partition("{arc}")
    if not marker:
        raise InputError("--arc-from-name must show where the id stands, such as 'link_{arc}.csv'.")
    form = re.compile(f"{re.escape(before)}(.+){re.escape(after)}", re.I)
    whole = re.sub(r"\.gz$", "", trimmed(path.name), flags=re.I)
    for name in (Path(whole).stem, whole, path.name):
        if found := form.fullmatch(name):
            return found[1]
    raise InputError(f'{path.name}: the name is not like "{pattern}". Correct --arc-from-name.')
