"""Simulated annealing over the order of loading, the mill's batches and, where it must, the trips, in two threads.

Trips may be late at first. The price of a late minute is steered so that the lateness falls to nothing as the search
cools.
"""

import math
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.model.production import Lot
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.stocks import Stocks, needs_of, works_of
from feedroute.pipeline.search.compiling import entry_point, random_state
from feedroute.pipeline.search.objectives import Objective
from feedroute.pipeline.search.supply import moves
from feedroute.pipeline.search.supply.plans import Supplied, Timed, further_runs, production_in
from feedroute.pipeline.search.supply.records import Draft, SupplyChain, SupplyDay, Terms, day_of, new_chain

_FEWEST_STEPS = 3000
# The search has stalled after so many coolings in a row, each twice as long, that gain less than so many miles.
_PATIENCE, _LEAST_GAIN = 3, 0.005
# At first a trip may be so many minutes late on average, and by this part of a cooling not at all.
_FIRST_EXCESS, _NO_EXCESS_FROM = 3.0, 0.85
# Over a whole cooling, the price of a late minute can change by e to this power.
_STEERING = 30
_STEPS_AT_A_TIME = 100
# From this part of a cooling on, nothing worse is taken, so that what waits needlessly moves up.
_GREEDY_FROM = 0.94
# A ton that is left out costs so many times the usual penalty, as no number of miles makes up for it.
_PENALTY = 4

_steps: Callable[..., None] | None = None


class Cooling(NamedTuple):
    """The first and last temperatures in miles, the first cooling's steps a trip, and the share that change trips."""

    hot: float
    cold: float
    steps: int
    regrouping: float


def anneal_supply(
    problem: Problem, start: Supplied, pool: Sequence[Stops], terms: Terms, style: Cooling, request: Request
) -> tuple[Supplied, bool]:
    """Cool again and again, each time for longer, until the time is up or the search has stalled.

    The mill begins with the problem's lots. `pool` has every trip that may be used, those of `start` among them.
    Returns the best plan, and whether it is on time. If none is, that is the least late.
    """
    trips, number = [problem.costed(problem.whole(stops)) for stops in pool], {s: at for at, s in enumerate(pool)}
    objective, served = Objective(problem), {order for trip in start.trips for order in trip.stops}
    marginal = objective.marginal(order for order in range(len(problem.orders)) if order not in served)
    mill = works_of(problem, production_in(problem), dict.fromkeys(problem.feed_of, 0.0))
    day = day_of(problem, trips, mill, [_PENALTY * own for own in objective.penalties(marginal)], terms)
    # One search keeps the trucks as they are given. The other, where it may, takes whichever truck is free.
    chains = [
        new_chain(
            day,
            [
                (number[t.stops], -1 if at and not terms.toll and t.stops not in terms.pinned else t.truck)
                for t in start.trips
            ],
            random_state([request.seed % 2**63, at]),
        )
        for at in range(2)
    ]
    size = fmean(sum(load.tons for load in trip.loads) for trip in trips[: len(start.trips) or None])
    steps, idle, seconds, least = max(_FEWEST_STEPS, style.steps * len(start.trips)), 0, 0.0, math.inf
    while idle < _PATIENCE and not (seconds and request.expired()):
        began = time.perf_counter()
        # A longer cooling is better than two short ones, so the last takes all the time that is left.
        _cool_both(day, chains, style, size, math.inf if 3 * seconds > request.seconds_left else steps, request)
        before, least = least, min(chain.best.totals[0]["cost"] for chain in chains)
        idle = 0 if least < before - _LEAST_GAIN else idle + 1
        steps, seconds = 2 * steps, 2 * (time.perf_counter() - began)
    if least < math.inf:
        draft = min((chain.best for chain in chains), key=lambda own: own.totals[0]["cost"])
    else:
        draft = min((chain.current for chain in chains), key=lambda own: own.totals[0]["excess"])
    return _played(problem, day, pool, mill[1], draft), least < math.inf


