"""Read a network in whichever format its file turns out to have."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path

from storage.network import Network
from storage.networks.columns import arc_columns
from storage.networks.options import NetworkOptions
from storage.networks.plain import read_plain
from storage.networks.tmc import TMC_COLUMNS, read_tmc
from storage.tables.files import check_fits_in_memory, first_character
from storage.tables.formats import open_tables
from storage.tables.header import any_of
from storage.tables.table import Table


def read_network(
    arcs_path: Path,
    nodes_path: Path | None = None,
    *,
    encoding: str | None = None,
    length_unit: str | None = None,
    crs: str | None = None,
    use: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Network:
    """A table of arcs, a GMNS folder or its link.csv, NPMRDS segments, GeoJSON or TNTP."""
    options = NetworkOptions(encoding, length_unit, crs, use, columns or {})
    if (arcs_path / "link.csv").is_file():
        arcs_path /= "link.csv"
    check_fits_in_memory(arcs_path)
    start, suffixes = first_character(arcs_path), arcs_path.name.lower().split(".")[1:]
    if start == "{" or "geojson" in suffixes:
        from storage.networks.geojson import read_geojson

        return read_geojson(arcs_path, nodes_path, options)
    if start == "<" or "tntp" in suffixes:
        from storage.networks.tntp import read_tntp

        return read_tntp(arcs_path, nodes_path, options)
    known = any_of(chain(*arc_columns(options).values(), *TMC_COLUMNS.values()))
    tables = open_tables(arcs_path, known, encoding=encoding)
    if _has(tables[0], "link_id", "from_node_id", "to_node_id"):
        from storage.networks.gmns import read_gmns

        return read_gmns(tables, nodes_path, options)
    if not columns and (_has(tables[0], "tmc", "miles") or _has(tables[0], "tmc_code", "miles")):
        return read_tmc(tables)
    return read_plain(tables, nodes_path, options)


def _has(table: Table, *names: str) -> bool:
    return all(table.find(name) is not None for name in names)
