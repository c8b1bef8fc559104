"""The search for plans with split orders. The unsplit plan is the one to beat, and its bound does not hold here."""

import random
from collections.abc import Sequence
from dataclasses import replace

from feedroute.pipeline import Request, Route
from feedroute.pipeline.toolkit.fleets import Loads, loads_on, refill
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.blocks import Blocks
from feedroute.plugins.solvers.exact.items import Items, splits_are_complete
from feedroute.plugins.solvers.exact.network import fits_in_bits
from feedroute.plugins.solvers.exact.program import Program
from feedroute.plugins.solvers.exact.proof import Proof
from feedroute.plugins.solvers.exact.radial import radial_bound
from feedroute.plugins.solvers.exact.regions import improve_regions
from feedroute.plugins.solvers.exact.relaxation import Relaxation
from feedroute.plugins.solvers.exact.splitting import anneal_splits
from feedroute.plugins.solvers.exact.trip_search import MAX_POOL, MEDIUM_DAY, SMALL_DAY

# Parts multiply the trips, so only a tiny day gets the integer program, and only this large a one the relaxation.
_TINY_DAY = 12
_MOST_ORDERS_BOUNDED = 400
_ROUNDS_WITHOUT_GAIN = 5
# A farm that only a short cut brings within range is found by luck, so a tiny day with orders left gets more tries.
_RESTARTS = 8


def split_orders(best: Best, unsplit: Best, clock: Request) -> None:
    problem, size = best.problem, len(best.problem.orders)
    best.keep(unsplit.routes)
    best.offer(unsplit.ideal)
    best.believe(radial_bound(problem))
    if not best.complete:
        best.keep(refill(problem, best.routes, clock.share(0.2), rounds=5 * size))
    if best.ideal and not best.fleet_short:
        _shorten(best, best.ideal, clock if best.pack(clock) else clock.share(0.5))
    if best.proven or (best.pack(clock) and size > SMALL_DAY):
        return
    if not unsplit.complete and unsplit.routes and size > _TINY_DAY:
        # Splitting among the orders that are served frees miles, and then more orders may fit.
        shorter = _shorten(best, unsplit.routes, clock.share(0.5))
        best.keep(refill(problem, shorter, clock.share(0.3), rounds=5 * size))
    best.keep(refill(problem, best.routes, clock, rounds=400 + 30 * size))
    for again in range(1, _RESTARTS + 1) if size <= _TINY_DAY and not problem.straight else ():
        if not best.complete:
            best.keep(refill(problem, [], clock, rounds=400 + 30 * size + again))


def _shorten(best: Best, routes: Sequence[Route], clock: Request) -> list[Route]:
    """Split the loads of these routes where that saves miles. Returns the best plan of those loads on trucks."""
    riding = loads_on(best.problem, routes)
    ranked = sorted(range(len(riding)), key=lambda at: riding[at].order)
    loads, number = Loads.of(best.problem, [riding[at] for at in ranked]), iter(_inverse(ranked))
    trips = [replace(route, orders=[next(number) for _ in route.orders], tons=None) for route in routes]
    inner = best.within(loads.problem)
    inner.offer([replace(trip, truck=None) for trip in trips])
    if trips[0].truck is not None:
        inner.keep(trips)
    _bound_splits(inner, clock)
    _anneal(inner, clock)
    best.keep(shorter := loads.in_whole(inner.routes))
    return shorter


def _inverse(ranked: list[int]) -> list[int]:
    return sorted(range(len(ranked)), key=ranked.__getitem__)


def _bound_splits(best: Best, clock: Request) -> None:
    problem, size = best.problem, len(best.problem.orders)
    complete = size <= _MOST_ORDERS_BOUNDED and splits_are_complete(problem)
    if not fits_in_bits(problem) or not (complete or size <= _TINY_DAY):
        return
    program, clock = Program(Items.split(problem, range(size), complete)), clock.share(0.25)
    if (relaxation := Relaxation(program, best.trips)).solve(clock, best.believe):
        proof = Proof(best, program, relaxation)
        if size <= _TINY_DAY:
            proof.widen(clock, MAX_POOL // 5)
            proof.branch(clock, 3000, nodes=300)


def _anneal(best: Best, clock: Request) -> None:
    size, blocks, rng, idle = len(best.problem.orders), Blocks(best), random.Random(clock.seed), 0
    best.pack(clock)
    while idle < _ROUNDS_WITHOUT_GAIN and not best.ideal_proven and not clock.expired():
        before = best.upper
        anneal_splits(blocks, clock.share(0.8), min(30 * size, 5000), rng)
        blocks.recombine(clock)
        if size > _TINY_DAY and (best.upper >= before or size > MEDIUM_DAY):
            improve_regions(best, clock, _TINY_DAY + idle, 0.6, split=True)
        idle = idle + 1 if best.upper >= before else 0
        best.pack(clock)
    best.pack(clock, mend=0.5)
