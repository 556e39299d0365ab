"""The routes: files under `public/` or drawn on request, and `/metrics`."""

import logging
import os
from collections.abc import Callable, Iterable
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Flask, redirect, request, send_file
from werkzeug import Response

from jobs.config import Folder
from jobs.publishing import is_published
from jobs.publishing.slugs import TRIPS_FOLDER
from jobs.server.access import with_calendar_key
from jobs.server.asking import add_asking
from jobs.server.cors import allow_origins
from jobs.server.on_request import DrawnSite
from storage.errors import LeavebyError

log = logging.getLogger(__name__)

_MEDIA_TYPES = {
    ".json": "application/json",
    ".ics": "text/calendar",
    ".gpx": "application/gpx+xml",
    ".geojson": "application/geo+json",
}
_HEADERS = {
    "Cache-Control": "private, no-cache",  # yesterday's plan must not be shown from a cache
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex",
}


def create_app(folder: Folder) -> Flask:
    app = Flask(__name__, static_folder=None)
    site = DrawnSite(folder)

    def exists(name: str) -> bool:
        return bool(_find(folder.public, name) or site.draw(name, {}))

    _answer_under(unquote(urlsplit(folder.config.publish.site_url or "/").path), app, exists)
    if origins := folder.config.publish.cors_origins:
        allow_origins(app, origins)

    add_asking(app, folder.config_path)

    @app.get("/metrics")
    def metrics() -> Response:
        from jobs.health.metrics import render

        try:
            # Opened again, since trips may have changed while the server ran.
            text = render(Folder.open(folder.config_path), datetime.now(UTC))
        except LeavebyError as error:
            log.warning("No metrics: %s", error)
            return Response("The folder cannot be read. Run `leaveby status`.\n", 503)
        return Response(text, content_type="text/plain; version=0.0.4; charset=utf-8")

    @app.get("/")
    @app.get("/<path:name>")
    def published(name: str = "") -> Response:
        is_index = not name or name.endswith("/")
        file = f"{name}index.html" if is_index else name
        if path := _find(folder.public, file):
            return _send_content(file, path.read_bytes()) if path.suffix == ".html" else _send(path)
        if content := site.draw(file, request.args):
            return _send_content(file, content)
        if not is_index and exists(f"{name}/index.html"):
            query = f"?{request.query_string.decode('latin-1')}" if request.query_string else ""
            return redirect(f"./{quote(name.rpartition('/')[2])}/{query}")
        if not is_published(folder):
            return Response("Nothing is published yet. Run `leaveby plan`.\n", 404)
        if name.startswith(f"{TRIPS_FOLDER}/"):
            return Response("No such file. The trip may have been renamed or removed.\n", 404)
        return Response("No such file. Behind a proxy, set site_url to the site's address.\n", 404)

    @app.errorhandler(OSError)
    def unreadable(error: OSError) -> Response:
        log.warning("Cannot read %s: %s.", error.filename, error.strerror)
        return Response("The file cannot be read. The server's log says why.\n", 503)

    @app.errorhandler(LeavebyError)
    def undrawable(error: LeavebyError) -> Response:
        log.warning("Cannot draw %r: %s", request.path, error)
        return Response("The page cannot be drawn. The server's log says why.\n", 503)

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    return app


def _answer_under(site_path: str, app: Flask, exists: Callable[[str], bool]) -> None:
    """Some proxies take the site's path off a request, and some pass it on."""
    prefix, answer = site_path.rstrip("/").encode().decode("latin-1"), app.wsgi_app

    def without_prefix(environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        path = environ["PATH_INFO"]
        if path == prefix:
            query = environ.get("QUERY_STRING")
            name = quote(path.rpartition("/")[2], encoding="latin-1")
            return redirect(f"./{name}/{f'?{query}' if query else ''}")(environ, start)
        # A site at /trips must not lose the first part of /trips/work/.
        names = path[1:], f"{path[1:].removesuffix('/')}/index.html"
        if path.startswith(f"{prefix}/") and not any(map(exists, names)):
            environ["PATH_INFO"] = path.removeprefix(prefix)
        return answer(environ, start)

    if prefix:
        app.wsgi_app = without_prefix  # type: ignore[assignment]


def _find(public: Path, name: str) -> Path | None:
    """The file, unless it is hidden (as half-written ones are) or a link leads out of `public`."""
    if any(part.startswith(".") for part in name.split("/")):
        return None
    try:
        path = (public / name).resolve()
        return path if path.is_relative_to(public.resolve()) and path.is_file() else None
    except (OSError, ValueError, RuntimeError):
        return None


def _send_content(name: str, content: bytes) -> Response:
    kind = _MEDIA_TYPES.get(Path(name).suffix, "text/html")
    response = Response(
        with_calendar_key(content) if kind == "text/html" else content, mimetype=kind
    )
    response.add_etag()
    return response.make_conditional(request)


def _send(path: Path) -> Response:
    # Size and content come from one handle, so a file replaced meanwhile is still sent whole.
    file = path.open("rb")
    found = os.fstat(file.fileno())
    response = send_file(
        file,
        _MEDIA_TYPES.get(path.suffix, "application/octet-stream"),
        conditional=False,
        etag=f"{found.st_mtime_ns:x}-{found.st_size:x}",
    )
    response.content_length = found.st_size
    return response.make_conditional(request, accept_ranges=True, complete_length=found.st_size)
