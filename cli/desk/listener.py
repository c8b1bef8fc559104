"""A web server in threads of its own."""

import logging
import socket
import sys
import threading
from typing import Any

from flask import Flask
from waitress import wasyncore
from waitress.server import create_server

from feedroute.pipeline import InputError
from feedroute.pipeline.files.sheets.disk import MAX_FILE_BYTES

# Each request that waits for a solver takes one. A browser makes six requests at a time.
_THREADS = 32
# Windows can watch 512 sockets at once.
_CONNECTIONS = 480
# A request lets go of the interpreter at each read and write, and waits this long to get it back from a solver.
_SWITCH_SECONDS = 0.0005


def listen(port: int, host: str = "127.0.0.1") -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError):
        elsewhere = "" if host in ("127.0.0.1", "0.0.0.0") else f", or {host[:80]} is not this computer"
        raise InputError(f"Port {port} is in use, or closed to you{elsewhere}. Choose another port.") from None


class Listener:
    """It serves from when it is made. `behind_proxy` believes a proxy on this computer about who is asking."""

    def __init__(self, app: Flask, listening: socket.socket, behind_proxy: bool = False) -> None:
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        sys.setswitchinterval(_SWITCH_SECONDS)
        proxy: dict[str, Any] = {"trusted_proxy": "127.0.0.1", "trusted_proxy_headers": {"x-forwarded-for"}}
        self._sockets: dict[int, Any] = {}
        self._server: Any = create_server(
            app,
            map=self._sockets,
            sockets=[listening],
            threads=_THREADS,
            connection_limit=_CONNECTIONS,
            max_request_body_size=MAX_FILE_BYTES,
            **(proxy if behind_proxy else {}),
        )
        self._thread = threading.Thread(target=self._server.run, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Close the port, and every connection to it."""
        self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._sockets))
        self._thread.join(5)
        self._server.task_dispatcher.set_thread_count(0)
