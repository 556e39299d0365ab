"""Every server here listens on loopback. Other addresses are only ever refused."""

import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, urljoin, urlsplit

import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from jobs.server import listening, serve
from jobs.server.access import require_local_name, require_token
from jobs.server.app import create_app
from storage.errors import InputError, LeavebyError
from tests.jobs.publishing.town import make_folder, make_plan, published
from tests.programs import find, free_port, started

TOKEN = "correct-horse-battery"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = make_folder(tmp_path_factory.mktemp("served"))
    public = published(folder, [make_plan()])
    (public / ".draft.tmp").write_text("half")
    (public / "link.toml").symlink_to(folder.config_path)
    (public / "linked").symlink_to(folder.root)
    return folder


def client_of(folder, guard=None, *arguments):
    app = create_app(folder)
    if guard:
        guard(app, *arguments)
    return app.test_client()


@contextmanager
def running(folder, *options, token=""):
    """The real command, which must end cleanly on SIGTERM and never print its token."""
    command = [sys.executable, "-m", "jobs", "serve", "--config", folder.root, "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    env = {**os.environ, "LEAVEBY_TOKEN": token}
    with subprocess.Popen([*command, *options], env=env, **pipes) as process:
        try:
            url = process.stdout.readline().split()[1]
            assert url.startswith("http://127.0.0.1:")
            with requests.Session() as browser:
                browser.trust_env = False
                yield browser, url
        finally:
            process.terminate()
        output = "".join(process.communicate(timeout=60))
    assert process.returncode == 0
    assert TOKEN not in output
    assert "Traceback" not in output


def test_the_command_serves_everything_behind_its_token(folder):
    with running(folder, "--debug", token=TOKEN) as (browser, url):
        assert browser.get(url).status_code == 401
        assert browser.get(f"{url}metrics").status_code == 401
        page = browser.get(f"{url}trips/work/", params={"token": TOKEN})
        assert (page.url, "07:46" in page.text) == (f"{url}trips/work/", True)
        assert browser.get(f"{url}trips/work").url == page.url
        assert browser.get(f"{url}plans.json").json()["plans"][0]["trip"] == "work"
        families = text_string_to_metric_families(browser.get(f"{url}metrics").text)
        assert "leaveby_store_bytes" in {family.name for family in families}


@pytest.mark.parametrize(("options", "status"), [([], 403), (["--no-token"], 200)])
def test_a_proxys_host_name_needs_the_token_waived(folder, options, status):
    with running(folder, *options) as (browser, url):
        assert browser.get(url).status_code == 200
        assert browser.get(url, headers={"Host": "leaveby.example"}).status_code == status


@pytest.mark.parametrize(
    ("path", "media_type"),
    [
        ("/", "text/html; charset=utf-8"),
        ("/trips/work/plan.json", "application/json"),
        ("/trips/work/calendar.ics", "text/calendar; charset=utf-8"),
        ("/trips/work/route.gpx", "application/gpx+xml; charset=utf-8"),
        ("/trips/work/route.geojson", "application/geo+json"),
    ],
)
def test_files_have_their_type_and_are_never_served_stale(folder, path, media_type):
    with client_of(folder).get(path) as reply:
        assert (reply.status_code, reply.content_type) == (200, media_type)
        assert "no-cache" in reply.headers["Cache-Control"]
    with client_of(folder).get(path, headers={"If-None-Match": reply.headers["ETag"]}) as again:
        assert again.status_code == 304


def test_a_remote_duckdb_can_read_part_of_the_reports(folder):
    with client_of(folder).get("/reports.duckdb", headers={"Range": "bytes=8-11"}) as reply:
        assert (reply.status_code, reply.data) == (206, b"DUCK")


@pytest.mark.parametrize(
    "path",
    [
        "/leaveby.toml",
        "/../leaveby.toml",
        "/trips/%2e%2e/%2e%2e/leaveby.toml",
        "/link.toml",
        "/linked/leaveby.toml",
        "/.draft.tmp",
        "/trips/",
        "/a%00b",
        "/" + "a" * 5000,
    ],
    ids=lambda path: path[:40],
)
def test_only_public_is_served(folder, path):
    assert client_of(folder).get(path).status_code == 404


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE"])
def test_the_site_is_read_only(folder, method):
    assert client_of(folder).open("/plans.json", method=method).status_code == 405


def test_an_unpublished_folder_says_what_to_do(tmp_path):
    assert "Run `leaveby plan`" in client_of(make_folder(tmp_path)).get("/").text


@pytest.mark.parametrize(
    ("token", "status"), [(TOKEN, 200), (TOKEN[:-1], 401), ("北", 401), ("", 401)]
)
def test_the_token_is_taken_in_three_ways(folder, token, status):
    ways = [
        {"query_string": {"token": token}},
        {"auth": ("anyone", token)},
        {"headers": {"Authorization": f"Bearer {token}".encode().decode("latin-1")}},
    ]
    for way in ways:
        with client_of(folder, require_token, TOKEN).get("/plans.json", **way) as reply:
            assert reply.status_code == status


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:8000", 200), ("127.0.0.1", 200), ("[::1]:8000", 200), ("localhost.example", 403)],
)
def test_without_a_token_only_local_names_are_answered(folder, host, status):
    client = client_of(folder, require_local_name, "LEAVEBY_TOKEN")
    with client.get("/", headers={"Host": host}) as reply:
        assert reply.status_code == status


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "*", "192.0.2.1", "localhost.example"])
@pytest.mark.parametrize(("token", "fix"), [(" ", "--no-token"), ("short", "at least 16")])
def test_other_addresses_are_refused_before_a_socket_is_opened(
    folder, monkeypatch, host, token, fix
):
    monkeypatch.setenv("LEAVEBY_TOKEN", token)
    monkeypatch.setattr(listening, "_bind", lambda *_: pytest.fail("a socket was asked for"))
    with pytest.raises(InputError, match=fix):
        serve(folder, host, 0, no_token=False, on_ready=print)


