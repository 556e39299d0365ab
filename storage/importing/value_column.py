"""Which column of a table of readings holds the value, and in which unit."""

import re
from collections.abc import Sequence
from itertools import chain, islice

from storage.errors import InputError, first_few
from storage.importing import units
from storage.importing.options import ImportOptions
from storage.importing.units import Unit
from storage.tables.header import any_of, normalised
from storage.tables.number_columns import NumberReader
from storage.tables.table import Table

_LIKE_A_VALUE = re.compile(r"duration|travel_?time|journey_?time|speed|traffic.*time|time.*traffic")
_IN_TRAFFIC = re.compile(r"(?<!no_)(?<!without_)traffic(?!_delay)")


def find_value_column(table: Table, unit: Unit | None) -> int:
    """The time in traffic if there is one, else any travel time, else a speed."""
    position = table.find(*_names(unit))
    if position is None:
        fix = "Name the column of times or speeds with --value-column."
        raise table.lacks("travel_time_s", fix)
    taken = table.header.names[position]
    in_traffic = [name for name in like_values(table) if _IN_TRAFFIC.search(normalised(name))]
    # Routing services call the time on an empty road "duration".
    if in_traffic and taken not in in_traffic and normalised(taken).startswith("duration"):
        raise InputError(
            f'{table.name}: the travel time could be "{taken}" or {first_few(in_traffic)}. '
            "Name the one with traffic in it with --value-column."
        )
    return position


def like_values(table: Table) -> list[str]:
    """The columns that a person might take for the value."""
    return [name for name in table.header.names if _LIKE_A_VALUE.search(normalised(name))]


def unit_of(table: Table, column: str, options: ImportOptions) -> Unit | None:
    """None if neither the user nor the name says, which leaves it to each cell."""
    if options.unit:
        return options.unit
    usual = next(filter(any_of([column]), units.VALUE_NAMES), column)
    return "mph" if usual == "speed" and is_npmrds(table) else units.unit_in_name(usual)


def states_units(table: Table, positions: Sequence[int]) -> bool:
    """Whether the first cells of those columns have a duration such as `31 mins` among them."""
    reader = NumberReader(table, positions, decimal=".", durations=True)
    first = (batch.columns for batch in islice(table.batches(positions), 1))
    return any(reader.read(cells[:1000]).in_seconds.any() for cells in chain(*first))


def is_npmrds(table: Table) -> bool:
    return table.find("tmc_code") is not None and table.find("measurement_tstamp") is not None


def _names(unit: Unit | None) -> Sequence[str]:
    """The names that the column may have, without those that state another unit than `unit`."""
    if unit is None:
        others = (*units.TRAVEL_TIME_NAMES, *units.SPEED_NAMES)
        with_unit_first = sorted(others, key=lambda name: units.unit_in_name(name) is None)
        return [*units.IN_TRAFFIC_NAMES, *with_unit_first]
    times = (*units.IN_TRAFFIC_NAMES, *units.TRAVEL_TIME_NAMES)
    names = times if unit in units.SECONDS_IN else units.SPEED_NAMES
    return [*(name for name in names if units.unit_in_name(name) in (unit, None)), "value"]
