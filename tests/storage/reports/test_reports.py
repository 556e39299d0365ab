import csv
from collections import defaultdict
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from storage.errors import InputError
from storage.network import Arc, Network
from storage.poll import Poll
from storage.reports import Period, open_views, report
from storage.reports.queries import REPORTS
from storage.store import Store
from tests.storage.records import DAY, HOUR, MINUTE, NETWORK, T0, load, outcome, plan, poll, table


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "data")


def rows_of(store, name, *, zone="UTC", network=NETWORK, alpha=0.1, period=Period()):  # noqa: B008
    with open_views(store, network, ZoneInfo(zone), readings=period, plans=period) as views:
        return report(views, name, alpha=alpha, monthly_requests=8).to_pylist()


@pytest.mark.parametrize("name", REPORTS)
def test_a_report_runs_on_an_empty_store(store, name):
    assert len(rows_of(store, name)) == (len(NETWORK.arcs) if name == "coverage" else 0)


def test_an_unknown_report_suggests_the_nearest(store):
    with pytest.raises(InputError, match='Did you mean "reliability"'):
        rows_of(store, "reliabilty")
    with pytest.raises(InputError, match="The reports are reliability, coverage"):
        rows_of(store, "views")


def test_reliability_of_ten_readings_worked_by_hand(store):
    seconds = [100, 100, 100, 100, 110, 120, 130, 150, 190, 400]
    load(
        store,
        [("a", T0 + 7 * HOUR + step * 15 * MINUTE, each) for step, each in enumerate(seconds)],
    )
    assert rows_of(store, "reliability", alpha=0.25) == [
        {
            "arc_id": "a",
            "name": "北四环",
            "period": "weekday_am",
            "observations": 10,
            "mean_s": 150,
            "p50_s": 110,
            "p80_s": 150,
            "p95_s": 400,
            "mett_s": (400 + 190 + 150 / 2) / 2.5,
            "free_flow_s": 100,
            "buffer_index": 1.67,
            "planning_time_index": 4,
            "lottr": 1.36,
        }
    ]


def lottr_of(means):
    p50, p80 = np.floor(np.percentile(means, [50, 80], method="inverted_cdf") + 0.5)
    return p80 / p50


def period_of(local):
    if not 6 <= local.hour < 20:
        return "night"
    if local.weekday() >= 5:
        return "weekend"
    return (
        "weekday_am" if local.hour < 10 else "weekday_midday" if local.hour < 16 else "weekday_pm"
    )


@pytest.mark.parametrize(
    ("zone", "alpha"), [("America/New_York", 0.1), ("Asia/Kathmandu", 1.0), ("UTC", 0.001)]
)
def test_reliability_agrees_with_numpy_across_a_clock_change(store, zone, alpha):
    chance = np.random.default_rng(1)
    times = [T0 + step * 5 * MINUTE for step in range(9 * 288) if chance.random() < 0.7]
    seconds = 20 + chance.lognormal(2, 0.8, len(times))
    load(store, [("a", *pair) for pair in zip(times, seconds, strict=True)])
    quarters = defaultdict(lambda: defaultdict(list))
    for moment, value in zip(times, seconds, strict=True):
        quarters[period_of(moment.astimezone(ZoneInfo(zone)))][moment.timestamp() // 900].append(
            value
        )

    rows = rows_of(store, "reliability", zone=zone, alpha=alpha)
    assert {row["period"] for row in rows} == set(quarters)
    for row in rows:
        groups = quarters[row["period"]].values()
        values = np.concatenate(list(groups))
        percentiles = np.percentile(values, [50, 80, 95], method="inverted_cdf")
        mett = min(edge + np.maximum(values - edge, 0).mean() / alpha for edge in values)
        found = [
            row[name] for name in ("observations", "mean_s", "p50_s", "p80_s", "p95_s", "mett_s")
        ]
        assert found == pytest.approx([len(values), values.mean(), *percentiles, mett], abs=0.051)
        lottr = pytest.approx(lottr_of(list(map(np.mean, groups))), abs=0.0051)
        assert row["lottr"] == (None if row["period"] == "night" else lottr)


