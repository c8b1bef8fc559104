"""Slows down those who guess at passwords."""

import threading
import time
from collections.abc import Callable
from typing import NamedTuple

from feedroute.pipeline.model.farm import person_key

_FORGOTTEN_AFTER_SECONDS = 3600


class _Limit(NamedTuple):
    """After so many `free` failures the wait is a second, and doubles with each further one up to the `longest`."""

    free: int
    longest: float


# Guesses at a name from elsewhere must not lock its owner out for long, so that limit is the mildest.
_NAME_FROM_ADDRESS, _ADDRESS, _NAME = _Limit(5, 900), _Limit(25, 300), _Limit(25, 30)


class Throttle:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._lock = clock, threading.Lock()
        self._failures: dict[tuple[str | None, str | None], tuple[int, float]] = {}

    def attempt(self, name: str, address: str) -> float:
        """Return the seconds to wait. With none, the attempt counts against the name until it has `succeeded`.

        So guesses that are sent all at once gain nothing.
        """
        name, now = person_key(name), self._clock()
        limits = {(name, address): _NAME_FROM_ADDRESS, (name, None): _NAME, (None, address): _ADDRESS}
        with self._lock:
            recent = self._failures.items()
            self._failures = {key: own for key, own in recent if now - own[1] < _FORGOTTEN_AFTER_SECONDS}
            wait = max(self._wait(key, limit, now) for key, limit in limits.items())
            if wait <= 0:
                self._count((name, address))
                self._count((name, None))
            return max(0.0, wait)

    def failed(self, address: str) -> None:
        with self._lock:
            self._count((None, address))

    def succeeded(self, name: str, address: str) -> None:
        with self._lock:
            self._failures.pop((person_key(name), address), None)
            self._failures.pop((person_key(name), None), None)

    def _wait(self, key: tuple[str | None, str | None], limit: _Limit, now: float) -> float:
        failures, last = self._failures.get(key, (0, now))
        return 0.0 if failures < limit.free else last + min(limit.longest, 2.0 ** min(failures - limit.free, 20)) - now

    def _count(self, key: tuple[str | None, str | None]) -> None:
        self._failures[key] = self._failures.get(key, (0, 0))[0] + 1, self._clock()
