"""A web server in threads of its own."""

import contextlib
import copy
import logging
import socket
import sys
import threading
from typing import Any

from flask import Flask
from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from feedroute.cli.desk.access import EDITORS, visitor
from feedroute.pipeline import InputError
from feedroute.pipeline.files.sheets.disk import MAX_FILE_BYTES

# Each request that waits for a solver takes one. A browser makes six requests at a time.
_THREADS = 32
# Windows can watch 512 sockets at once.
_CONNECTIONS = 480
# A request lets go of the interpreter at each read and write, and waits this long to get it back from a solver.
_SWITCH_SECONDS = 0.0005
_ANYBODYS_BYTES = 500_000


def listen(port: int, host: str = "127.0.0.1") -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, UnicodeError):
        elsewhere = "" if host in ("127.0.0.1", "0.0.0.0") else f", or {host[:80]} is not this computer"
        raise InputError(f"Port {port} is in use, or closed to you{elsewhere}. Choose another port.") from None


def _channel_for(app: Flask) -> type[HTTPChannel]:
    """waitress stores a whole request before the desk sees it, so its headers settle whether it may be large."""

    class Parser(HTTPRequestParser):
        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            if (self.chunked or self.content_length > _ANYBODYS_BYTES) and not _may_upload(app, self):
                self.adj = copy.copy(self.adj)
                self.adj.max_request_body_size = _ANYBODYS_BYTES

    class Channel(HTTPChannel):
        parser_class = Parser

    return Channel


def _may_upload(app: Flask, parsed: Any) -> bool:
    headers = {name.replace("_", "-"): value for name, value in parsed.headers.items()}
    asked = {"method": parsed.command, "query_string": parsed.query, "headers": headers}
    with contextlib.suppress(HTTPException, ValueError), app.test_request_context(parsed.path, **asked):
        app.preprocess_request()
        return visitor().role in EDITORS and parsed.path not in ("/api/login", "/api/password")
    return False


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
        server: Any = self._server
        server.channel_class = _channel_for(app)
        self._thread = threading.Thread(target=self._server.run, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Close the port, and every connection to it."""
        self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._sockets))
        self._thread.join(5)
        self._server.task_dispatcher.set_thread_count(0)
