"""Where a shared desk listens, and under which addresses it answers."""

import contextlib
import ipaddress
import socket
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import urlsplit

from feedroute.config.addresses import origin_of
from feedroute.pipeline import InputError
from feedroute.pipeline.display import say

USUAL_PORT = 8470
LOOPBACK, EVERY_NETWORK = "127.0.0.1", "0.0.0.0"
IN_THE_CLEAR = (
    "Without HTTPS, passwords and the mill's data cross the network unencrypted, and anyone on it can read them."
)


class SharedSite(NamedTuple):
    """`url` is the address that people use, if that is not the listener's own, as behind a proxy."""

    host: str
    port: int
    url: str = ""

    @classmethod
    def of(cls, host: str, port: int, url: str) -> "SharedSite":
        try:
            return cls(host.strip("[]").casefold() or EVERY_NETWORK, port, url.strip() and origin_of(url))
        except ValueError as error:
            raise InputError(say.that("'{}' cannot be used: {}.", url[:80], error)) from None

    @property
    def in_the_clear(self) -> bool:
        """Whether a password could cross a network unencrypted: on its way to this listener, or to a proxy."""
        proxy = urlsplit(self.url)
        return not _is_loopback(self.host) or (proxy.scheme == "http" and not _is_loopback(proxy.hostname or ""))

    @property
    def address(self) -> str:
        if self.url:
            return self.url
        host = _address_on_the_network() if self._on_every_network else self.host
        return f"http://{f'[{host}]' if ':' in host else host}:{self.port}"

    def origin_for(self, host_header: str) -> str | None:
        """Return the origin that a request with this Host was sent to, or None if that is not this site."""
        with contextlib.suppress(ValueError):
            if self.url and origin_of(f"{urlsplit(self.url).scheme}://{host_header}") == self.url:
                return self.url
            own = urlsplit(origin := origin_of(f"http://{host_header}"))
            if (own.port or 80) == self.port and self._is_own(own.hostname or ""):
                return origin
        return None

    @property
    def _on_every_network(self) -> bool:
        return self.host in (EVERY_NETWORK, "::")

    def _is_own(self, name: str) -> bool:
        if not self._on_every_network:
            return name == self.host or (name == "localhost" and _is_loopback(self.host))
        computer = socket.gethostname().casefold()
        return name in ("localhost", computer, f"{computer}.local") or _is_this_computers(name)


def _is_loopback(host: str) -> bool:
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


@lru_cache(maxsize=64)
def _is_this_computers(host: str) -> bool:
    """A socket can be bound only to one of the computer's own numbers. Nothing listens on it, and nothing is sent."""
    with contextlib.suppress(ValueError, OSError):
        family = socket.AF_INET6 if ipaddress.ip_address(host).version == 6 else socket.AF_INET
        with socket.socket(family) as probe:
            probe.bind((host, 0))
        return True
    return False


def _address_on_the_network() -> str:
    """Phones seldom know a computer by its name, so its number comes first."""
    with contextlib.suppress(OSError):
        for number in socket.gethostbyname_ex(socket.gethostname())[2]:
            if not _is_loopback(number):
                return number
    return socket.gethostname().casefold()
