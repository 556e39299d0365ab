"""Folders with many trips that all differ in their ends or time, and commands run at a set time."""

import csv
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from benchmarks.aarhus import fresh_folder, imported
from benchmarks.measure import LEAVEBY, SHARED, Usage, measured
from benchmarks.nightly import DAY, START, past_of
from benchmarks.research_networks import ResearchNetwork
from jobs.config import Folder
from jobs.planning.roads import Roads
from storage.plan import Outcome, Plan

EVENING = datetime(2014, 5, 19, 19, tzinfo=UTC)  # 21:00 in Aarhus, before DAY
PEAK_HOURS = (6, 7, 8, 15, 16, 17)


class Aarhus:
    """Makes folders that have the readings up to `EVENING`."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        imported(whole := fresh_folder(scratch / "whole"))
        self._whole = Folder.open(whole)
        self._ends = _well_connected(past_of(self._whole).roads)
        self.add_readings(fresh_folder(scratch / "evening"), START, EVENING)

    def folder(self, count: int, pages: str | None, hours: Sequence[int] = (8, 17)) -> Path:
        root = self.scratch / f"{count}-{pages}-{len(hours)}"
        shutil.rmtree(root, ignore_errors=True)
        shutil.copytree(self.scratch / "evening", root)
        write_trips(root, self._ends, count, hours)
        with (root / "leaveby.toml").open("a") as settings:
            settings.write(f'\n[publish]\npages = "{pages}"\n' if pages else "")
        return root

    def add_readings(self, root: Path, start: datetime, end: datetime) -> None:
        folder = Folder.open(root)
        folder.store.import_readings(self._whole.store.observations(start, end), folder.network)


def at(moment: datetime, leaveby: Sequence[str] = LEAVEBY) -> tuple[str, ...]:
    """The command with its clock set. `leaveby` ends in `-m jobs`."""
    return (*leaveby[:-2], str(Path(__file__).with_name("clocked.py")), moment.isoformat())


def night(root: Path, leaveby: Sequence[str] = LEAVEBY) -> Usage:
    """Any trip without advice is an error."""
    return measured(*at(EVENING, leaveby), "plan", "--config", root, with_children=True)


def write_trips(root: Path, ends: list[str], count: int, hours: Sequence[int] = (8, 17)) -> None:
    """Between random ends, at any minute of those hours."""
    rng, trips = np.random.default_rng(count), {}
    while len(trips) < count:
        origin, destination = rng.choice(len(ends), 2, replace=False)
        trips[ends[origin], ends[destination], f"{rng.choice(hours):02}:{rng.integers(60):02}"] = (
            None
        )
    with (root / "trips.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["name", "from", "to", "arrive_by"])
        rows.writerows([f"trip-{number}", *trip] for number, trip in enumerate(trips))


def backdate(folder: Folder) -> None:
    """Copy the day's plans to each workday of two months, with outcomes for all but the last."""
    plans = folder.store.plans(DAY, DAY, evidence=True)
    for age in map(timedelta, range(1, 61)):
        if folder.calendar.kind(DAY - age) == "workday":
            earlier = [
                replace(p, date=DAY - age, leave_by=p.leave_by - age, arrive_by=p.arrive_by - age)
                for p in plans
            ]
            folder.store.add_plans(earlier)
            folder.store.add_outcomes(map(_punctual, earlier if age.days > 1 else ()))


def _punctual(plan: Plan) -> Outcome:
    same = ("trip", "date", "leave_by", "allow_s", "worst_case_mett_s")
    fields = {name: getattr(plan, name) for name in same}
    return Outcome(**fields, actual_s=plan.typical_s, late_s=0, measured_share=1)


def chicago(root: Path, count: int) -> Path:
    root.mkdir()
    shutil.copyfile(SHARED / "data" / "tntp" / "ChicagoRegional_net.tntp", root / "net.tntp")
    settings = 'timezone = "UTC"\ntrips_file = "trips.csv"\n[network]\narcs = "net.tntp"\n'
    (root / "leaveby.toml").write_text(settings)
    write_trips(root, [str(zone) for zone in range(1, 1791)], count)
    folder = Folder.open(root)
    folder.store.mark_simulated()
    folder.store.import_readings(_simulated_peaks(folder), folder.network)
    return root


def _simulated_peaks(folder: Folder) -> Iterator[pa.Table]:
    """Log-normal round free flow, by day, block of 200 nodes and arc. One in 20 is missing."""
    network, rng = ResearchNetwork.named("ChicagoRegional"), np.random.default_rng(0)
    free_s, blocks = np.maximum(60 * network.free_flow, 5), network.tails // 200
    arc_ids = pa.array([arc.id for arc in folder.network.arcs])
    for day in (DAY - timedelta(age) for age in range(1, 29)):
        if folder.calendar.kind(day) != "workday":
            continue
        today = rng.normal(0, 0.1) + rng.normal(0, 0.2, blocks.max() + 1)[blocks]
        for minutes in (60 * hour + minute for hour in PEAK_HOURS for minute in range(0, 60, 10)):
            rush = 0.3 * np.sin(np.pi * (minutes % 180) / 180)
            times_s = free_s * np.exp(today + rush + rng.normal(0, 0.2, len(free_s)))
            moment = pa.scalar(folder.calendar.moment(day) + timedelta(minutes=minutes))
            stamps = pa.repeat(moment, len(free_s))
            table = pa.table({"arc_id": arc_ids, "observed_at": stamps, "travel_time_s": times_s})
            yield table.filter(rng.random(len(free_s)) > 0.05)


def _well_connected(roads: Roads) -> list[str]:
    graph = roads.graph
    links = coo_array((np.ones(graph.arc_count), (graph.tails, graph.heads)))
    links.resize(graph.node_count, graph.node_count)
    part = connected_components(links, connection="strong")[1]
    largest = np.bincount(part).argmax()
    return [node for node in roads.network.nodes if part[graph.number(node, "any")] == largest]
