"""The numbers and pictures of docs/explanation/one-trip.md, and the README's picture.

The real jobs plan one Aarhus trip for two weeks, and then update it through one morning.
Run it as `python -m benchmarks.one_trip docs/images`. It needs Chromium.
"""

import math
import shutil
import sys
from datetime import date, datetime, time, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure
from playwright.sync_api import sync_playwright

from benchmarks.aarhus import fresh_folder, imported
from jobs.config import Folder
from jobs.planning import History, OutcomeScorer
from jobs.tasks.nightly import run_nightly
from jobs.tasks.update import run_update
from storage.plan import Plan
from storage.reports import open_views

TRIP, DAY = "work,4548,3187,08:30", date(2014, 5, 6)
EARLIER_DAYS = 14  # for the page's track record
USUAL, TODAY = "#6b7f8c", "#d1495b"


def main(images: Path) -> None:
    with TemporaryDirectory() as scratch:
        path = fresh_folder(Path(scratch) / "aarhus")
        (path / "trips.csv").write_text(f"name,from,to,arrive_by\n{TRIP}\n")
        imported(path)
        folder = Folder.open(path)
        for age in range(EARLIER_DAYS, 0, -1):
            night = run_nightly(folder, folder.calendar.moment(DAY - timedelta(age), time(21)))
        versions = list(night.plans)
        now = folder.calendar.moment(DAY, time(6, 0, 30))
        while not versions[-1].final:
            now += timedelta(minutes=10)
            if result := run_update(folder, now):
                versions += result.plans
        photograph(folder, now, images / "live-morning.png")
        evening = versions[0]
        draw_readings(folder, evening, images / "trip-readings.png")
        draw_ball(evening, images / "trip-ball.png")
        draw_morning(versions[-1], images / "trip-morning.png")
        print_evening(evening)
        print_morning(folder, versions)


def print_evening(plan: Plan) -> None:
    details = plan.evidence
    print(plan.issued_at, plan.model, f"{len(plan.arcs)} arcs", plan.reason, sep="\n")
    print(f"Samples from {details.chosen.percentiles_s[0]} to {details.chosen.percentiles_s[-1]} s")
    print(f"Bound {plan.worst_case_mett_s} s, of which the radius adds {radius_term_s(plan):.0f}")
    for route in dict.fromkeys([details.chosen, details.fastest, *details.alternatives]):
        print(f"{route.roads}: {route.length_m} m, mean {route.mean_s} s, METT {route.mett_s} s")
    print(f"Typical {plan.typical_s} s")
    for level in details.levels:
        print(f"{level.on_time:.0%}: leave by {level.leave_by:%H:%M}")


def print_morning(folder: Folder, versions: list[Plan]) -> None:
    start, end = (folder.calendar.moment(DAY + timedelta(days)) for days in (-14, 1))
    scorer = OutcomeScorer(folder, History.load(folder.store, folder.network, start, end))
    for plan in versions:
        outcome = scorer.outcome(plan)
        print(
            f"{plan.issued_at:%H:%M}: leave by {plan.leave_by:%H:%M}, expect {plan.typical_s} s, "
            f"chance {plan.chance:.0%}, same route {plan.arcs == versions[0].arcs}; "
            f"took {outcome.actual_s:.0f} s, {outcome.measured_share:.0%} measured; {plan.reason}"
        )


def radius_term_s(plan: Plan) -> float:
    return plan.model.radius * math.sqrt(len(plan.arcs)) / plan.model.alpha


def draw_readings(folder: Folder, plan: Plan, path: Path) -> None:
    """Those of the arc that adds the most to the route's bad days."""
    arc = folder.network.arc(plan.arcs[np.argmax(plan.evidence.bad_day_delay_s)])
    with open_views(folder.store, folder.network, folder.zone) as views:
        readings = views.execute(
            """SELECT observed_at::DATE AS day, travel_time_s / 60 AS minutes,
                $day + observed_at::TIMESTAMP::TIME AS clock
            FROM observations WHERE arc_id = $arc AND day BETWEEN $day - 56 AND $day - 1
                AND hour(observed_at) BETWEEN 6 AND 8 ORDER BY observed_at""",
            {"arc": arc.id, "day": DAY},
        ).df()
    axes = new_axes(f"Readings on {arc.length_m / 1000:.1f} km of {arc.name}, on each past workday")
    for day, rows in readings.groupby("day"):
        if folder.calendar.kind(day.date()) == "workday":
            axes.plot(rows.clock, rows.minutes, color=USUAL, alpha=0.5, linewidth=1)
    axes.xaxis.set_major_formatter(DateFormatter("%H:%M"))
    axes.set(ylabel="minutes", ylim=0)
    axes.figure.savefig(path)


def draw_ball(plan: Plan, path: Path) -> None:
    shares, minutes = np.linspace(0, 100, 21), np.array(plan.evidence.chosen.percentiles_s) / 60
    is_bad = shares >= 100 * (1 - plan.model.alpha)
    worst = minutes[is_bad] + radius_term_s(plan) / 60
    axes = new_axes("The route's time in the samples, from the quickest to the slowest")
    axes.plot(shares, minutes, "o-", color=USUAL, label="The samples")
    axes.plot(shares[is_bad], worst, "o-", color=TODAY, label="The worst case in the ball")
    axes.fill_between(shares[is_bad], minutes[is_bad], worst, color=TODAY, alpha=0.15)
    axes.set(xlabel="percentile", ylabel="minutes")
    axes.legend(frameon=False)
    axes.figure.savefig(path)


def draw_morning(plan: Plan, path: Path) -> None:
    moments = plan.evidence.live.moments
    at = [moment.at for moment in moments]
    low, typical, high, today = (
        np.array([getattr(moment, name) for moment in moments], float) / 60
        for name in ("low_s", "typical_s", "high_s", "today_s")
    )
    axes = new_axes("The route's time by departure: the evening's forecast, and the morning")
    axes.fill_between(at, low, high, color=USUAL, alpha=0.2, label="Eight days in ten")
    axes.plot(at, typical, color=USUAL, label="Forecast")
    axes.plot(at, today, "o-", color=TODAY, label=f"Readings until {plan.issued_at:%H:%M}")
    axes.xaxis.set_major_formatter(DateFormatter("%H:%M", tz=plan.issued_at.tzinfo))
    axes.set(ylabel="minutes")
    axes.legend(frameon=False)
    axes.figure.savefig(path)


def new_axes(title: str) -> Axes:
    axes = Figure(figsize=(7.2, 3.3), dpi=110, layout="constrained").subplots()
    axes.set_title(title, loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def photograph(folder: Folder, now: datetime, path: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1100, "height": 700})
        page.clock.set_fixed_time(now)
        page.goto((folder.public / "trips/work/index.html").as_uri())
        cards = page.locator(".cards").bounding_box()
        page.set_viewport_size({"width": 1100, "height": round(cards["y"] + cards["height"]) + 12})
        page.screenshot(path=path)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
