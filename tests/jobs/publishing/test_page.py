"""The page in headless Chromium. Any console error, dialog or outside request fails a test."""

import json
import shutil
import threading
from dataclasses import replace
from datetime import timedelta

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

from jobs.publishing import publish
from jobs.publishing.slugs import slug
from jobs.server.access import require_token
from jobs.server.app import create_app
from storage.plan import Plan
from tests.jobs.publishing.conftest import listening
from tests.jobs.publishing.town import (
    AWKWARD,
    DAY,
    EVENING,
    local,
    make_failure,
    make_folder,
    make_outcomes,
    make_plan,
    published,
)
from tests.programs import find

PHONE = {"width": 360, "height": 640}
DESKTOP = {"width": 1280, "height": 800}
BREAKFAST = local(DAY, "07:10")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium-browser") or find("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    faults, contexts = [], []

    def open_page(target, now=BREAKFAST, viewport=PHONE, allowed="file://", **options):
        def screen(route):
            if route.request.url.startswith(allowed):
                return route.continue_()
            faults.append(route.request.url)
            return route.abort()

        # The reader's own zone must not matter.
        contexts.append(
            browser.new_context(viewport=viewport, timezone_id="America/Lima", **options)
        )
        page = contexts[-1].new_page()
        page.route("http*://**", screen)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.clock.install(time=now)
        page.goto(target if isinstance(target, str) else target.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(scope="module")
def public(tmp_path_factory):
    plans = [
        make_plan(),
        make_plan("thin", status="provisional", message="Only 3 days.", simulated=True),
        make_plan("stale", data_through=EVENING - timedelta(6), message="Hill Road is closed."),
        make_plan("home", leave_by=local(DAY, "17:00"), arrive_by=local(DAY, "17:44")),
        make_failure("empty", message="Run `leaveby import`."),
        make_plan("broken"),
    ]
    trips = ["work", "thin", "stale", "empty", "new", {"name": "home", "depart_at": "17:00"}]
    folder = make_folder(
        tmp_path_factory.mktemp("page"), [*trips, {"name": "broken", "to": "ofice"}]
    )
    folder.store.add_outcomes(make_outcomes())
    return published(folder, plans)


def text(page, selector="body"):
    return " ".join(" ".join(page.locator(selector).all_inner_texts()).split())


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


@pytest.mark.parametrize(("viewport", "scheme"), [(PHONE, "light"), (DESKTOP, "dark")])
def test_the_first_screen_has_the_advice_and_the_rest_follows(visit, public, viewport, scheme):
    page = visit(public / "index.html", viewport=viewport, color_scheme=scheme, offline=True)
    assert not overflows(page)
    page.get_by_role("link", name="work").click()

    for first in [
        page.get_by_role("heading", name="Leave by 07:46 via North 4th Ring"),
        page.get_by_role("heading", name="On time 18 of the last 21 days"),
        page.get_by_role("link", name="Open in AMap"),
    ]:
        expect(first).to_be_in_viewport(ratio=1)
    assert text(page, ".times") == "Typical 36 min Allow 44 min Bad day 50 min"
    assert text(page, ".record ol").split().count("✕") == 3
    assert page.locator(".map .pin").all_inner_texts() == ["Start", "End", "1", "A", "B"]
    for words in [
        "Hill Road North 4th Ring Dock Street",
        "North 4th Ring from North Gate to Bridge End +10 min",
        "Route B is 4 min faster on average, but 10 min slower on its worst days.",
        "Toll Tunnel fastest on average costs 5 56 min",
        "80% on time leave by 07:49 90% on time leave by 07:46 95% on time leave by 07:41",
        "Fri 13 07:46 Mon 16 07:46",
    ]:
        assert words in text(page)
    assert not overflows(page)
    is_dark = page.evaluate("getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0] < 99")
    assert is_dark == (scheme == "dark")

    assert not {"α", "ε"} & set(text(page))
    for fold in page.locator("summary").all():
        fold.click()
    assert "Tail, α 0.1 Wasserstein radius, ε 3 s" in text(page)
    assert "08:00–08:59 38 min 48 min" in text(page)
    for link in page.locator("a[href]:not([href^=https])").all():
        assert (public / "trips/work" / link.get_attribute("href")).is_file()


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP])
def test_the_demo_page_shows_what_the_nightly_job_planned(visit, demo_folder, viewport):
    public = demo_folder / "public"
    plan = Plan.from_json(json.loads((public / "plans.json").read_bytes())["plans"][0])
    page = visit(public / "index.html", now=plan.issued_at, viewport=viewport)
    assert "Simulated." in text(page)
    page.get_by_role("link", name=plan.trip).click()
    expect(page.locator(".sign h2")).to_contain_text(f"{plan.leave_by:%H:%M}")
    assert "Simulated" in text(page, ".when")
    assert text(page, ".record h2").startswith("On time")
    assert {"Start", "End", "A", "B"} <= set(page.locator(".map .pin").all_inner_texts())
    assert page.locator(".dots i").count() == 40
    assert not overflows(page)


