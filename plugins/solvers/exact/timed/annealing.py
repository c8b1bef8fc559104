"""Simulated annealing over the trips that the time program finds promising, in two threads.

Trucks may run late at first. The price of a late minute is steered so that the lateness falls to nothing as the search
cools. What it finds is put to the rules.
"""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from feedroute.pipeline import Request
from feedroute.pipeline.toolkit.search import CostedTrip, Schedule, can_compile, insert_waiting, make_drivable, requeue
from feedroute.pipeline.toolkit.trips import Floats
from feedroute.plugins.solvers.exact.best import Best, with_grace
from feedroute.plugins.solvers.exact.timed.program import TimeProgram
from feedroute.plugins.solvers.exact.timed.records import MOST_STOPS, Pool, records, with_queue

_TRIPS_AN_ORDER = 20
# The first cooling has so many steps for each order, of which about so many are made in a second.
_FIRST_STEPS, _STEPS_A_SECOND = 3000, 1.5e6
# The search has stalled after so many coolings in a row, each twice as long, that save less than this share of miles.
_PATIENCE, _LEAST_GAIN = 3, 1e-4
# The styles are for days of up to so many orders. On larger ones trips differ by less, so the search is cooler.
_USUAL_DAY = 130
# By this part of a cooling no excess is wanted. Over a whole cooling its price can change by e to this power.
_NO_EXCESS_FROM, _STEERING = 0.8, 30
# Loading Numba takes about this long. With less than twice that left, it is not worth it.
_LOADING_SECONDS = 0.3
# Compiling takes a few seconds, once after installing. The search still gets this long, if it had that much before.
_SECONDS_AFTER_COMPILING = 1.0
_REQUEUE_SECONDS = 0.1
_SHOWN_EVERY_SECONDS = 0.5
_STEPS_AT_A_TIME = 2000

Steps = Callable[..., tuple[float, float, float]]
_steps: Steps | None = None


class _Style(NamedTuple):
    """The first and last temperatures, as shares of a trip's cost, and the first excess, in trips for each order.

    The search knows nothing of the bays, so each trip is given `queue` loadings' time to wait for one.
    """

    hot: float
    cold: float
    excess: float
    queue: float


# One thread each. The first does better on most days, and the second on those that can barely be served.
_STYLES = (_Style(hot=0.02, cold=0.004, excess=0.04, queue=0.4), _Style(hot=0.05, cold=0.007, excess=0.015, queue=0.8))


def worth_loading(clock: Request) -> bool:
    return _steps is not None or (clock.seconds_left > 2 * _LOADING_SECONDS and can_compile())


def anneal_over_pool(best: Best, program: TimeProgram, clock: Request) -> None:
    """Cool again and again, each time for longer, until the time is up or the search has stalled."""
    from feedroute.plugins.solvers.exact.timed.kernel import new_chain  # Numba is slow to import

    trips, reduced_costs = _promising_trips(program)
    if not trips:
        return
    size = len(best.problem.orders)
    pool, orders = records(best.problem, trips, reduced_costs, program.penalties, program.duals[:size])
    # What a usual trip costs, with the price of its time.
    scale = max(1e-6, float(program.duals[:size] @ (1 - program.skipped) / program.shares.sum()))
    chains = [new_chain(len(best.problem.trucks), orders, [clock.seed % 2**63, at]) for at in range(len(_STYLES))]
    run, clock = _loaded(best, pool, chains[0], clock)
    searches = [
        _Search(run, with_queue(best.problem, pool, style.queue), chain, scale, style)
        for chain, style in zip(chains, _STYLES, strict=True)
    ]
    steps, idle, seconds = _FIRST_STEPS * size, 0, _FIRST_STEPS * size / _STEPS_A_SECOND
    while idle < _PATIENCE and not best.proven and not clock.expired():
        began, (*left, miles) = time.perf_counter(), best.score
        # A longer cooling is better than two short ones, so the last takes all the time that is left.
        _cool_all(best, trips, searches, math.inf if 3 * seconds > clock.seconds_left else steps, clock)
        idle = 0 if best.score < (*left, miles * (1 - _LEAST_GAIN)) else idle + 1
        steps, seconds = 2 * steps, 2 * (time.perf_counter() - began)


def _loaded(best: Best, pool: Pool, chain: Any, clock: Request) -> tuple[Steps, Request]:
    """Return the compiled loop, and the clock with some of the time back if compiling used it up."""
    global _steps
    from feedroute.plugins.solvers.exact.timed.kernel import compiled_steps

    if _steps is None:
        began, had = time.perf_counter(), min(clock.seconds_left, _SECONDS_AFTER_COMPILING)
        _steps, compiled = compiled_steps(pool, chain, 0, 1.0, 1.0, 1.0, 0.0, 0.0)
        if compiled:
            best.details["seconds to compile the search, once"] = time.perf_counter() - began
            clock = replace(clock, deadline=max(clock.deadline, time.perf_counter() + had))
    return _steps, clock