def test_lottr_of_an_npmrds_export_follows_the_federal_definition(store, shared):
    with shared("data/npmrds/Readings.csv").open() as file:
        # The stamps end in Z but are on the local clock, so the report is asked for in UTC.
        rows = [
            (tmc, datetime.fromisoformat(at), float(s)) for tmc, at, s in list(csv.reader(file))[1:]
        ]
    network = Network(tuple(Arc(tmc, "", "") for tmc in {row[0] for row in rows}), {})
    assert store.import_readings([table(rows)], network).stored == len(rows)
    means = defaultdict(list)  # the export is already in 15-minute means
    for tmc, moment, seconds in rows:
        means[tmc, period_of(moment)].append(seconds)

    scores = rows_of(store, "reliability", network=network)
    scores = {(row["arc_id"], row["period"]): row["lottr"] for row in scores if row["lottr"]}
    expected = {key: lottr_of(each) for key, each in means.items() if key[1] != "night"}
    assert len(expected) == 40
    assert scores == pytest.approx(expected, abs=0.0051)


def test_coverage_puts_the_arc_that_was_never_measured_first(store):
    rows = [("a", T0 + hours * HOUR, 60) for hours in (0, 0.5, 1, 2, 9)]
    load(store, [*rows, ("007", T0, 90), ("007", T0 + HOUR, 0)])
    assert [tuple(row.values()) for row in rows_of(store, "coverage")] == [
        ("c", None, 0, 0, 0, None, None, None),
        ("007", "=1+1", 1, 1, 0.25, 0, T0, T0),
        ("a", "北四环", 5, 0, 1, 6, T0, T0 + 9 * HOUR),
    ]


def test_a_period_is_in_local_dates_with_both_ends_included(store):
    load(store, [("a", T0 + hours * HOUR, 60) for hours in range(96)])
    period = Period(date(2026, 3, 3), date(2026, 3, 4))
    row = rows_of(store, "coverage", zone="Asia/Shanghai", period=period)[-1]
    assert (row["first_seen"], row["last_seen"]) == (T0 + 16 * HOUR, T0 + 63 * HOUR)


def test_quota_counts_whole_utc_months_and_requests_whose_poll_was_lost(store):
    last_of_february, april = T0 - DAY - MINUTE, T0 + 30 * DAY
    for moment in (last_of_february, T0, T0, april):
        store.spend(moment, None)
    poll(store, last_of_february)
    poll(store, T0)
    store.add_poll(Poll(T0 + 20 * DAY, T0, "feed", "failed"), [])
    store.add_poll(Poll(T0 + HOUR, T0, "feed", "missed"), [])
    march = ("2026-03", 2, 8, 0.25, 2, 0, 1, 1, 1)
    assert [tuple(row.values()) for row in rows_of(store, "quota", zone="Asia/Shanghai")] == [
        ("2026-02", 1, 8, 0.125, 1, 0, 0, 0, 1),
        march,
        ("2026-04", 1, 8, 0.125, 0, 0, 0, 0, 0),
    ]
    one_day = Period(date(2026, 3, 10), date(2026, 3, 10))
    assert [tuple(row.values()) for row in rows_of(store, "quota", period=one_day)] == [march]


def test_plans_and_outcomes_set_the_record_beside_the_promise(store):
    days = [(T0 + step * DAY).date() for step in range(4)]
    store.add_plans(plan(day=day, roads=("Ring", "Quay")) for day in days)
    store.add_outcomes(outcome(day=day, late_s=100 * (day == days[1])) for day in days)
    newest = rows_of(store, "plans")[0]
    assert (newest["date"], newest["roads"]) == (days[-1], "Ring > Quay")
    (record,) = rows_of(store, "outcomes")
    assert tuple(record.values()) == ("work", 4, 3, 0.75, 0.9, 600, 550, 100, 1, days[0], days[-1])
