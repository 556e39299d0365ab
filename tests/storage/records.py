"""Small records for the store's tests, and ways to look at what it holds."""

from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pyarrow as pa

from storage.network import Arc, Network, Node, Point
from storage.plan import Outcome, Plan
from storage.poll import Poll, Reading
from storage.reports import open_views, query

T0 = datetime(2026, 3, 2, tzinfo=UTC)  # a Monday
MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
BEIJING = timezone(8 * HOUR)

NETWORK = Network(
    (
        Arc("a", "home", "mid", 1000, "北四环"),
        Arc("007", "mid", "office", 2000, "=1+1", cost=2.5),
        Arc("c", "home", "office"),
    ),
    {
        "home": Node("home", Point(39.9, 116.4), "Home"),
        "mid": Node("mid"),
        "office": Node("office"),
    },
)


def table(rows):
    """Rows of arc id, time, seconds and, optionally, vehicles."""
    arc_ids, times, seconds, vehicles = zip(*((*row, None)[:4] for row in rows), strict=True)
    return pa.table(
        {
            "arc_id": pa.array(arc_ids, pa.string()),
            "observed_at": pa.array(times, pa.timestamp("us", "UTC")),
            "travel_time_s": pa.array(seconds, pa.float64()),
            "vehicles": pa.array(vehicles, pa.int32()),
        }
    )


def load(store, rows):
    return store.import_readings([table(rows)], NETWORK)


def poll(store, slot, rows=None):
    """Store a poll of those rows, or else of one reading at its slot."""
    readings = [Reading(*row) for row in ([("a", slot, 60)] if rows is None else rows)]
    return store.add_poll(Poll(slot, slot, "feed", "ok", readings=len(readings)), readings)


def plan(trip="work", day=T0.date(), **fields):  # noqa: B008
    given = {"status": "ok", "issued_at": T0.astimezone(BEIJING), "on_time": 0.9}
    return Plan(trip=trip, date=day, **given | fields)


def outcome(trip="work", day=T0.date(), late_s=0.0):  # noqa: B008
    return Outcome(
        trip=trip,
        date=day,
        leave_by=T0.astimezone(BEIJING),
        allow_s=600,
        actual_s=600 + late_s if late_s else 500.0,
        late_s=late_s,
        worst_case_mett_s=700,
        measured_share=1.0,
    )


def observed(store):
    """Every observation as a sorted list, so that a doubled row shows."""
    tables = store.observations(datetime(1970, 1, 1, tzinfo=UTC), datetime(2100, 1, 1, tzinfo=UTC))
    return sorted(tuple(row.values()) for each in tables for row in each.to_pylist())


def ask(store, sql, zone="UTC"):
    with open_views(store, NETWORK, ZoneInfo(zone)) as views:
        return [tuple(row.values()) for row in query(views, sql).read_all().to_pylist()]


def files_of(store, dataset="*"):
    return sorted(store.root.glob(f"{dataset}/*/*.parquet"))


def content_of(folder):
    """Every file's bytes, but for the locks, which hold nothing."""
    paths = (path for path in folder.rglob("*") if path.is_file() and ".locks" not in path.parts)
    return {path.relative_to(folder): path.read_bytes() for path in paths}
