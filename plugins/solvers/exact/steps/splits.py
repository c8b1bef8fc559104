"""The steps for split orders. The unsplit plan is the one to beat, and its bound does not hold here.

A split pays only as one link of a chain that saves a whole trip, and annealing finds such chains sooner than the
integer program does.
"""

import random
from dataclasses import replace
from functools import partial

from feedroute.pipeline import Request, Route
from feedroute.pipeline.toolkit.fleets import Loads
from feedroute.pipeline.toolkit.search import Schedule, anneal, insert_order, insert_waiting
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.master.blocks import Blocks
from feedroute.plugins.solvers.exact.master.program import MasterProblem
from feedroute.plugins.solvers.exact.master.proof import Proof
from feedroute.plugins.solvers.exact.master.relaxation import Relaxation
from feedroute.plugins.solvers.exact.pricing.items import Items, splits_are_complete
from feedroute.plugins.solvers.exact.pricing.network import fits_in_bits
from feedroute.plugins.solvers.exact.steps.regions import improve_regions
from feedroute.plugins.solvers.exact.steps.search import MEDIUM_DAY, TINY_DAY, Search
from feedroute.plugins.solvers.exact.steps.trips import MAX_POOL

# Parts multiply the trips, so only a day of this many orders gets the relaxation.
_MOST_ORDERS_BOUNDED = 400
_ROUNDS_WITHOUT_GAIN = 4
# A farm that only a short cut brings within range is found by luck, so a tiny day with orders left gets more tries.
_RESTARTS = 8
# Rounds of one annealing for each order, its noise, and the range of its first temperature.
_ROUNDS, _NOISE, _HEATS = 15, 0.01, (0.03, 0.09)


def shorten(search: Search, clock: Request) -> None:
    """Split the loads of the shortest trips where that saves miles."""
    best = search.best
    loads, trips = Loads.on(best.problem, best.ideal)
    inner = best.within(loads.problem)
    inner.offer([Route(trip) for trip in trips])
    if not inner.pack(clock):
        inner.pack(clock, mend=0.5)
    _bound_splits(inner, clock.share(0.25))
    _anneal(inner, clock)
    best.keep(loads.in_whole(inner.routes))


def restart(search: Search, clock: Request) -> None:
    for again in range(1, _RESTARTS + 1):
        if not search.best.complete:
            start = insert_waiting(Schedule(search.problem), clock)
            search.best.keep(anneal(start, clock, 400 + 30 * search.size + again).routes())


def _bound_splits(best: Best, clock: Request) -> None:
    problem, size = best.problem, len(best.problem.orders)
    complete = size <= _MOST_ORDERS_BOUNDED and splits_are_complete(problem)
    if not fits_in_bits(problem) or not (complete or size <= TINY_DAY):
        return
    program = MasterProblem(Items.split(problem, range(size), complete))
    if (relaxation := Relaxation(program, best.trips)).solve(clock, best.believe):
        proof = Proof(best, program, relaxation)
        if size <= TINY_DAY:
            proof.widen(clock, MAX_POOL // 5)
            proof.branch(clock, 3000, nodes=300)


def _anneal(best: Best, clock: Request) -> None:
    """Anneal, recombine the plans that were met on the way, and solve regions exactly, until that gains nothing."""
    size, blocks, rng, idle = len(best.problem.orders), Blocks(best), random.Random(clock.seed), 0
    best.pack(clock)
    while idle < _ROUNDS_WITHOUT_GAIN and not best.ideal_proven and not clock.expired():
        before = best.upper, best.score
        found = anneal(
            best.schedule(),
            replace(clock.share(0.8), seed=rng.randrange(2**31)),
            min(_ROUNDS * size, 5000),
            insert=partial(insert_order, noise=_NOISE),
            heat=rng.uniform(*_HEATS) * min(1.0, 100 / size),
            on_accept=lambda schedule: blocks.add(() if schedule.left else schedule.trips),
        )
        best.keep(routes := found.routes())
        best.offer([] if found.left else [replace(route, truck=None) for route in routes])
        blocks.recombine(clock)
        if size > TINY_DAY and (best.upper >= before[0] or size > MEDIUM_DAY):
            improve_regions(best, clock, TINY_DAY + idle, 0.6, split=True)
        best.pack(clock)
        idle = idle + 1 if (best.upper, best.score) == before else 0
    best.pack(clock, mend=0.5)
