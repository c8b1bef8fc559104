"""The search for the shortest trips, daily limits aside.

Steps are limited by work rather than by the clock where they can be, so that a run that ends early is repeatable.
A share of the clock only keeps one step from using up the time of those after it.
"""

import math
from dataclasses import replace

from feedroute.pipeline import Problem, Request
from feedroute.pipeline.toolkit.trips import Stops, savings_trips
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.columns import Columns
from feedroute.plugins.solvers.exact.items import Items
from feedroute.plugins.solvers.exact.network import fits_in_bits
from feedroute.plugins.solvers.exact.program import Program
from feedroute.plugins.solvers.exact.proof import Proof
from feedroute.plugins.solvers.exact.radial import radial_bound
from feedroute.plugins.solvers.exact.regions import improve_regions
from feedroute.plugins.solvers.exact.relaxation import Relaxation

# The most trips that a proof lists. It bounds the memory.
MAX_POOL = 200_000
# Days by their orders. A small one can be proven whatever its trips. Up to a medium one the integer program pays, and
# above a huge one even the relaxation may not be solved in time.
SMALL_DAY = 35
MEDIUM_DAY = 200
_HUGE_DAY = 2000
# Trips by their mean stops. On short ones the relaxation is tight. Above long ones there are too many to list.
_SHORT_TRIP_STOPS = 2.2
LONG_TRIP_STOPS = 6.0
# With a plan further than this above the bound, a proof on longer trips is a long shot.
_WIDE_GAP = 1.015


def first_trips(problem: Problem) -> list[Stops]:
    """The savings plan, from each order's best few links. Large days and long trips need more of them."""
    size = len(problem.orders)
    trips = savings_trips(problem, 12 if size <= MEDIUM_DAY else 60)
    return savings_trips(problem, 200) if size > 3 * len(trips) else trips


def shortest_trips(best: Best, start: list[Stops], whole: Request) -> Relaxation | None:
    """Returns the solved relaxation, if it got that far."""
    problem, size, proof = best.problem, len(best.problem.orders), None
    best.offer_trips(start)
    if not fits_in_bits(problem):
        best.believe(radial_bound(problem))
        return None
    short_trips, long_trips = size <= _SHORT_TRIP_STOPS * len(start), size > LONG_TRIP_STOPS * len(start)
    if size > _HUGE_DAY and not long_trips and best.ideal:
        best.believe(radial_bound(problem))
        improve_regions(best, whole.share(0.4) if short_trips else whole, *((100, 0.3) if short_trips else (30, 3)))
    # If the trips may not pack, there must be time left to mend them.
    may_not_pack = best.upper > 0.8 * best.fleet_miles or problem.timed or len(problem.kinds) > 1
    clock = whole.share(0.6) if may_not_pack else whole
    if (size <= SMALL_DAY or not long_trips) and not _settled(best, clock):
        proof = first_proof(best, Program(Items.of(problem)), best.trips or start, clock, 0.6 if short_trips else 0.3)
    if not _settled(best, clock):
        best.believe(radial_bound(problem))
        clock = whole if best.pack(clock) else clock
        if proof:
            _press_on(best, proof, short_trips, clock)
    if best.ideal and not _settled(best, clock):
        if short_trips:
            improve_regions(best, clock, 100, 3)
        _local_search(best, clock)
    return proof.relaxation if proof else None


def first_proof(best: Best, program: Program, start: list[Stops], clock: Request, share: float) -> Proof | None:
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
    for most in (1500, 6000, 30_000):
        if proof.branch(clock, most + 2 * proof.items.orders):
            break


def _settled(best: Best, clock: Request) -> bool:
    """Whether shorter trips, daily limits aside, are no longer worth looking for."""
    return best.ideal_proven or best.fleet_short or clock.expired()


def _press_on(best: Best, proof: Proof, short_trips: bool, clock: Request) -> None:
    """A better plan narrows the gap that a proof has to cover, so the two take turns."""
    size = len(best.problem.orders)
    if best.ideal and short_trips and size > 0.75 * MEDIUM_DAY:
        improve_regions(best, clock.share(0.4), 100, 1.5)
    elif best.ideal and not short_trips and best.upper > _WIDE_GAP * best.bound.miles:
        _local_search(best, clock.share(0.3), patience=15 * size)
    if not short_trips and best.upper > _WIDE_GAP * best.bound.miles and size > SMALL_DAY:
        return
    proving = clock.share(0.3) if not short_trips and size > MEDIUM_DAY else clock
    widen_fully(proof, proving)
    if size <= MEDIUM_DAY:
        # The last integer program may not finish, so the cheaper ways to a better plan come first.
        proof.branch(clock, 500, nodes=100)
        if best.ideal and not _settled(best, clock):
            improve_regions(best, clock.share(0.3), 45, 2)
        if best.ideal and not _settled(best, clock):
            _local_search(best, clock.share(0.6), patience=40 * size)
    branch_fully(proof, proving)


def _local_search(best: Best, clock: Request, patience: float = math.inf) -> None:
    """PyVRP finds good plans, and the integer program recombines their trips."""
    from feedroute.plugins.solvers.pyvrp import search  # an ordinary day is done before this import would be

    problem, seen = best.problem, dict[Stops, None]()
    running = replace(clock.share(0.92), report=lambda miles, _: best.report(miles, best.bound.miles or None))
    patience = min(patience, 20 * len(problem.orders) ** 2)
    best.offer_trips(search(problem, running, best.trips, patience, lambda trips: seen.update(dict.fromkeys(trips))))
    program = Program(Items.of(problem))
    program.add(Columns.of(program.items, [*best.trips, *list(seen)[-MAX_POOL // 10 :]]).distinct())
    if program.solve(clock):
        Proof(best, program).branch(clock, 3000)
