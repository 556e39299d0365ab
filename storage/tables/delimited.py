"""CSV and TSV, in any common encoding and with any common separator."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import IO

from storage.errors import InputError
from storage.tables import limits
from storage.tables.files import encoding_of, open_text
from storage.tables.header import Header, Recognise, find_header, trimmed
from storage.tables.numbers import DecimalMark
from storage.tables.table import Record, Table

_SEPARATORS = ",;\t|"

csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))  # a long WKT geometry


@dataclass(frozen=True)
class DelimitedTable(Table):
    encoding: str
    separator: str

    @property
    def usual_decimal(self) -> DecimalMark:
        return "," if self.separator == ";" else "."

    def records(self) -> Iterator[Record]:
        with open_text(self.path, self.encoding) as stream:
            body = islice(_lines(stream, self.name), self.header.row, None)
            yield from self._parsed(body, self.header.row)

    def _parsed(self, lines: Iterable[str], above: int) -> Iterator[Record]:
        reader = _reader(lines, self.separator, strict=True)
        row = above + 1
        try:
            for untrimmed in reader:
                cells = [trimmed(cell) for cell in untrimmed]
                if any(cells):
                    yield row, self.fitted(row, cells)
                row = above + reader.line_num + 1
        except csv.Error:
            raise InputError(
                f'{self.place(row)}: a quote (") opens a cell and does not close it.'
                " Close it, and double any quote inside the cell."
            ) from None


def open_delimited(path: Path, recognise: Recognise, declared: str | None) -> DelimitedTable:
    encoding = encoding_of(path, declared)
    with open_text(path, encoding) as stream:
        lines = list(islice(_lines(stream, path.name), limits.HEADER_ROWS))
    headers = {separator: _header(lines, separator, recognise) for separator in _SEPARATORS}
    separator = max(headers, key=lambda separator: headers[separator].likelihood)
    return DelimitedTable(path, path.name, headers[separator], encoding, separator)


def _header(lines: list[str], separator: str, recognise: Recognise) -> Header:
    # Line by line, so that a stray quote in a title cannot swallow the header.
    rows = (next(_reader([line], separator, strict=False), []) for line in lines)
    return find_header(enumerate(rows, start=1), recognise)


def _reader(lines: Iterable[str], separator: str, *, strict: bool) -> "csv._reader":
    padding_after_quote = re.compile(f'"[ \xa0]+(?=[{separator}]|$)')
    unpadded = (padding_after_quote.sub('"', line) for line in lines)
    return csv.reader(unpadded, delimiter=separator, skipinitialspace=True, strict=strict)


def _lines(stream: IO[str], name: str) -> Iterator[str]:
    for line in iter(partial(stream.readline, limits.LINE_BYTES + 1), ""):
        limits.check_size(name, len(line), limits.LINE_BYTES, "bytes in a line", "Is it a table?")
        yield line
