"""How the threads of a server share one desk."""

import contextlib
import threading
from collections.abc import Iterator

from feedroute.pipeline.dispatch.desk.progress import Progress
from feedroute.pipeline.dispatch.store.database import Store


class Turns:
    """One thread at a time uses the desk. A slow calculation gives up its turn, so that nobody waits behind it."""

    def __init__(self) -> None:
        self._desk, self._calculating = threading.Lock(), threading.Lock()
        self._holder: int | None = None
        self.progress = Progress()

    @property
    def busy(self) -> bool:
        """Whether a slow calculation is under way."""
        return self._calculating.locked()

    def __enter__(self) -> None:
        self._desk.acquire()
        self._holder = threading.get_ident()

    def __exit__(self, *_: object) -> None:
        self._holder = None
        self._desk.release()

    @contextlib.contextmanager
    def aside(self, store: Store) -> Iterator[None]:
        """Calculate, after any other calculation, without touching the desk. It may have changed by the end."""
        if self._holder != threading.get_ident() or store.in_transaction:
            yield
            return
        store.close()
        self.__exit__()
        try:
            with self._calculating:
                yield
        finally:
            self.__enter__()
