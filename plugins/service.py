"""Asks a web service politely: by name, at its pace, with a time-out and a few retries."""

import contextlib
import datetime
import ipaddress
import time
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from typing import Any
from urllib.parse import urlsplit

import httpx

from feedroute.pipeline import InputError, PluginError
from feedroute.pipeline.toolkit.words import say

_TRIES = 3
_LONGEST_WAIT_SECONDS = 60
_MAX_REPLY_BYTES = 50_000_000


class WebService:
    def __init__(self, name: str, url: str, setting: str, timeout: float, pause: float | None = 0) -> None:
        """`pause` is the least seconds between requests. With None it is one, unless the server is the user's own."""
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise InputError(f"{setting} = '{url}' is not a web address. Write it as http://localhost:5000.")
        self.name, self.url, self.timeout = name, url.rstrip("/"), timeout
        self.address = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}".rstrip("/")
        host = parts.hostname or ""
        self.pause, self._next = (0.0 if _is_own(host) else 1.0) if pause is None else pause, 0.0
        # A proxy set for the internet is not meant for this computer's own servers.
        self._client = httpx.Client(
            timeout=timeout,
            trust_env=host not in ("localhost", "127.0.0.1", "::1"),
            headers={"User-Agent": f"feedroute/{version('feedroute')}"},
        )

    def failure(self, what: str) -> PluginError:
        return PluginError(f"{self.name} at {self.address} {what.rstrip('.')}.")

    def ask(self, method: str, path: str = "", **request: Any) -> tuple[int, bytes]:
        """The status and body of the first reply that is not a passing fault."""
        trouble = ""
        for attempt in range(_TRIES):
            time.sleep(max(0.4 * attempt, self._next - time.monotonic()))
            self._next = time.monotonic() + self.pause
            try:
                status, body, wait = self._once(method, self.url + path, request)
            except httpx.TimeoutException:
                trouble = f"did not answer within {self.timeout:g} seconds"
                if attempt:
                    break
            except httpx.HTTPError as error:
                trouble = say.that("cannot be reached: {}", error)
            else:
                if status in (401, 403, 407):
                    raise self.failure(f"refuses this computer, with HTTP status {status}")
                if status < 500 and status not in (408, 429):
                    return status, body
                if wait > _LONGEST_WAIT_SECONDS:
                    raise self.failure(f"is busy, and asks for a wait of {wait:.0f} seconds. Run again then")
                self._next = max(self._next, time.monotonic() + wait)
                trouble = f"keeps failing, with HTTP status {status}"
        raise self.failure(trouble)

    def _once(self, method: str, url: str, request: dict[str, Any]) -> tuple[int, bytes, float]:
        give_up, body = time.monotonic() + self.timeout, bytearray()
        with self._client.stream(method, url, **request) as reply:
            for chunk in reply.iter_bytes():
                body += chunk
                if time.monotonic() > give_up:
                    raise httpx.ReadTimeout("the reply trickles")
                if len(body) > _MAX_REPLY_BYTES:
                    raise self.failure("sent a reply that is far too long")
        return reply.status_code, bytes(body), _seconds(reply.headers.get("Retry-After", "0"))


def _seconds(retry_after: str) -> float:
    """The header gives either seconds or a date."""
    with contextlib.suppress(ValueError):
        return int(retry_after)
    with contextlib.suppress(ValueError, TypeError):
        return (parsedate_to_datetime(retry_after) - datetime.datetime.now(datetime.UTC)).total_seconds()
    return 0


def _is_own(host: str) -> bool:
    """On this computer or the office's network."""
    with contextlib.suppress(ValueError):
        return not ipaddress.ip_address(host).is_global
    return "." not in host or host.endswith((".local", ".lan", ".internal", ".localhost"))