def test_the_page_ages_by_the_readers_clock_when_the_job_has_stopped(visit, public):
    page = visit(public / "trips/work/index.html", now=EVENING)

    def at(moment):
        page.clock.set_fixed_time(moment)
        page.clock.run_for(15_000)
        return text(page, ".when, .countdown:visible")

    assert at(EVENING) == "Tomorrow, Tue 10 Mar"
    assert at(BREAKFAST) == "Today, Tue 10 Mar 36 min to go"
    assert at(local(DAY, "07:50")) == "Today, Tue 10 Mar 4 min past"
    assert "This plan is old" not in text(page)
    assert at(local(DAY, "08:30")) == "Today, Tue 10 Mar Old"
    assert "This plan is old" in text(page)
    assert "Not updated" not in text(page)
    assert at(BREAKFAST + timedelta(1)) == "Tue 10 Mar Old"
    assert "Not updated since Mon 9 Mar 2026, 21:00" in text(page)

    page.get_by_role("link", name="All trips").click()
    expect(page.locator(".trips li").first).to_contain_text("Old", use_inner_text=True)
    assert "Not updated since" in text(page)


def test_a_plan_published_old_says_so_without_a_script(visit, tmp_path):
    public = published(make_folder(tmp_path), [make_plan()], now=EVENING + timedelta(400))
    page = visit(public / "trips/work/index.html", java_script_enabled=False)
    assert text(page, ".when") == "Tue 10 Mar 2026 Old"


def test_every_kind_of_doubt_is_put_in_words(visit, public):
    page = visit(public / "index.html", viewport=DESKTOP)
    rows = [" ".join(row.split()) for row in page.locator(".trips li").all_inner_texts()]
    expected = {
        "thin": ("Provisional Simulated", "Provisional. Only 3 days.", "traffic are simulated"),
        "stale": ("Old readings", "newest is from Tue 3 Mar", "Hill Road is closed."),
        "empty": ("No data", "No plan Run leaveby import."),
        "new": ("Not planned yet", "Run leaveby plan"),
        "home": ("Leave at 17:00", "To arrive by 17:44", "No track record yet"),
        "broken": ('no node "ofice"', "settings need fixing"),
    }
    for row, (trip, phrases) in zip(rows[1:], expected.items(), strict=True):
        assert phrases[0] in row
        page.goto((public / "trips" / trip / "index.html").as_uri())
        assert [phrase for phrase in phrases if phrase not in text(page)] == []


def test_names_stay_text_and_long_ones_wrap(visit, tmp_path):
    name = AWKWARD + "W" * 100
    plan = make_plan(name, ring=name, message=name)
    public = published(make_folder(tmp_path, [name], ring=name), [plan])
    shown = name.replace("\r\n", " ").replace("\x07", "\ufffd")
    page = visit(public / "index.html")
    assert text(page, ".about > b") == shown
    assert not overflows(page)
    page.goto((public / "trips" / slug(name) / "index.html").as_uri())
    assert (text(page, "h1"), text(page, ".sign h2 bdi")) == (shown, shown)
    assert page.locator("script").count() == 1
    assert not overflows(page)


