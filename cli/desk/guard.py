"""What every request passes through: a check of who is asking, strict headers, and one way to tell of a failure."""

import hmac
import zoneinfo
from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import version
from urllib.parse import urlsplit

from flask import Flask, Response, abort, g, jsonify, make_response, render_template, request
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from feedroute.cli.desk.access import EDITORS, OWNER, Visitor, allows, visitor
from feedroute.cli.desk.session import Session
from feedroute.cli.error_log import log_failure, log_path
from feedroute.pipeline import InputError, PluginError
from feedroute.pipeline.dispatch.store.errors import Lost, Taken
from feedroute.pipeline.dispatch.store.owner import this_user
from feedroute.pipeline.display import say
from feedroute.pipeline.display.labels import label
from feedroute.pipeline.display.message import worded
from feedroute.pipeline.display.reader import Reader

STALE = "This page is from an earlier run of the desk. Your edits are kept: open feedroute again, and close this tab."


def from_a_page() -> bool:
    """Whether the browser or the desk's own scripts made this request, and not a program of the user's."""
    return "X-Page" in request.headers or not request.path.startswith("/api/")


def reader_of_request(session: Session) -> Reader:
    """A program gets the terminal's words. A page names the units that it shows, which may not be saved yet."""
    reader, units = session.reader, request.headers.get("X-Page", request.args.get("units"))
    if not from_a_page():
        return reader._replace(medium="terminal", am_pm=False)
    return reader._replace(metric=units == "metric") if units in ("us", "metric") else reader


def owner_only(session: Session, token: str, port: int) -> Callable[[], None]:
    """Return a check that admits whoever is on this computer and has the token."""
    hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    def admit() -> None:
        host = request.headers.get("Host")
        if host not in hosts or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "The desk answers only its own page, on this computer.")
        given = request.headers.get("X-Token") or request.args.get("token", "")
        if hmac.compare_digest(given.encode("utf-8"), token.encode("utf-8")):
            g.visitor = Visitor(OWNER, (this_user() or "the owner") if session.address else None)
        if not allows(visitor().role) and not (visitor().role == OWNER and request.url_rule is None):
            g.stale = visitor().role != OWNER
            abort(403, STALE if g.stale else "That is for those who sign in to the shared desk.")

    return admit


def guard(app: Flask, session: Session, admit: Callable[[], None]) -> None:
    app.before_request(admit)

    @app.context_processor
    def who() -> dict[str, object]:
        reader = reader_of_request(session)
        words = {"label": partial(label, reader=reader), "in_units": lambda us, metric: metric if reader.metric else us}
        return {
            "visitor": visitor(),
            "shared": bool(session.address),
            "reader": reader,
            "version": _version,
            "log_path": log_path,
            "zones": _zones,
            **words,
        }

    @app.after_request
    def harden(response: Response) -> Response:
        styles = "'unsafe-inline'" if g.get("paper") else "'self'"
        tiles = session.desk.mill.settings.desk.tiles if session.desk else None
        tile_host = "{0.scheme}://{0.netloc}".format(urlsplit(tiles)) if tiles else ""
        response.headers["Content-Security-Policy"] = (
            f"default-src 'self'; style-src {styles}; img-src 'self' data: {tile_host}; "
            "frame-ancestors 'none'; form-action 'self'; base-uri 'none'"
        )
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "strict-origin"
        response.headers["Cache-Control"] = "no-store"
        if session.desk:
            response.headers["X-Units"] = session.desk.mill.settings.mill.units
        # Windows takes a script's type from its registry, where it is often wrong.
        if request.endpoint == "static" and request.path.endswith(".js") and response.status_code == 200:
            response.mimetype = "text/javascript"
            response.headers["Service-Worker-Allowed"] = "/driver"
        return response

    @app.errorhandler(Exception)
    def explain(error: Exception) -> Response:
        message, code = worded(_told(error), reader_of_request(session))
        if request.path.startswith("/api/"):
            told = {"error": message, "stopped": g.get("stale", False), "obstacle": isinstance(error, Lost | Taken)}
            return make_response(jsonify(told), code)
        g.paper = False
        return make_response(render_template("problem.html", message=message), code)


@cache
def _version() -> str:
    return version("feedroute")


@cache
def _zones() -> list[str]:
    """Those that are named for a place."""
    return sorted(name for name in zoneinfo.available_timezones() if "/" in name and not name.startswith("Etc/"))


def _told(error: Exception) -> tuple[str, int]:
    if isinstance(error, HTTPException):
        return str(error.description), error.code or 400
    if isinstance(error, ValidationError):
        return "That is not an edit that the desk knows.", 400
    if isinstance(error, InputError | PluginError):
        # The request was sound and the answer is no, which a browser need not log as a failure.
        # A download must fail, though, or the message would be saved under the file's name.
        return str(error), 400 if request.path in ("/records/file", "/plan.xlsx") else 200
    log_failure(error, f"{request.method} {request.url_rule}")
    where = f". The details are in {log_path()}" * (visitor().role in EDITORS)
    return say.that("feedroute itself failed: {}: {}{}", type(error).__name__, error, where), 500