def test_waiving_the_token_is_logged_and_a_taken_port_is_named(folder, caplog):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(LeavebyError, match=f"Port {port} is in use"):
            serve(folder, "127.0.0.1", port, no_token=True, on_ready=print)
    assert "No token is asked for" in caplog.text


@pytest.mark.parametrize("token", ["bWFkZSB1cA+Zm9yIGEg/dGVzdA==", "made&up%41+token;0123"])
def test_a_token_works_in_an_address_pasted_or_quoted(folder, token):
    client = client_of(folder, require_token, token)
    for given, status in [(token, 200), (quote(token), 200), (token.replace("+", "x"), 401)]:
        with client.get(f"/plans.json?token={given}") as reply:
            assert reply.status_code == status


def test_the_pages_calendar_link_opens_that_calendar_and_nothing_else(tmp_path):
    folder = make_folder(tmp_path, ["work", "gym"], '[publish]\nsite_url = "https://a.example/b"')
    published(folder, [make_plan(), make_plan("gym")])
    client = client_of(folder, require_token, TOKEN)
    page = client.get("/trips/work/", auth=("", TOKEN)).text
    (key,) = re.findall(r'"calendar.ics(\?token=\w+)"', page)
    assert f'"webcal://a.example/b/trips/work/calendar.ics{key}"' in page
    assert TOKEN not in page
    paths = {"work/calendar.ics": 200, "gym/calendar.ics": 401, "work/plan.json": 401, "work/": 401}
    assert {path: client.head(f"/trips/{path}{key}").status_code for path in paths} == paths


@pytest.mark.parametrize("prefix", ["/trips", "/a/b", "/%E9%80%9A%20x"])
def test_the_site_answers_with_its_path_and_without(tmp_path, prefix):
    folder = make_folder(tmp_path, settings=f'[publish]\nsite_url = "https://a.example{prefix}"')
    published(folder, [make_plan()])
    client = client_of(folder)
    for path in ("/", "/trips/work/", "/metrics"):
        assert [client.get(start + path).status_code for start in ("", prefix)] == [200, 200]
    assert urljoin(prefix, client.get(f"{prefix}?a=b").location) == f"{prefix}/?a=b"
    assert "proxy" in client.get("/elsewhere/trips/work/").text


def test_only_listed_origins_may_read_and_only_the_json(tmp_path, folder):
    listed = make_folder(
        tmp_path, settings='[publish]\ncors_origins = ["https://Home.example:443/"]'
    )
    published(listed, [make_plan()])

    def allowed(served, path, origin="https://home.example"):
        reply = client_of(served).head(path, headers={"Origin": origin})
        return reply.access_control_allow_origin

    assert allowed(listed, "/plans.json") == "https://home.example"
    assert allowed(listed, "/plans.json", "https://home.example.org") is None
    assert allowed(listed, "/trips/work/") is None
    assert allowed(folder, "/plans.json") is None
    with pytest.raises(InputError, match="should be a site without a path"):
        make_folder(tmp_path, settings='[publish]\ncors_origins = ["*"]')


@contextmanager
def nginx(folder, port, changes):
    """nginx on the manual's lines, with `changes` to them."""
    manual = (Path(__file__).parents[3] / "docs/how-to/serving.md").read_text(encoding="utf-8")
    (lines,) = re.findall(r"```nginx\n(.*?)```", manual, re.DOTALL)
    for old, new in {"listen 443": f"listen 127.0.0.1:{port}", **changes}.items():
        assert old in lines
        lines = lines.replace(old, str(new))
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path scratch;" for kind in kinds)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {} "
        f"http {{ access_log off; {scratch} {lines} }}"
    )
    with started([find("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"], port):
        yield


@pytest.mark.parametrize(("path", "upstream"), [("/", "/"), ("/commute/", "/"), ("/commute/", "")])
def test_behind_nginx_over_https(tmp_path, certificates, path, upstream):
    port = free_port()
    site = f"https://127.0.0.1:{port}{path}"
    folder = make_folder(tmp_path, settings=f'[publish]\nsite_url = "{site}"')
    published(folder, [make_plan()])
    with running(folder, token=TOKEN) as (browser, url):
        changes = {
            "/etc/ssl/home.pem": certificates.certificate,
            "/etc/ssl/home.key": certificates.key,
            "location /commute/": f"location {path}",
            "http://127.0.0.1:8000/": url.rstrip("/") + upstream,
        }
        browser.verify = str(certificates.authority)
        with nginx(tmp_path, port, changes):
            assert browser.get(site).status_code == 401
            front = browser.get(f"{site.rstrip('/')}?token={TOKEN}")
            assert (front.status_code, front.url) == (200, site)
            assert [(cookie.path, cookie.secure) for cookie in browser.cookies] == [(path, True)]
            page = browser.get(urljoin(site, re.search('href="(trips/.*?)"', front.text)[1]))
            assert "07:46" in page.text
            assert browser.get(f"{site}trips/work").url == f"{site}trips/work/"
            assert browser.get(f"{site}metrics").ok

            browser.cookies.clear()
            link = urlsplit(re.search('href="(webcal:.*?)"', page.text)[1])
            feed = browser.get(link._replace(scheme="https").geturl())
            assert f"URL:{site}trips/work/" in feed.text
