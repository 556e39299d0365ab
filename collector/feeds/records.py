"""A JSON, CSV or XML reply as flat records of text. The content tells which it is."""

import io
import json
import re
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from storage.errors import InputError, did_you_mean
from storage.tables.delimited import find_separator_and_header, split_line
from storage.tables.encoding import detect_encoding
from storage.tables.header import squashed, trimmed
from storage.tables.numbers import DecimalMark

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

Record = dict[str, str]
"""Cells by the `field_key` of their names. Nested fields are named by dotted paths."""

LINE_KEYS = ("coordinates", "paths")  # in GeoJSON and in ArcGIS

_DECLARED_ENCODING = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)")
_JSON_START = re.compile(r"\{|\[\s*[]{[]")  # a CSV file's title may be in brackets
_HEADER_LINES = 20


class Records(NamedTuple):
    rows: list[Record]
    shared: Record  # the fields outside any row, such as one time for all
    total: int | None = None
    usual_decimal: DecimalMark = "."

    @property
    def has_more(self) -> bool:
        """ArcGIS says so when it has cut a page short."""
        flags = ("exceededtransferlimit", "properties.exceededtransferlimit")
        return any(self.shared.get(flag) == "True" for flag in flags)


@lru_cache(maxsize=4096)
def field_key(name: str) -> str:
    """The same for every spelling of a name that differs only in case and spacing."""
    return ".".join(squashed(part) for part in name.split("."))


def cell_of(row: Record, name: str) -> str:
    return row.get(field_key(name), "")


def id_of(row: Record, names: Sequence[str]) -> str:
    return "-".join(cell_of(row, name) for name in names)


def check_present(names: Sequence[str], records: Records) -> None:
    present = dict.fromkeys(key for row in [*records.rows, records.shared] for key in row)
    for name in names if records.rows else ():
        if field_key(name) not in present:
            hint = did_you_mean(field_key(name), present) or f" It has {', '.join(present)}"
            raise ValueError(f'no row has the field "{name}".{hint}')


def read_records(
    content: bytes, path: str, names: Collection[str], encoding: str | None, *, lines: bool = False
) -> Records:
    """`path` leads to JSON's list or names XML's element; `names` find a CSV's header.

    JSON's lists are left out, except that `lines` keeps those of points, as JSON text.
    """
    text = _decoded(content, encoding).strip()
    if not text:
        raise ValueError("it is empty")
    if _JSON_START.match(text):
        return _from_json(text, path, LINE_KEYS if lines else ())
    if text.startswith("<"):
        return _from_xml(text, path)
    if path:
        raise ValueError(f'records = "{path}" is for JSON or XML, but it starts: {text}')
    return _from_csv(text, {field_key(name) for name in names})


def _decoded(content: bytes, encoding: str | None) -> str:
    if encoding is None and (declared := _DECLARED_ENCODING.search(content[:200])):
        encoding = None if declared[1].lower().startswith(b"utf") else declared[1].decode()
    try:
        encoding = detect_encoding(io.BytesIO(content), "the feed", encoding)
    except InputError:
        encoding = "utf-8"  # a stray byte then costs one row at most, and no digit can change
    return content.decode(encoding, errors="replace")


def _from_json(text: str, path: str, lists: Collection[str]) -> Records:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise ValueError(f"it is not valid JSON: {error}") from None
        document = [json.loads(line) for line in text.split("\n") if line.strip()]
    parent, listed = {}, document
    for step in filter(None, field_key(path).split(".")):
        named = listed.items() if isinstance(listed, dict) else ()
        parent = {field_key(name): value for name, value in named}
        listed = parent.get(step)
    if path and isinstance(listed, dict) and not any(_list_paths(listed)):
        listed = [listed]  # XML that was turned into JSON has no list around a single row
    if not isinstance(listed, list):
        lists = ", ".join(_list_paths(document)) or "none"
        raise ValueError(f'records = "{path}" is not a list of rows; its lists are: {lists}')
    total = parent.get("total")
    return Records(
        [dict(_json_fields(row, lists)) for row in listed],
        dict(_json_fields(document)),
        total if isinstance(total, int) else None,
    )