def load_search(problem: Problem) -> float:
    """Load the compiled search. Returns the seconds that compiling took, which happens once after installing."""
    global _steps
    if _steps is not None:
        return 0.0
    began, mill = time.perf_counter(), works_of(problem, production_in(problem), dict.fromkeys(problem.feed_of, 0.0))
    day = day_of(problem, [problem.costed(problem.whole([0]))], mill, [0.0] * len(problem.orders), Terms())
    _steps, was_compiled = entry_point(moves.steps, day, new_chain(day, [], random_state([0])), 0, 1.0, 1.0, 0.0, 1.0)
    return (time.perf_counter() - began) * was_compiled


def _cool_both(
    day: SupplyDay, chains: Sequence[SupplyChain], style: Cooling, size: float, steps: float, request: Request
) -> None:
    abandoned = threading.Event()
    own = replace(request, interrupted=lambda: abandoned.is_set() or request.interrupted())
    with ThreadPoolExecutor(len(chains)) as threads:
        try:
            list(threads.map(lambda chain: _cool(day, chain, style, size, steps, own), chains))
        finally:
            abandoned.set()


def _cool(day: SupplyDay, chain: SupplyChain, style: Cooling, size: float, steps: float, request: Request) -> None:
    """Cool from hot to cold in so many steps, or sooner if the clock calls for that."""
    assert _steps
    began, seconds, done, progress = time.perf_counter(), max(request.seconds_left, 1e-3), 0, 0.0
    totals, weight = chain.current.totals, style.hot / 15
    first_excess = _FIRST_EXCESS * totals[0]["turns"]
    while progress < 1:
        heat = style.hot * (style.cold / style.hot) ** progress if progress < _GREEDY_FROM else 1e-9
        _steps(day, chain, _STEPS_AT_A_TIME, heat, weight, style.regrouping, size)
        done, used, before = done + _STEPS_AT_A_TIME, (time.perf_counter() - began) / seconds, progress
        # A cooling that keeps well within its time is not hurried, and so is repeatable.
        progress = max(progress, done / steps, used if steps == math.inf else 2 * used - 1, request.interrupted())
        too_much = totals[0]["excess"] > first_excess * max(0.0, 1 - progress / _NO_EXCESS_FROM) ** 2
        weight *= math.exp(_STEERING * min(progress - before, 1) * (1 if too_much else -1))
        weight = min(max(weight, 1e-3), 1e6)
    # What is late even now is left out, at whatever price.
    for _ in range(10 if style.regrouping else 0):
        if totals[0]["excess"]:
            _steps(day, chain, _STEPS_AT_A_TIME, style.cold, weight := min(10 * weight, 1e9), style.regrouping, size)


def _played(problem: Problem, day: SupplyDay, pool: Sequence[Stops], feeds: Sequence[str], draft: Draft) -> Supplied:
    """Load a draft's trips once more, to see which runs its batches come to."""
    totals, production = draft.totals[0], production_in(problem)
    turns, batches = draft.turns[: totals["turns"]], draft.batches[day.fixed : totals["batches"]]
    lots = tuple(Lot(int(own["line"]) + 1, feeds[own["feed"]], float(own["tons"])) for own in batches)
    needs = [needs_of(problem, problem.whole(pool[trip])) for trip in turns["trip"]]
    stocks = Stocks(problem, replace(production, lots=lots), [dict.fromkeys(feeds, 0.0), *needs])
    for turn, own in zip(turns, needs, strict=True):
        stocks.run_until(float(turn["called"]))
        stocks.wait_for(own)
        stocks.run_until(float(turn["begin"]))
        stocks.take(own)
    trips = [Timed(float(t["begin"]), int(t["got"]), pool[t["trip"]]) for t in turns if t["got"] >= 0]
    return Supplied(trips, [*production.runs, *further_runs(production, stocks.runs())])
