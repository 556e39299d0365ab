"""The baselines that plans leave for their updates. Without one, an update reads the history."""

import hashlib
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache

from jobs.planning.baseline import PackedBaseline
from storage.store import Store

_SCHEMA = """
    create table if not exists routes (date, trip, key, network, packed, primary key (date, trip));
    create table if not exists networks (date, digest, packed, primary key (date, digest));
"""


def save_baselines(store: Store, baselines: Sequence[tuple[date, str, PackedBaseline]]) -> None:
    """Each comes with its date and its trip."""
    if not baselines:
        return
    digest = cache(lambda packed: hashlib.sha256(packed).hexdigest()[:16])
    routes = [(str(day), trip, b.key, digest(b.network), b.route) for day, trip, b in baselines]
    networks = {(str(day), digest(b.network), b.network) for day, _, b in baselines}
    with store.database("baselines", _SCHEMA) as database:
        database.executemany("insert or ignore into networks values (?, ?, ?)", networks)
        database.executemany("replace into routes values (?, ?, ?, ?, ?)", routes)


def load_baselines(store: Store, day: date, trips: Iterable[str]) -> dict[str, PackedBaseline]:
    with store.database("baselines", _SCHEMA, read_only=True) as database:

        @cache
        def network(digest: str) -> bytes:
            query = "select packed from networks where date = ? and digest = ?"
            return bytes(database.execute(query, [str(day), digest]).fetchone()[0])

        query = "select key, packed, network from routes where date = ? and trip = ?"
        return {
            trip: PackedBaseline(key, packed, network(digest))
            for trip in trips
            for key, packed, digest in database.execute(query, [str(day), trip]).fetchall()
        }


def forget_baselines(store: Store, before: date) -> None:
    with store.database("baselines", _SCHEMA) as database:
        database.execute("delete from routes where date < ?", [str(before)])
        database.execute("delete from networks where date < ?", [str(before)])
