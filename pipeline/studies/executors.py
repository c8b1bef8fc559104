"""Runs independent jobs here, on local worker processes, or on a Dask cluster."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.model.errors import InputError, PluginError

Job = TypeVar("Job")
Result = TypeVar("Result")
# Gives an executor, and how many jobs it runs at once.
Opener = Callable[[], AbstractContextManager[tuple[Executor, int]]]
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_TRIES = 3
# The most that ProcessPoolExecutor allows on Windows.
_MOST_ON_WINDOWS = 61


def cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def most_workers() -> tuple[int, str]:
    """Return how many workers can run at once, and what sets that limit."""
    if sys.platform == "win32" and cores() > _MOST_ON_WINDOWS:
        return _MOST_ON_WINDOWS, f"the {_MOST_ON_WINDOWS} that Windows allows"
    return cores(), f"this computer's {count(cores(), 'core')}"


def _start_worker(collecting: tuple[int, int, int]) -> None:
    gc.set_threshold(*collecting)
    # Ctrl-C is the main process's to handle, and a worker must not outlive it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def local_workers(jobs: int) -> Iterator[tuple[Executor, int]]:
    """Each worker keeps to one thread, so that `jobs` workers use `jobs` cores."""
    added = [name for name in THREAD_VARIABLES if name not in os.environ]
    os.environ.update(dict.fromkeys(added, "1"))
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start_worker, (gc.get_threshold(),))
    try:
        yield pool, jobs
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        pool.shutdown(cancel_futures=True)
        for name in added:
            del os.environ[name]


def run_jobs(
    work: Callable[[Job], Result], jobs: Iterable[Job], opener: Opener | None
) -> Iterator[tuple[Job, Result | PluginError]]:
    """Each job with its result or its failure, as they finish. Only a few jobs are held in memory at a time."""
    if opener is None:
        for job in jobs:
            try:
                yield job, work(job)
            except PluginError as error:
                yield job, error
        return
    waiting, again = iter(jobs), list[tuple[Job, int]]()
    while True:
        running: dict[Future[Result], tuple[Job, int]] = {}
        try:
            with opener() as (executor, width):
                # After a worker died, its jobs run one at a time, so that only the one that kills workers fails.
                while again:
                    job, tries = again.pop()
                    if tries >= _TRIES:
                        yield job, PluginError("The worker process died each time that it ran this day.")
                        continue
                    running[executor.submit(work, job)] = (job, tries + 1)
                    yield from _finished(running)
                for job in waiting:
                    again.append((job, 0))
                    running[executor.submit(work, job)] = (job, 1)
                    again.pop()  # only now, as submitting fails on a broken pool
                    if len(running) >= 3 * width:
                        yield from _finished(running)
                while running:
                    yield from _finished(running)
                return
        except BrokenExecutor:
            again += running.values()


def _finished(running: dict[Future[Result], tuple[Job, int]]) -> Iterator[tuple[Job, Result | PluginError]]:
    # A short wait keeps Ctrl-C working on Windows.
    while not (done := wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done):
        pass
    for future in done:
        result: Result | PluginError
        try:
            result = future.result()
        except (BrokenExecutor, InputError):
            raise
        except PluginError as error:
            result = error
        except Exception as error:  # from the cluster itself
            result = PluginError(say.that("The worker failed: {}: {}", type(error).__name__, error))
        yield running.pop(future)[0], result
