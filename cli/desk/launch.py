"""Serves the desk on this computer."""

import contextlib
import logging
import secrets
import signal
import socket
import threading
import webbrowser
from collections.abc import Callable

from waitress.server import create_server

from feedroute.cli.desk import last_mill
from feedroute.cli.desk.server import create_app
from feedroute.cli.desk.session import Session
from feedroute.pipeline import InputError
from feedroute.pipeline.files.sheets.disk import MAX_FILE_BYTES

# Each request that waits for a solver takes one. A browser makes six requests at a time.
_THREADS = 32


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError:
        raise InputError(
            f"Port {port} is in use, or closed to you. Choose another with --port, or leave it out."
        ) from None


def serve(
    session: Session, listener: socket.socket, browser: bool, tell: Callable[[str], None], remember: bool = True
) -> None:
    """Until Ctrl-C, or Quit on the page. `tell` gets the address. With `remember`, the launcher is told it too."""
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    address = f"http://127.0.0.1:{port}/?token={token}"
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app = create_app(session, token, port)
    server = create_server(app, sockets=[listener], threads=_THREADS, max_request_body_size=MAX_FILE_BYTES)

    def opened() -> None:
        if remember and session.config and session.holds_folder:
            last_mill.remember(session.config, address)

    session.opened = opened
    opened()
    with contextlib.suppress(ValueError):  # in any thread but the main one
        signal.signal(signal.SIGTERM, lambda *_: session.quit.set())
    tell(address)
    threading.Thread(target=server.run, daemon=True).start()
    if browser:
        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):
        # On Windows, Ctrl-C does not end a wait that has no timeout.
        while not session.quit.wait(0.5):
            session.keep_claim()
    session.turns.progress.abandon()
    session.back_up()
