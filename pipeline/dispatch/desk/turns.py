"""How the threads of a server share one desk."""

import contextlib
import threading
import time
from collections.abc import Iterator

from feedroute.pipeline.dispatch.desk.progress import Progress
from feedroute.pipeline.dispatch.store.database import Store
from feedroute.pipeline.extension.solving import GIVE_WAY

_LONGEST_PAUSE_SECONDS = 0.25


class Turns:
    """One thread at a time uses the desk. A slow calculation gives up its turn, so that nobody waits behind it."""

    def __init__(self) -> None:
        self._desk, self._calculating = threading.Lock(), threading.Lock()
        self._holder: int | None = None
        self._wanting, self._changed = 0, threading.Condition()
        self.progress = Progress()

    @property
    def busy(self) -> bool:
        """Whether a slow calculation is under way."""
        return self._calculating.locked()

    def __enter__(self) -> None:
        with self._changed:
            self._wanting += 1
        self._desk.acquire()
        self._holder = threading.get_ident()

    def __exit__(self, *_: object) -> None:
        self._holder = None
        self._desk.release()
        with self._changed:
            self._wanting -= 1
            self._changed.notify_all()

    @contextlib.contextmanager
    def aside(self, store: Store) -> Iterator[None]:
        """Calculate, after any other calculation, without touching the desk. It may have changed by the end."""
        if self._holder != threading.get_ident() or store.in_transaction:
            yield
            return
        store.close()
        self.__exit__()
        try:
            with self._calculating, self._giving_way():
                yield
        finally:
            self.__enter__()

    @contextlib.contextmanager
    def _giving_way(self) -> Iterator[None]:
        """Pause a search while others want the desk, as Python runs one thread at a time. It keeps half of its time."""
        began, paused = time.perf_counter(), 0.0

        def give_way() -> None:
            nonlocal paused
            now = time.perf_counter()
            if self._wanting and (spare := now - began - 2 * paused) > 0:
                with self._changed:
                    self._changed.wait_for(lambda: not self._wanting, min(spare, _LONGEST_PAUSE_SECONDS))
                paused += time.perf_counter() - now

        token = GIVE_WAY.set(give_way)
        try:
            yield
        finally:
            GIVE_WAY.reset(token)
