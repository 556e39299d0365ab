"""Which columns of a table hold the arc, the time and the value."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from storage.errors import InputError, first_few
from storage.importing import units
from storage.importing.options import ImportOptions
from storage.importing.units import Unit
from storage.importing.value_column import (
    find_value_column,
    is_npmrds,
    like_values,
    states_units,
    unit_of,
)
from storage.network import Network
from storage.tables.formats import open_tables, suitable
from storage.tables.header import any_of, trimmed
from storage.tables.table import Table

log = logging.getLogger(__name__)

_ARC_NAMES = ("arc_id", "tmc_code", "tmc", "link_id", "segment_id", "edge_id", "arc")
_STAMP_NAMES = ("observed_at", "measurement_tstamp", "timestamp", "datetime")
_VEHICLE_NAMES = ("vehicles", "vehicle_count")
_TAIL_NAMES = ("from", "origin", "source", "from_node_id")
_HEAD_NAMES = ("to", "destination", "target", "to_node_id")


@dataclass(frozen=True)
class Layout:
    """Positions in a table. Without `arc_columns`, each value column is for one of `arcs`."""

    table: Table
    times: tuple[int, ...]
    values: tuple[int, ...]
    unit: Unit | None  # of a bare number
    arc_columns: tuple[int, ...] = ()
    arcs: tuple[str, ...] = ()
    vehicles: int | None = None
    is_wide: bool = False
    choices: tuple[str, ...] = ()  # which columns were taken, where others could be meant

    @property
    def is_npmrds(self) -> bool:
        return is_npmrds(self.table)

    def needs_unit(self) -> InputError:
        column = f'the column "{self.table.header.names[self.values[0]]}"'
        what = "a column for each arc" if self.is_wide else column
        choices = ", ".join([*units.SECONDS_IN, *units.METRES_A_SECOND_IN])
        return InputError(
            f"{self.table.name}: it has {what}, but no unit. Give --unit, one of {choices}."
        )


def find_layouts(path: Path, network: Network, options: ImportOptions) -> list[Layout]:
    """One for the file, or one for each sheet that holds readings."""
    stated = [*options.arc_columns, *options.time_columns]
    stated += filter(None, (options.value_column, options.vehicles_column))
    usual = [*_ARC_NAMES, *_STAMP_NAMES, "date", "time", *_VEHICLE_NAMES, *units.VALUE_NAMES]
    tables = open_tables(path, any_of([*usual, *stated]), encoding=options.encoding)
    return suitable(
        tables,
        lambda table: _with_unit(_layout(table, network, options)),
        on_skipped=lambda why: log.warning("Skipped %s", why),
    )


def _layout(table: Table, network: Network, options: ImportOptions) -> Layout:
    arc_columns, arcs = tuple[int, ...](), tuple[str, ...]()
    if options.arc_from_name:
        arcs = (_arc_in_name(table.path, options.arc_from_name),)
    elif not (arc_columns := _arc_columns(table, options)):
        return _wide_layout(table, network, options)
    times = _time_columns(table, options)
    if not times:
        raise table.lacks("observed_at", "Name the column of times with --time-column.")
    if options.value_column:
        value = _stated(table, options.value_column, "--value-column")
    else:
        value = find_value_column(table, options.unit)
    if options.vehicles_column:
        vehicles: int | None = _stated(table, options.vehicles_column, "--vehicles-column")
    else:
        vehicles = table.find(*_VEHICLE_NAMES)
    unit = unit_of(table, table.header.names[value], options)
    layout = Layout(table, times, (value,), unit, arc_columns, arcs, vehicles)
    return replace(layout, choices=tuple(_choices(layout, options)))


def _with_unit(layout: Layout) -> Layout:
    if layout.unit is None and not states_units(layout.table, layout.values):
        raise layout.needs_unit()
    return layout


def _choices(layout: Layout, options: ImportOptions) -> Iterator[str]:
    table = layout.table
    for option, stated, taken, names in [
        ("--arc-column", options.arc_columns, layout.arc_columns, _ARC_NAMES),
        ("--time-column", options.time_columns, layout.times, (*_STAMP_NAMES, "time")),
        ("--value-column", options.value_column, layout.values, like_values(table)),
        ("--vehicles-column", options.vehicles_column, [layout.vehicles], _VEHICLE_NAMES),
    ]:
        position = taken[-1] if taken and not stated else None
        if position is not None and (others := table.rivals(position, names)):
            yield (
                f'The column "{table.header.names[position]}" was read, and not '
                f"{first_few(others)}. For another, give {option}."
            )


def _arc_columns(table: Table, options: ImportOptions) -> tuple[int, ...]:
    if options.arc_columns:
        return tuple(_stated(table, name, "--arc-column") for name in options.arc_columns)
    if (position := table.find(*_ARC_NAMES)) is not None:
        return (position,)
    tail, head = table.find(*_TAIL_NAMES), table.find(*_HEAD_NAMES)
    return () if tail is None or head is None else (tail, head)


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
    return Layout(table, times, values, options.unit, arcs=arcs, is_wide=True)


def _as_arc_ids(names: Sequence[str], network: Network) -> tuple[str, ...]:
    """Headers may come in another case, which matters only if it tells two arcs apart."""
    by_folded = {arc.id.casefold(): arc.id for arc in network.arcs}
    if len(by_folded) < len(network.arcs):
        return tuple(names)
    return tuple(by_folded.get(name.casefold(), name) for name in names)


def _stated(table: Table, name: str, option: str) -> int:
    if (position := table.find(name)) is None:
        raise table.lacks(name, f"Correct {option}.")
    return position


def _time_columns(table: Table, options: ImportOptions) -> tuple[int, ...]:
    if options.time_columns:
        return tuple(_stated(table, name, "--time-column") for name in options.time_columns)
    if (stamp := table.find(*_STAMP_NAMES)) is not None:
        return (stamp,)
    return tuple(at for at in (table.find("date"), table.find("time")) if at is not None)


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
