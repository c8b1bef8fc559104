"""Asks a web service, with a time-out and a few retries."""

import time
from typing import Any
from urllib.parse import urlsplit

import httpx

from feedroute.pipeline import InputError, PluginError

_TRIES = 3
_MAX_REPLY_BYTES = 50_000_000


class Service:
    def __init__(self, name: str, url: str, setting: str, timeout: float) -> None:
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise InputError(f"{setting} = '{url}' is not a web address. Write it as http://localhost:5000.")
        self.name, self.url, self.timeout = name, url.rstrip("/"), timeout
        self.address = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}".rstrip("/")
        # A proxy set for the internet is not meant for this computer's own servers.
        self._client = httpx.Client(timeout=timeout, trust_env=parts.hostname not in ("localhost", "127.0.0.1", "::1"))

    def failure(self, what: str) -> PluginError:
        return PluginError(f"{self.name} at {self.address} {what.rstrip('.')}.")

    def ask(self, method: str, path: str = "", **request: Any) -> tuple[int, bytes]:
        """The status and body of the first reply that is not a passing fault."""
        trouble = ""
        for attempt in range(_TRIES):
            time.sleep(0.4 * attempt)
            try:
                status, body = self._once(method, self.url + path, request)
            except httpx.TimeoutException:
                trouble = f"did not answer within {self.timeout:g} seconds"
                if attempt:
                    break
            except httpx.HTTPError as error:
                trouble = f"cannot be reached: {error}"
            else:
                if status < 500 and status != 429:
                    return status, body
                trouble = f"keeps failing, with HTTP status {status}"
        raise self.failure(trouble)

    def _once(self, method: str, url: str, request: dict[str, Any]) -> tuple[int, bytes]:
        give_up, body = time.monotonic() + self.timeout, bytearray()
        with self._client.stream(method, url, **request) as reply:
            for chunk in reply.iter_bytes():
                body += chunk
                if time.monotonic() > give_up:
                    raise httpx.ReadTimeout("the reply trickles")
                if len(body) > _MAX_REPLY_BYTES:
                    raise self.failure("sent a reply that is far too long")
        return reply.status_code, bytes(body)
