"""The desk's routes, and who may use them."""

import hmac
import threading
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from flask import Flask, Response, abort, g, jsonify, render_template, request
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from feedroute.cli.desk import view
from feedroute.pipeline import InputError, PluginError
from feedroute.pipeline.dispatch import actions, advice
from feedroute.pipeline.dispatch.board import Refusal
from feedroute.pipeline.dispatch.desk import Desk, OpenDay
from feedroute.pipeline.results.result import export

MAX_REQUEST_BYTES = 64_000


def create_app(desk: Desk, token: str, port: int) -> Flask:
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = MAX_REQUEST_BYTES
    _guard(app, token, port, desk.study.settings.desk.tiles)
    lock = threading.Lock()

    def route(path: str, method: str = "GET") -> Callable[[Callable[[OpenDay], Any]], None]:
        def register(answer: Callable[[OpenDay], Any]) -> None:
            def locked() -> Any:
                with lock:
                    return answer(desk.open(request.args.get("day", 0, type=int)))

            app.add_url_rule(path, path, locked, methods=[method])

        return register

    app.add_url_rule("/", "page", lambda: render_template("desk.html"))
    route("/api/setting")(partial(view.setting, desk))
    route("/api/state")(partial(view.state, desk))
    route("/api/revision")(lambda day: {"revision": day.journal.revision})
    route("/api/checklist")(lambda day: advice.checklist(day.board, day.journal.draft))
    route("/api/destinations")(
        lambda day: advice.destinations(day.board, day.journal.draft, request.args.get("load", -1, type=int))
    )
    route("/api/other")(lambda day: view.plan_view(desk.study, day, desk.other_plan(day, request.args["plan"])))

    @route("/load-sheets")
    def load_sheets(_: OpenDay) -> str | bytes:
        g.paper = True
        return export(desk.as_study(), ["load-sheets"])["load-sheets.html"]

    @route("/api/preview", "POST")
    def preview(day: OpenDay) -> Any:
        miles, fault = actions.preview(day, actions.SIMPLE.validate_json(request.get_data()))
        return {"miles": miles, "fault": fault}

    @route("/api/edit", "POST")
    def edit(day: OpenDay) -> Any:
        wanted = actions.ANY.validate_json(request.get_data())
        if request.args.get("revision") != day.journal.revision:
            message = "The plan was changed in another window. This is the latest: make your edit again."
            return {"error": message, "state": view.state(desk, day)}, 409
        before = day.board.judge(day.journal.draft).miles
        message, state = actions.apply(desk, day, wanted), view.state(desk, day)
        return {"message": message, "change": state["miles"] - before, "state": state}

    return app


def _guard(app: Flask, token: str, port: int, tiles: str | None) -> None:
    hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}
    tile_host = "{0.scheme}://{0.netloc}".format(urlsplit(tiles)) if tiles else ""

    @app.before_request
    def admit() -> None:
        host = request.headers.get("Host")
        if host not in hosts or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "The desk answers only its own page, on this computer.")
        given = request.headers.get("X-Token") or request.args.get("token", "")
        # The page's scripts and styles hold none of the mill's data.
        if request.endpoint != "static" and not hmac.compare_digest(given.encode("utf-8"), token.encode("utf-8")):
            abort(403, "This address is incomplete or out of date. Use the one that 'vrp edit' printed.")

    @app.after_request
    def harden(response: Response) -> Response:
        styles = "'unsafe-inline'" if g.get("paper") else "'self'"
        policy = f"default-src 'self'; style-src {styles}; img-src data: {tile_host}; frame-ancestors 'none'"
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "strict-origin"
        response.headers["Cache-Control"] = "no-store"
        # Windows takes a script's type from its registry, where it is often wrong.
        if request.endpoint == "static" and request.path.endswith(".js") and response.status_code == 200:
            response.mimetype = "text/javascript"
        return response

    @app.errorhandler(Exception)
    def explain(error: Exception) -> tuple[Response, int]:
        if isinstance(error, HTTPException):
            return jsonify(error=error.description), error.code or 400
        if isinstance(error, ValidationError):
            return jsonify(error="That is not an edit that the desk knows."), 400
        if isinstance(error, Refusal | InputError | PluginError):
            # The request was sound and the answer is no, which a browser need not log as a failure.
            return jsonify(error=str(error)), 200
        return jsonify(error=f"feedroute itself failed: {type(error).__name__}: {error}"), 500