def _json_fields(
    value: Any, lists: Collection[str] = (), prefix: str = ""
) -> Iterator[tuple[str, str]]:
    for name, field in value.items() if isinstance(value, dict) else ():
        if isinstance(field, dict):
            yield from _json_fields(field, lists, f"{prefix}{name}.")
        elif name in lists:
            yield field_key(prefix + name), json.dumps(field)
        elif not isinstance(field, list):
            is_whole = isinstance(field, float) and field.is_integer()
            cell = "" if field is None else str(int(field) if is_whole else field)
            yield field_key(prefix + name), trimmed(cell)


def _is_list_of_rows(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)


def _list_paths(value: Any, prefix: str = "") -> Iterator[str]:
    for name, field in value.items() if isinstance(value, dict) else ():
        yield from [prefix + name] if _is_list_of_rows(field) else ()
        yield from _list_paths(field, f"{prefix}{name}.")


def _from_xml(text: str, tag: str) -> Records:
    from defusedxml.ElementTree import ParseError, fromstring

    if re.match(r"<(!doctype )?html", text, re.IGNORECASE):
        raise ValueError("it is a web page")
    try:
        root = fromstring(text)
    except ParseError as error:
        raise ValueError(f"it is not valid XML: {error}") from None
    key = field_key(tag)
    rows = [dict(_xml_fields(element)) for element in root.iter() if _key(element.tag) == key]
    if not rows:
        tags = ", ".join(dict.fromkeys(element.tag.rpartition("}")[2] for element in root.iter()))
        raise ValueError(f'records = "{tag}" is not one of its elements: {tags}')
    return Records(rows, dict(_xml_fields(root, skipped=key)))


def _xml_fields(
    element: "Element", prefix: str = "", skipped: str = ""
) -> Iterator[tuple[str, str]]:
    for name, value in element.attrib.items():
        yield prefix + _key(name), trimmed(value)
    for child in element:
        if (key := _key(child.tag)) != skipped:
            yield prefix + key, trimmed("".join(child.itertext())) if len(child) == 0 else ""
            yield from _xml_fields(child, f"{prefix}{key}.", skipped)


def _key(tag: str) -> str:
    return field_key(tag.rpartition("}")[2])


def _from_csv(text: str, wanted: set[str]) -> Records:
    lines = re.split(r"\r\n|\r|\n", text)
    separator, found = find_separator_and_header(
        lines[:_HEADER_LINES], lambda cell: field_key(cell) in wanted
    )
    above, header = found.row, [field_key(name) for name in found.names]
    if twice := next((name for name in wanted if header.count(name) > 1), None):
        raise ValueError(f'two columns are named "{twice}"')
    rows = (split_line(line, separator) for line in _joined(lines[above:], separator, len(header)))
    # More cells than names means that they have shifted; such a row is counted, but empty.
    return Records(
        [
            {} if any(cells[len(header) :]) else dict(zip(header, cells, strict=False))
            for cells in rows
            if any(cells)
        ],
        {},
        usual_decimal="," if separator == ";" else ".",
    )


def _joined(lines: list[str], separator: str, width: int) -> Iterator[str]:
    """One line a row. A quoted line break joins lines; a stray quote must not swallow any."""
    start = 0
    while start < len(lines):
        end = start + 1
        if lines[start].count('"') % 2:
            ahead = range(end, min(len(lines), end + _HEADER_LINES))
            closed = next((at + 1 for at in ahead if '"' in lines[at]), end)
            if lines[closed - 1].count('"') % 2:
                is_one_row = len(split_line(" ".join(lines[start:closed]), separator)) == width
                end = closed if is_one_row else end
        yield " ".join(lines[start:end])
        start = end
