"""Runs the desk until it is told to stop: for the person at this computer, or for several."""

import contextlib
import secrets
import signal
import socket
import threading
import webbrowser
from collections.abc import Callable

from feedroute.cli.desk import last_mill
from feedroute.cli.desk.listener import Listener
from feedroute.cli.desk.server import create_app, create_shared_app
from feedroute.cli.desk.session import Session
from feedroute.cli.desk.sharing.site import SharedSite
from feedroute.cli.desk.sharing.switch import Switch


def serve(
    session: Session, listener: socket.socket, browser: bool, tell: Callable[[str], None], remember: bool = True
) -> None:
    """Until Ctrl-C, or Quit on the page. `tell` gets the address. With `remember`, the launcher is told it too."""
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    address, switch = f"http://127.0.0.1:{port}/?token={token}", Switch(session, create_shared_app)

    def opened() -> None:
        if remember and session.config and session.holds_folder:
            last_mill.remember(session.config, address)
        switch.resume()

    session.opened = opened
    opened()
    _stop_on_request(session)
    tell(address)
    Listener(create_app(session, token, port, switch), listener)
    if browser:
        # Some browsers return only when they are closed.
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    _wait(session)


def serve_shared(session: Session, listener: socket.socket, site: SharedSite, tell: Callable[[str], None]) -> None:
    """Until Ctrl-C. Everybody signs in, so there is no owner's address."""
    _stop_on_request(session)
    Listener(create_shared_app(session, site), listener, behind_proxy=bool(site.url))
    tell(site.address)
    _wait(session)


def _stop_on_request(session: Session) -> None:
    with contextlib.suppress(ValueError):  # in any thread but the main one
        signal.signal(signal.SIGTERM, lambda *_: session.quit.set())


def _wait(session: Session) -> None:
    with contextlib.suppress(KeyboardInterrupt):
        # On Windows, Ctrl-C does not end a wait that has no timeout.
        while not session.quit.wait(0.5):
            session.keep_claim()
    session.turns.progress.abandon()
    session.back_up()
