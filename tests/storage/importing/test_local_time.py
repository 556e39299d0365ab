from datetime import UTC
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from storage.errors import InputError
from storage.importing.local_time import zone_named
from storage.tables import delimited

AUTUMN = [f"2026-10-25 {clock}" for clock in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")]


def table(*stamps):
    rows = (f"a1,{stamp},{60 + number}\n" for number, stamp in enumerate(stamps))
    return "arc_id,observed_at,travel_time_s\n" + "".join(rows)


def times(stored):
    return [time for _, time, _ in stored]


@pytest.fixture(autouse=True)
def _a_batch_for_each_row(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 1)


def test_the_folders_zone_is_used_and_named(importer):
    stored = importer.text(table("2026-01-10 08:00", "2026-07-10 08:00", "2026-08-10T08:00Z"))
    assert times(stored) == ["01-10 07:00", "07-10 06:00", "08-10 08:00"]
    assert "read as Europe/Paris, the folder's time zone" in importer.printed


@pytest.mark.parametrize("zone", ["Asia/Shanghai", "+08:00"])
def test_a_given_zone_applies_only_without_an_offset(importer, zone):
    stored = importer.text(table("2026-01-10 08:00", "2026-01-11T08:00Z"), zone=zone_named(zone))
    assert times(stored) == ["01-10 00:00", "01-11 08:00"]
    assert "folder's" not in importer.printed
    assert "--ignore-offsets" in importer.printed


def test_offsets_can_be_ignored(importer):
    importer.text(table("2026-01-10T08:00:00Z"), ignore_offsets=True)
    stamp = pd.Timestamp("2026-01-11 08:00", tz="Asia/Tokyo")
    frame = pd.DataFrame({"arc_id": ["a1"], "observed_at": stamp, "travel_time_s": 60})
    frame.to_parquet(importer.root / "r.parquet")
    assert times(importer.files("r.parquet", ignore_offsets=True)) == ["01-10 07:00", "01-11 07:00"]


def test_the_repeated_hour_is_a_question(importer):
    with pytest.raises(InputError, match=r'row 3: "2026-10-25 02:00" comes twice.*--repeated-hour'):
        importer.text(table(*AUTUMN))
    assert importer.stored() == []


@pytest.mark.parametrize(
    ("answer", "expected"),
    [
        ("in-order", {"00:00": 61, "00:30": 62, "01:00": 63, "01:30": 64}),
        ("first", {"00:00": 61, "00:30": 62}),
        ("second", {"01:00": 61, "01:30": 62}),
        ("skip", {}),
    ],
)
def test_each_answer_to_the_repeated_hour(importer, answer, expected):
    stored = importer.text(table(*AUTUMN), repeated_hour=answer)
    assert {time[-5:]: value for _, time, value in stored} == {"23:30": 60, **expected, "02:00": 65}


def test_each_arc_steps_back_by_itself_and_gaps_show_the_step(importer):
    rows = [f"{AUTUMN[1]},60,", f"{AUTUMN[2]},61,", f"{AUTUMN[3]},,", f"{AUTUMN[4]},,90"]
    stored = importer.text("\n".join(["time,a1,007", *rows]), unit="s", repeated_hour="in-order")
    assert times(stored) == ["10-25 01:30", "10-25 00:00", "10-25 00:30"]


def test_the_skipped_hour_casts_doubt_on_the_zone(importer):
    spring = table("2026-03-29 01:30", "2026-03-29 02:30")
    with pytest.raises(InputError, match=r"row 3: .* never comes in Europe/Paris.*--timezone"):
        importer.text(spring)
    assert times(importer.text(spring, zone=ZoneInfo("Europe/Paris"))) == ["03-29 00:30"]
    assert "1 the time is in the skipped hour" in importer.printed


@pytest.mark.parametrize(("last", "first"), [("13/04/2026", "04-03"), ("04/13/2026", "03-04")])
def test_a_later_date_settles_the_order(importer, last, first):
    stored = importer.text(table("03/04/2026 08:00", f"{last} 08:00"), zone=UTC)
    assert times(stored) == [f"{first} 08:00", "04-13 08:00"]


@pytest.mark.parametrize(
    ("dates", "order"),
    [
        (["03/04/2026", "04/04/2026"], None),
        (["03/04/2026", "13/04/2026", "04/14/2026"], None),
        (["03/04/2026", "13/04/2026"], "mdy"),
    ],
)
def test_an_unsettled_order_is_a_question(importer, dates, order):
    with pytest.raises(InputError, match=r"r\.csv, row \d: .*--date-order"):
        importer.text(table(*(f"{date} 08:00" for date in dates)), date_order=order)


def test_the_option_settles_the_order(importer):
    assert times(importer.text(table("03/04/2026 08:00"), date_order="mdy")) == ["03-04 07:00"]


@pytest.mark.parametrize("date", ["2026-03-04", "14 Mar 2026", "46095"])
def test_dates_alone_are_not_taken_for_midnight(importer, date):
    with pytest.raises(InputError, match="without a time of day"):
        importer.text(table(date))


@pytest.mark.parametrize("name", ["Europe/Pariss", "+25", "../x", "Europe"])
def test_an_unknown_zone_is_refused(name):
    with pytest.raises(InputError, match="--timezone: no time zone"):
        zone_named(name)
