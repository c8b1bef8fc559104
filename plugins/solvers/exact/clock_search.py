"""The search on a day whose hours are scarce, or whose fleet is short."""

import random
from dataclasses import replace
from itertools import cycle

import numpy as np

from feedroute.pipeline import Request
from feedroute.pipeline.toolkit.fleets import Roster, dispatch, mend, returns, tons_left
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.bound import Bound
from feedroute.plugins.solvers.exact.items import Items
from feedroute.plugins.solvers.exact.rolling import Style, roll
from feedroute.plugins.solvers.exact.time_program import TimeProgram
from feedroute.plugins.solvers.exact.timed_trips import timed_trips
from feedroute.plugins.solvers.exact.trip_search import MEDIUM_DAY, SMALL_DAY

# The search ends after this many tries without a better plan.
_PATIENCE = 25
# With more stops than this on an average trip, there are too many trips to list them all.
LISTED_STOPS = 3.0


def bound_by_the_clock(best: Best, clock: Request) -> tuple[TimeProgram, np.ndarray] | None:
    """Bounds on the miles and the tons. Returns the solved program and its penalties, unless the trips are too many."""
    problem, objective = best.problem, best.objective
    long_trips = sum(len(route.orders) for route in best.routes) > LISTED_STOPS * len(best.routes)
    if (long_trips and len(problem.orders) > SMALL_DAY) or (trips := timed_trips(problem, clock.share(0.5))) is None:
        return None
    penalties = 4 * np.array(objective.penalties(objective.marginal(tons_left(problem, best.routes))))
    program = TimeProgram(problem, trips, penalties)
    program.solve(clock)
    best.believe(Bound(Items.of(problem).covers, program.bound))
    if not best.complete and program.skipped.max() > 1e-6:
        tons = np.array([order.tons for order in problem.orders])
        most = TimeProgram(problem, trips, tons, per_mile=0)
        most.shortlist = program.shortlist
        most.add(program.rows[used := program.shares > 0], program.begins[used])
        most.solve(clock)
        best.most_tons = float(tons.sum()) - max(0.0, most.bound)
    return (program, penalties) if program.shares.any() else None


def search_by_the_clock(best: Best, clock: Request) -> None:
    problem, rng, size = best.problem, random.Random(clock.seed), len(best.problem.orders)
    solved = bound_by_the_clock(best, clock.share(0.3 if problem.chained else 0.5))
    if solved is None and size <= MEDIUM_DAY:
        from feedroute.plugins.solvers.pyvrp_days import whole_days  # PyVRP is slow to import

        best.keep(
            whole_days(
                Roster.of(problem, best.routes), clock.share(0.5 if problem.has_queue or problem.wash_minutes else 0.98)
            ).routes()
        )
    idle = 0
    for tries, move in enumerate(cycle(_moves(best) if solved else ["mend"])):
        if best.proven or clock.expired() or idle >= (_PATIENCE if size > SMALL_DAY else _PATIENCE // 4):
            break
        before, roster = best.score, Roster.of(problem, best.routes)
        if move == "pack" and best.complete:
            roster = dispatch(Roster(problem), best.trips, replace(clock, seed=clock.seed + tries + 1), effort=0.2)
        elif solved and move.startswith("roll"):
            style = Style(
                rng.uniform(0.015, 0.035), rng.uniform(10, 25), rng.uniform(1, 3), 2 if best.fleet_short else 4
            )
            own = clock.share(0.4 if problem.chained else 0.7)
            rolled = roll(*solved, _morning(roster, rng.uniform(0.2, 0.8) * (move == "roll late")), style, own)
            # A day that cannot be rolled to its end in the time gets mending alone.
            roster, solved = (roster, None) if own.expired() else (rolled, solved)
        best.keep(mend(roster, clock, 2 * size + tries).routes())
        idle = idle + 1 if best.score == before else 0


def _moves(best: Best) -> list[str]:
    """Each is followed by mending. The program knows no cleaning, so there the shortest trips are tried too."""
    if best.fleet_short:
        return ["roll", "mend"]
    return ["pack", "roll", "mend"] if best.problem.chained else ["roll", "roll", "roll late", "roll", "mend"]


def _morning(roster: Roster, share: float) -> Roster:
    """The plan up to the time by which this share of its trips are back."""
    problem, kept = roster.problem, Roster(roster.problem)
    backs = [returns(problem, truck, day)[1:] for truck, day in zip(problem.trucks, roster.days, strict=True)]
    times = sorted(time for own in backs for time in own)
    for truck, (day, own) in enumerate(zip(roster.days, backs, strict=True) if share and times else ()):
        kept.set_day(truck, day[: sum(time <= times[int(share * len(times))] for time in own)])
    return kept
