"""Starts the desk on this computer."""

import contextlib
import datetime
import logging
import secrets
import socket
import webbrowser
from pathlib import Path

from waitress.server import create_server

from feedroute.cli.desk.server import MAX_REQUEST_BYTES, create_app
from feedroute.cli.run import Run
from feedroute.pipeline import InputError, Notice, Project
from feedroute.pipeline.dispatch.desk import Desk
from feedroute.pipeline.extension import registry
from feedroute.pipeline.stages.sources import require_days

_DAYS_OPENED = 7


def launch(
    run: Run,
    project: Project,
    file: Path | None,
    plan: Path | None,
    solver: str | None,
    date: datetime.date | None,
    port: int,
    browser: bool,
    fresh: bool,
) -> None:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError:
        raise InputError(
            f"Port {port} is in use, or closed to you. Choose another with --port, or leave it out."
        ) from None
    with listener:
        if solver:
            registry.require("solver", solver)
        study = project.check(plan, file, date=date).study if plan else project._read(file, date)
        require_days(study)
        if study.settings.desk.tiles and study.mill.latitude is None:
            study.warn(Notice("unused_setting", "desk.tiles has no effect without the mill's latitude and longitude."))
        desk = Desk(study, run.out, solver or study.settings.solve.solver, plan, fresh=fresh or bool(solver))
        study.running.progress("planning")
        resumed = [desk.open(number).resumed for number in range(min(len(desk.days), _DAYS_OPENED))]
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        server = create_server(
            create_app(desk, token, port), sockets=[listener], max_request_body_size=MAX_REQUEST_BYTES
        )
        address, screen = f"http://127.0.0.1:{port}/?token={token}", run.screen()
        screen.say(address, "bold")
        screen.say("The desk is open at that address. Every edit is kept. Press Ctrl-C here to close it.")
        if any(resumed):
            screen.say("It goes on from your last edits. --fresh starts anew.")
        if browser:
            webbrowser.open(address)
        with contextlib.suppress(KeyboardInterrupt):
            server.run()