def test_a_network_without_coordinates_still_gets_its_advice(visit, tmp_path):
    plan = make_plan(roads=())
    alone = replace(plan.evidence, fastest=plan.evidence.chosen, trade_off=(), hours=())
    public = published(make_folder(tmp_path, located=False), [replace(plan, evidence=alone)])
    shown = text(visit(public / "trips/work/index.html"))
    assert "home north bridge office There is no map" in shown
    assert "Your route is also the fastest on average." in shown
    assert "Open in" not in shown


def test_one_trip_is_found_among_a_thousand(visit, tmp_path):
    names = [*(f"trip-{number}" for number in range(999)), "Århus café"]
    folder = make_folder(tmp_path, names)
    plan = make_plan(evidence=None)
    folder.store.add_plans(replace(plan, trip=name) for name in names)
    publish(folder, EVENING)
    page = visit(folder.public / "index.html")
    assert text(page, "output") == "1000 trips"
    page.get_by_role("searchbox").fill("cafe arhus RING")
    assert text(page, "output") == "1 of 1000 trips"
    expect(page.get_by_role("link", name="Århus café")).to_be_in_viewport()


def test_tiles_load_once_turned_on(visit, tmp_path, receiver):
    receiver.reply = b"GIF89a\1\0\1\0\0\0\0,\0\0\0\0\1\0\1\0\0\2\2D\1\0;"
    host = f"http://{receiver.address}"
    settings = f'[publish]\nmap_tiles = "{host}/{{z}}/{{x}}/{{y}}.gif"\nmap_credit = "© Test"'
    public = published(make_folder(tmp_path, settings=settings), [make_plan()])
    page = visit(public / "trips/work/index.html", allowed=("file://", host))
    assert "/13/6742/3102.gif" in [path for path, _ in receiver.received]  # holds 39.95, 116.30
    assert text(page, "figcaption") == "© Test"


def test_a_page_in_view_follows_what_is_published(visit, tmp_path):
    folder = make_folder(tmp_path)
    published(folder, [make_plan()])
    server = make_server("127.0.0.1", 0, create_app(folder), threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        site = f"http://127.0.0.1:{server.port}/"
        page = visit(f"{site}trips/work/", allowed=site)
        subscribe = f"webcal://127.0.0.1:{server.port}/trips/work/calendar.ics"
        expect(page.get_by_role("link", name="Subscribe")).to_have_attribute("href", subscribe)
        folder.store.add_plans([make_plan(day=DAY + timedelta(1))])
        publish(folder, EVENING + timedelta(1))
        page.clock.set_system_time(BREAKFAST + timedelta(1))
        page.clock.run_for(60_000)
        expect(page.locator(".when")).to_contain_text("Today, Wed 11 Mar")
    finally:
        server.shutdown()


def test_a_dashboard_on_another_site_shows_the_page_and_reads_the_json(browser, tmp_path):
    """Across sites and over plain HTTP, a browser keeps no cookie."""
    token = "a+made/up+token+in+base64="
    with listening() as dashboard, browser.new_context() as context:
        origin = f"http://localhost:{dashboard.server_port}"
        folder = make_folder(tmp_path, settings=f'[publish]\ncors_origins = ["{origin}"]')
        published(folder, [make_plan()])
        require_token(app := create_app(folder), token)
        server = make_server("127.0.0.1", 0, app, threaded=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            trip, page = f"http://127.0.0.1:{server.port}/trips/work/", context.new_page()
            dashboard.reply = f'<html><iframe src="{trip}?token={token}"></iframe>'.encode()
            page.goto(origin)
            frame = page.frame_locator("iframe")
            frame.get_by_role("link", name="All trips").click()
            expect(frame.locator(".trips .time")).to_have_text("07:46")
            fetch = "([url, headers]) => fetch(url, {headers}).then((reply) => reply.json())"
            bearer = {"Authorization": f"Bearer {token}"}
            assert page.evaluate(fetch, [f"{trip}plan.json", bearer])["trip"] == "work"
        finally:
            server.shutdown()
