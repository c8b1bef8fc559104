"""Serves the desk on this computer."""

import contextlib
import logging
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable

from waitress.server import create_server

from feedroute.cli.desk.server import create_app
from feedroute.cli.desk.session import Session
from feedroute.pipeline import InputError
from feedroute.pipeline.files.sheets.disk import MAX_FILE_BYTES


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError:
        raise InputError(
            f"Port {port} is in use, or closed to you. Choose another with --port, or leave it out."
        ) from None


def serve(session: Session, listener: socket.socket, browser: bool, tell: Callable[[str], None]) -> None:
    """Until Ctrl-C, or Quit on the page. `tell` gets the address."""
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(create_app(session, token, port), sockets=[listener], max_request_body_size=MAX_FILE_BYTES)
    tell(address := f"http://127.0.0.1:{port}/?token={token}")
    threading.Thread(target=server.run, daemon=True).start()
    if browser:
        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):
        # On Windows, Ctrl-C does not end a wait that has no timeout.
        while not session.quit.wait(0.5):
            pass
