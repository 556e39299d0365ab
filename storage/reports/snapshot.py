"""The reports as tables in one DuckDB file, for a shell, DBeaver or a notebook."""

import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import duckdb
import pyarrow as pa

from storage.atomic import write_atomically
from storage.disk.duck import literal
from storage.errors import LeavebyError
from storage.network import Network
from storage.reports.queries import REPORTS, reporting
from storage.reports.views import Period, open_views
from storage.store import Store

_DAYS = 28  # a fixed span, so that the nightly job does not slow down as history grows
_PLANNED_AHEAD = timedelta(days=7)
_MEMORY_FOR_PLANS = "600MB"
_OLDEST_READER = "v1.0.0"  # database tools ship older DuckDB drivers than ours


def write_snapshot(
    store: Store,
    network: Network,
    zone: ZoneInfo,
    path: Path,
    *,
    now: datetime | None = None,
    alpha: float = 0.1,
    monthly_requests: int | None = None,
    trips: Collection[str] | None = None,
) -> None:
    """Replace `path` by rename. Whoever has the old file open keeps it, and holds up nothing.

    With `trips`, the plans and outcomes of all other trips are left out. Rows dated after
    `now` do not move the span of days that is covered.
    """
    observed = store.observed_range(now)
    data_through = observed[1].astimezone(zone) if observed else None
    readings_from = _start_of_span(data_through.date() if data_through else None)
    planned = [day for day in store.plan_dates() if not now or day <= now.date() + _PLANNED_AHEAD]
    plans_from = _start_of_span(max(planned, default=None))
    about = {
        "timezone": [zone.key],
        "simulated": [store.simulated],
        "data_through": pa.array([data_through], pa.timestamp("us", "UTC")),
        "readings_from": pa.array([readings_from], pa.date32()),
        "plans_from": pa.array([plans_from], pa.date32()),
        "alpha": [alpha],
    }
    readings, plans = (Period(day) if day else Period() for day in (readings_from, plans_from))
    with (
        open_views(store, network, zone, readings=readings, plans=plans, trips=trips) as views,
        _new_database(views, path),
    ):
        views.from_arrow(pa.table(about)).create("snapshot.about")
        for name in ("arcs", "nodes"):
            views.table(name).create(f"snapshot.{name}")
        for name in REPORTS:
            if name == "plans":  # These grow with the trips, and can be sorted and joined on disk.
                views.execute(f"SET memory_limit = '{_MEMORY_FOR_PLANS}'")
            with reporting(views, name, alpha=alpha, monthly_requests=monthly_requests) as rows:
                rows.create(f"snapshot.{name}")


def _start_of_span(last: date | None) -> date | None:
    return last - timedelta(_DAYS - 1) if last else None


@contextmanager
def _new_database(connection: duckdb.DuckDBPyConnection, path: Path) -> Iterator[None]:
    """`snapshot` is built elsewhere, so that no crash leaves a draft among the published files."""
    with tempfile.TemporaryDirectory(prefix="leaveby-") as scratch:
        draft = Path(scratch, "reports.duckdb")
        try:
            connection.execute(
                f"ATTACH {literal(str(draft))} AS snapshot (STORAGE_VERSION '{_OLDEST_READER}')"
            )
            connection.execute("BEGIN")
            yield
            connection.execute("COMMIT; CHECKPOINT snapshot; DETACH snapshot")
        except duckdb.OperationalError as error:
            raise LeavebyError(
                f"Cannot build reports.duckdb: {error}. Free some space in {draft.parents[1]}, "
                "or set TMPDIR to another folder."
            ) from error
        with draft.open("rb") as file:
            write_atomically(path, iter(partial(file.read, 1 << 20), b""))
