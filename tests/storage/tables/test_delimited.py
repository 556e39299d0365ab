import csv
import io
import random

import pytest

from storage.tables import delimited
from storage.tables.formats import open_tables
from storage.tables.header import any_of, trimmed

PLAIN = ["a", "007", "1.5", "", " b ", "Århus"]
AWKWARD = ["x,y", "x;y", 'say "hi"', "two\nlines", "tab\there"]


@pytest.mark.parametrize("seed", range(40))
def test_batches_and_records_give_back_what_was_written(tmp_path, monkeypatch, seed):
    chance = random.Random(seed)
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", chance.randint(1, 120))
    text, written = io.StringIO(), []
    writer = csv.writer(
        text,
        delimiter=chance.choice(",;\t"),
        quoting=chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=chance.choice(["\n", "\r\n"]),
    )
    writer.writerows([["A title"], ["id", "b", "c"]])
    for _ in range(40):
        cells = chance.choices(PLAIN * 10 + AWKWARD, k=chance.choice([3] * 12 + [0, 2]))
        if any(cells):
            row = text.getvalue().count("\n") + 1
            written.append((row, [cell.strip() for cell in [*cells, ""][:3]]))
        writer.writerow(cells)
    (tmp_path / "t.csv").write_bytes(text.getvalue().encode())

    [table] = open_tables(tmp_path / "t.csv", any_of(["id"]))
    batches = list(table.batches([0, 1, 2]))
    batched = [
        (row, [trimmed(cell.as_py()) for cell in cells])
        for batch in batches
        for row, *cells in zip(batch.rows, *batch.columns, strict=True)
    ]
    assert list(table.records()) == written
    assert [(row, cells) for row, cells in batched if any(cells)] == written
    assert len(batches) > 1
    assert batches[-1].share_read == 1