def _cool_all(best: Best, trips: list[CostedTrip], searches: list["_Search"], steps: float, clock: Request) -> None:
    abandoned = threading.Event()
    own = replace(clock, interrupted=lambda: abandoned.is_set() or clock.interrupted())
    with ThreadPoolExecutor(len(searches)) as threads:
        try:
            running = [threads.submit(search.cool, steps, own) for search in searches]
            while wait(running, _SHOWN_EVERY_SECONDS).not_done:
                _show(best, trips, min(searches, key=lambda search: search.least))
        finally:
            abandoned.set()
    filling = with_grace(clock.share(0.02))
    for search, future in zip(searches, running, strict=True):
        future.result()
        # A search that still has some excess gives a plan too, less its late trips.
        for days in (search.best, search.chain.days)[: 2 if search.excess and not best.complete else 1]:
            best.keep(insert_waiting(_schedule(best, trips, days), filling).routes())


def _promising_trips(program: TimeProgram) -> tuple[list[CostedTrip], Floats]:
    """Return the allowed trips of one stop and those of the lowest reduced costs, sorted by these, with these."""
    problem, rows = program.problem, program.usable.nonzero()[0]
    costs, lengths = program.reduced_costs(rows), (program.trips.stops[rows] >= 0).sum(axis=1)
    ranked = costs.argsort(kind="stable")
    wanted = (np.arange(len(ranked)) < _TRIPS_AN_ORDER * len(problem.orders)) | (lengths[ranked] == 1)
    found: dict[CostedTrip, float] = {}
    for at in ranked[wanted & (lengths[ranked] <= MOST_STOPS)].tolist():
        if (trip := problem.costed(problem.whole(program.trips.trip(rows[at])))).kinds:
            found.setdefault(trip, costs[at])
    return list(found), np.array(list(found.values()))


def _schedule(best: Best, trips: list[CostedTrip], days: Any) -> Schedule:
    schedule = Schedule(best.problem)
    for truck, day in enumerate(days):
        schedule.set_trips(truck, (trips[number] for number in day["trips"][: day["length"]]))
    requeue(schedule, Request(time.perf_counter() + _REQUEUE_SECONDS))
    make_drivable(schedule)
    return schedule


def _show(best: Best, trips: list[CostedTrip], search: "_Search") -> None:
    """Show a plan from the middle of a cooling. It is not kept, so that a run that ends early is repeatable."""
    if search.best is not search.shown:
        search.shown = search.best
        if best.objective.of(schedule := _schedule(best, trips, search.shown)) < best.score:
            best.watcher.found(best.problem, schedule.routes())


class _Search:
    """One thread's search. `best` is a copy of its chain's best days, which another thread may read."""

    def __init__(self, run: Steps, pool: Pool, chain: Any, scale: float, style: _Style) -> None:
        self.run, self.pool, self.chain, self.scale, self.style = run, pool, chain, scale, style
        self.cost = self.least = float(chain.orders["penalty"].sum())
        self.best = self.shown = chain.best.copy()
        self.excess = 0.0

    def cool(self, steps: float, clock: Request) -> None:
        """Cool from hot to cold in so many steps, or sooner if the clock calls for that."""
        began, seconds, done, progress = time.perf_counter(), max(clock.seconds_left, 1e-3), 0, 0.0
        style, scale, size, weight = self.style, self.scale, len(self.chain.orders), self.scale / 2000
        trips = self.pool.trips
        first_heat = scale * style.hot * math.sqrt(min(1, _USUAL_DAY / size))
        first_excess = style.excess * size * float(np.median(np.maximum(trips["minutes"], trips["miles"])))
        while progress < 1 and not clock.interrupted():
            self._advance(first_heat * (style.cold / style.hot) ** progress, weight)
            done, used, before = done + _STEPS_AT_A_TIME, (time.perf_counter() - began) / seconds, progress
            # A cooling that keeps well within its time is not hurried, and so is repeatable.
            progress = max(progress, done / steps, used if steps == math.inf else 2 * used - 1)
            too_much = self.excess > first_excess * max(0.0, 1 - progress / _NO_EXCESS_FROM) ** 3
            weight *= math.exp(_STEERING * min(progress - before, 1) * (1 if too_much else -1))
            weight = min(max(weight, scale / 20_000), 100 * scale)

    def _advance(self, heat: float, weight: float) -> None:
        self.cost, least, excess = self.run(
            self.pool, self.chain, _STEPS_AT_A_TIME, heat, weight, self.scale, self.cost, self.least
        )
        self.excess = excess if excess > 1e-7 else 0.0
        if least < self.least:
            self.least, self.best = least, self.chain.best.copy()
