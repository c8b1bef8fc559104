"""A Dask cluster as an executor."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar

from feedroute.pipeline.display import say
from feedroute.pipeline.model.errors import InputError, PluginError

Result = TypeVar("Result")
# Long enough for Dask to restart a worker that has died.
_CLUSTER_SILENT_SECONDS = 15


@contextmanager
def dask_workers(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask. In the feedroute folder, run: pip install ".[dask]"') from None
    # The client logs a traceback for each try to reach a scheduler that is gone. The failure is told once, by us.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    connect: Any = distributed.Client
    try:
        client = connect(address, timeout=5, set_as_default=False)
        client.wait_for_workers(1, timeout=30)
    except (OSError, ValueError, RuntimeError) as error:
        raise PluginError(
            say.that("The Dask scheduler at {} cannot be reached, or has no worker: {}", address, error)
        ) from error
    executor, done = _Cluster(client), threading.Event()
    threading.Thread(target=executor.watch, args=(address, done), daemon=True).start()
    try:
        yield executor, sum(client.nthreads().values())
    finally:
        done.set()
        with suppress(Exception):
            client.close(timeout=2)


class _Cluster(Executor):
    """Dask waits for ever for a scheduler or a last worker that has died. Here the jobs fail instead."""

    def __init__(self, client: Any) -> None:
        self._client, self._waiting = client, set[Future[Any]]()
        self._lost: PluginError | None = None

    def submit(self, work: Callable[..., Result], /, *arguments: Any, **named: Any) -> Future[Result]:
        own: Future[Result] = Future()
        self._waiting.add(own)
        try:
            if self._lost:
                raise self._lost
            self._client.submit(work, *arguments, pure=False, **named).add_done_callback(partial(self._settle, own))
        except Exception as error:  # a closed client raises several kinds
            self._fail(own, self._lost or PluginError(say.that("The Dask scheduler is gone: {}", error)))
        return own

    def watch(self, address: str, done: threading.Event) -> None:
        last_seen = time.monotonic()
        while not done.wait(1):
            with suppress(Exception):
                if self._client.sync(self._client.scheduler.ncores, callback_timeout=_CLUSTER_SILENT_SECONDS):
                    last_seen = time.monotonic()
            if time.monotonic() - last_seen > _CLUSTER_SILENT_SECONDS:
                self._lost = PluginError(f"The Dask scheduler at {address} is gone, or has lost its last worker.")
                for own in list(self._waiting):
                    self._fail(own, self._lost)

    def _settle(self, own: Future[Any], theirs: Any) -> None:
        # Fetching a result can wait for ever once the cluster is gone. In Dask's own thread that would block the exit.
        threading.Thread(target=self._fetch, args=(own, theirs), daemon=True).start()

    def _fetch(self, own: Future[Any], theirs: Any) -> None:
        try:
            result = theirs.result()
        except BaseException as error:
            self._fail(own, PluginError("The Dask scheduler is gone.") if theirs.cancelled() else error)
        else:
            self._waiting.discard(own)
            with suppress(InvalidStateError):
                own.set_result(result)

    def _fail(self, own: Future[Any], error: BaseException) -> None:
        self._waiting.discard(own)
        with suppress(InvalidStateError):
            own.set_exception(error)
