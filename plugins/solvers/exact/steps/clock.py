"""The steps for a day whose hours are scarce, or whose fleet is short."""

import random
from dataclasses import replace
from itertools import cycle

import numpy as np

from feedroute.pipeline import Request
from feedroute.pipeline.toolkit.search import Schedule, anneal, costed_trips, schedule_trips
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.bound import Bound
from feedroute.plugins.solvers.exact.pricing.items import Items
from feedroute.plugins.solvers.exact.steps.search import SMALL_DAY, Search
from feedroute.plugins.solvers.exact.timed.annealing import anneal_over_pool, worth_loading
from feedroute.plugins.solvers.exact.timed.program import TimeProgram
from feedroute.plugins.solvers.exact.timed.rolling import DispatchRule, roll
from feedroute.plugins.solvers.exact.timed.trips import TripPool

# Rolling ends after this many tries without a better plan.
_PATIENCE = 25


def bound_miles(search: Search, clock: Request) -> None:
    """Solve the relaxation with time in it. It bounds the miles, and guides the steps after it."""
    if clock.expired():
        return
    best, last = search.best, search.best.objective.levels - 1
    pool = TripPool(best.problem, search.relaxation.program.columns if search.relaxation else None)
    program = _solved(best, pool, last, clock)
    # Penalties tell only a few priorities apart, so they are centred on the one in which the fleet runs out.
    if (marginal := best.objective.marginal((program.skipped > 1e-6).nonzero()[0].tolist())) < last - 1:
        program = program if clock.expired() else _solved(best, pool, marginal + 1, clock)
    search.timed = program if program.shares.any() else None


def _solved(best: Best, pool: TripPool, marginal: int, clock: Request) -> TimeProgram:
    program = TimeProgram(pool, 4 * np.array(best.objective.penalties(marginal)))
    program.solve(clock)
    best.believe(Bound(Items.of(best.problem).covers, program.bound))
    return program


def bound_tons(search: Search, clock: Request) -> None:
    """Where even the relaxation leaves orders out, find the most tons that it can serve."""
    if (solved := search.timed) and solved.skipped.max() > 1e-6 and not clock.expired():
        tons = np.array([order.tons for order in search.problem.orders])
        most = TimeProgram(solved.pool, tons, per_mile=0)
        most.shortlist = solved.shortlist
        most.add(solved.rows[used := solved.shares > 0], solved.begins[used])
        most.solve(clock)
        search.best.most_tons = float(tons.sum()) - max(0.0, most.bound)


def anneal_pool(search: Search, clock: Request) -> None:
    if search.timed and worth_loading(clock):
        anneal_over_pool(search.best, search.timed, clock)
        search.annealed = True


def whole_days(search: Search, clock: Request) -> None:
    """Have PyVRP plan whole truck days, where the trips are too long for the relaxation."""
    from feedroute.plugins.solvers import pyvrp_days  # PyVRP is slow to import

    search.best.keep(pyvrp_days.whole_days(search.best.schedule(), clock).routes())


def roll_and_improve(search: Search, clock: Request) -> None:
    """Take turns at dispatching the day from its start, and at ruin and recreate. Both know the queue at the mill."""
    best, solved, rng, idle = search.best, search.timed, random.Random(clock.seed), 0
    for tries, move in enumerate(cycle(_moves(search))):
        if best.proven or clock.expired() or idle >= (_PATIENCE if search.size > SMALL_DAY else _PATIENCE // 4):
            break
        before, schedule = best.score, best.schedule()
        if move == "pack" and best.complete:
            trips, reseeded = costed_trips(best.problem, best.ideal), replace(clock, seed=clock.seed + tries + 1)
            schedule = schedule_trips(Schedule(best.problem), trips, reseeded, effort=0.2)
        elif solved and move == "roll":
            style = DispatchRule(
                margin=rng.uniform(0.015, 0.035),
                patience=rng.uniform(10, 25),
                urgency=rng.uniform(1, 3),
                choices=2 if best.fleet_short else 4,
            )
            rolled = roll(solved, style, own := clock.share(0.4 if best.problem.chained else 0.7))
            # A day that cannot be rolled to its end in the time gets ruin and recreate alone.
            schedule, solved = (schedule, None) if own.expired() else (rolled, solved)
        best.keep(anneal(schedule, clock, 2 * search.size + tries).routes())
        idle = idle + 1 if best.score == before else 0


def _moves(search: Search) -> list[str]:
    """The relaxation knows no cleaning, so where there is some the shortest trips are tried too."""
    if not search.timed:
        return ["improve"]
    return (
        ["pack", "roll", "improve"] if search.problem.chained and not search.best.fleet_short else ["roll", "improve"]
    )
