"""The search for the shortest trips, daily limits aside.

Steps are limited by work rather than by the clock where they can be, so that a run that ends early is repeatable.
A share of the clock only keeps one step from using up the time of those after it.
"""

import math
from dataclasses import replace

from feedroute.pipeline import Request, Route
from feedroute.pipeline.toolkit.trips import Stops, savings_trips
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.master.program import MasterProblem
from feedroute.plugins.solvers.exact.master.proof import Proof
from feedroute.plugins.solvers.exact.master.relaxation import Relaxation
from feedroute.plugins.solvers.exact.pricing.columns import Columns
from feedroute.plugins.solvers.exact.pricing.items import Items
from feedroute.plugins.solvers.exact.pricing.radial import radial_bound
from feedroute.plugins.solvers.exact.steps.regions import improve_regions
from feedroute.plugins.solvers.exact.steps.search import MEDIUM_DAY, SMALL_DAY, Search

# The most trips that a proof lists. It bounds the memory.
MAX_POOL = 200_000
# With a plan further than this above the bound, a proof on longer trips is a long shot.
_WIDE_GAP = 1.015
# The trips of the first integer program that may end a proof.
_FIRST_BRANCHING = 1500


def savings_plan(search: Search, _: Request) -> None:
    """Start from each order's best few links. Large days and long trips need more of them."""
    trips = savings_trips(search.problem, 12 if search.size <= MEDIUM_DAY else 60)
    search.start = savings_trips(search.problem, 200) if search.size > 3 * len(trips) else trips
    search.best.offer_trips(search.start)


def weak_bound(search: Search, _: Request) -> None:
    search.best.believe(radial_bound(search.problem))


def first_regions(search: Search, clock: Request) -> None:
    """Improve a day so large that its relaxation may not be solved in time."""
    size, passes = (100, 0.3) if search.short_trips else (30, 3)
    improve_regions(search.best, clock, size, passes)


def prove(search: Search, clock: Request) -> None:
    best, share = search.best, 0.6 if search.short_trips else 0.3
    search.proof = first_proof(best, MasterProblem(Items.of(search.problem)), best.trips or search.start, clock, share)


def pack(search: Search, clock: Request) -> None:
    best, problem = search.best, search.problem
    if problem.open_fleet and not best.ideal:
        best.keep([Route(trip) for trip in search.start if problem.allows(trip)])
    search.packed = best.pack(clock) or problem.open_fleet


def try_packing(search: Search, clock: Request) -> None:
    """See whether the shortest trips go onto the trucks easily."""
    search.best.fit(search.best.ideal, clock)
    search.packed = search.best.complete


def press_on(search: Search, clock: Request) -> None:
    """Widen the proof. A better plan narrows the gap that it has to cover, so the two take turns."""
    best, proof, size, short_trips = search.best, search.proof, search.size, search.short_trips
    if best.ideal and short_trips and size > 0.75 * MEDIUM_DAY:
        improve_regions(best, clock.share(0.4), 100, 1.5)
    elif best.ideal and not short_trips and best.upper > _WIDE_GAP * best.bound.miles:
        local_search(search, clock.share(0.3), patience=15 * size)
    if not proof or (not short_trips and best.upper > _WIDE_GAP * best.bound.miles and size > SMALL_DAY):
        return
    proving = clock.share(0.3) if not short_trips and size > MEDIUM_DAY else clock
    widen_fully(proof, proving)
    if size <= MEDIUM_DAY:
        # The last integer program may not finish, so the cheaper ways to a better plan come first. Where every trip of
        # a shorter plan is listed, a few nodes of it often end the proof, and those ways are not needed.
        proof.branch(clock, _FIRST_BRANCHING + 2 * size if proof.pool_suffices else 500, nodes=100)
        if best.ideal and not search.trips_settled:
            improve_regions(best, clock.share(0.3), 45, 2)
        if best.ideal and not search.trips_settled:
            local_search(search, clock.share(0.6), patience=40 * size)
    branch_fully(proof, proving)


def local_search(search: Search, clock: Request, patience: float = math.inf) -> None:
    """PyVRP finds good plans, and the integer program recombines their trips."""
    if clock.expired() or not search.best.ideal:
        return
    from feedroute.plugins.solvers import pyvrp  # an ordinary day is done before this import would be

    best, seen = search.best, dict[Stops, None]()
    running = replace(clock.share(0.92), report=lambda miles, _: best.watcher.report(miles, best.bound.miles or None))
    patience = min(patience, 20 * search.size**2)
    best.offer_trips(pyvrp.search(best.problem, running, best.trips, patience, lambda t: seen.update(dict.fromkeys(t))))
    program = MasterProblem(Items.of(best.problem))
    program.add(Columns.of(program.items, [*best.trips, *list(seen)[-MAX_POOL // 10 :]]).distinct())
    if program.solve(clock):
        Proof(best, program).branch(clock, 3000)


def first_proof(best: Best, program: MasterProblem, start: list[Stops], clock: Request, share: float) -> Proof | None:
    """Enough for an ordinary day."""
    size, relaxation = program.items.orders, Relaxation(program, start)
    if not relaxation.solve(clock.share(share), best.believe, stop=lambda: best.fleet_short):
        return None
    proof, clock = Proof(best, program, relaxation), clock.share(share + 0.2)
    if not best.fleet_short:
        # Most proofs need no trip that is worse than a small part of an average one.
        near = 0.15 * relaxation.bound / max(len(start), len(best.ideal), 1)
        proof.widen(clock, 300 + 10 * size, rounds=12, gap=near)
        proof.widen(clock, 3000 + 30 * size)
        if size <= 1.5 * MEDIUM_DAY:
            proof.branch(clock, 600, nodes=100)
    return proof


def widen_fully(proof: Proof, clock: Request) -> None:
    for most in (MAX_POOL // 5, MAX_POOL):
        proof.widen(clock, most, rounds=60)
        if proof.pool_suffices:
            break


def branch_fully(proof: Proof, clock: Request) -> None:
    for most in (_FIRST_BRANCHING, 6000, 30_000):
        if proof.branch(clock, most + 2 * proof.items.orders):
            break
