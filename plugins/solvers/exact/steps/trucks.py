"""The search goes on with the trucks, where the shortest trips do not pack."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from feedroute.pipeline import Request, Route
from feedroute.pipeline.toolkit.fleets import tons_left
from feedroute.pipeline.toolkit.search import Schedule, assign, costed_trips, missing_miles, requeue
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.bound import Bound
from feedroute.plugins.solvers.exact.master.program import MasterProblem
from feedroute.plugins.solvers.exact.master.relaxation import Relaxation
from feedroute.plugins.solvers.exact.master.tight_packing import pack_tightly
from feedroute.plugins.solvers.exact.master.trucks import TruckProgram
from feedroute.plugins.solvers.exact.pricing.columns import Columns
from feedroute.plugins.solvers.exact.pricing.items import Items
from feedroute.plugins.solvers.exact.pricing.network import fits_in_bits
from feedroute.plugins.solvers.exact.steps.search import SMALL_DAY, Search
from feedroute.plugins.solvers.exact.steps.trips import first_proof

# The most columns, each a trip on a truck, that the program gets: to be solved to the end, and to be tried.
_COLUMNS_PROVEN = 6000
_COLUMNS_TRIED = 30_000
# Trucks of a scarce kind cannot be filled to the last yard, so these shares of their miles are held back in turn.
_MARGINS = (0.0002, 0.0006, 0.0015, 0.004, 0.01)
_QUEUE_DRAWS = 30


def balance_kinds(search: Search, clock: Request) -> None:
    pack_or_price_miles(search.best, Items.of(search.problem), clock)


def try_the_queue_again(search: Search, clock: Request) -> None:
    """Where only the queue keeps the shortest trips off the trucks, other draws often get them all on."""
    best, problem = search.best, search.problem
    packed = assign(Schedule(problem), costed_trips(problem, best.ideal), clock.share(0.2))
    for draw in range(0 if packed.left else _QUEUE_DRAWS):
        if clock.expired() or best.miles <= best.upper + 1e-6:
            break
        requeue(schedule := packed.copy(), replace(clock, seed=clock.seed + draw + 1))
        best.keep(schedule.routes())


def every_trip(search: Search, clock: Request) -> None:
    try_every_trip(search.best, Items.of(search.problem), search.relaxation, clock)


def improve_until_stalled(search: Search, clock: Request) -> None:
    """Ruin and recreate, for twice as long each time. The first time fits waiting orders in even if the time is up."""
    best, rounds = search.best, 200 + 15 * search.size
    while not best.proven:
        before = best.score
        best.improve(clock, rounds)
        if clock.expired() or (best.score == before and rounds > 100 * search.size):
            break
        rounds *= 2


def pack_or_price_miles(best: Best, items: Items, whole: Request) -> list[Route]:
    """If one kind of truck has more than its share, price its miles and find the trips again. Returns the latest."""
    routes = best.ideal
    if not routes or best.fleet_short or not fits_in_bits(best.problem) or _miles_short(best) <= 0:
        _pack_harder(best, whole)
        return routes
    clock, priced = whole.share(0.6), Best(best.problem, upper=best.miles)
    proof = first_proof(priced, MasterProblem(items, fleet=True), best.trips, clock, 0.5)
    if proof:
        proof.branch(clock, 3000, nodes=2000)
    best.believe(priced.bound)
    for margin in _MARGINS:
        routes, packed = priced.ideal or routes, _pack_harder(priced, clock)
        best.keep(priced.routes)
        if packed or best.proven or best.fleet_short or not proof:
            return routes
        priced = Best(best.problem, upper=best.miles)
        proof = proof.holding_back(margin, priced)
        proof.branch(clock, 1500, nodes=200)
    _pack_harder(priced, whole)
    best.keep(priced.routes)
    return priced.ideal or routes


def try_every_trip(best: Best, items: Items, relaxation: Relaxation | None, clock: Request) -> bool:
    """On a small day every possible trip goes into the program, which proves a short fleet's plan too."""
    if items.orders > SMALL_DAY:
        return False
    if relaxation is None:
        relaxation = Relaxation(MasterProblem(items))
        if not relaxation.solve(clock):
            return False
    pool, covered = relaxation.pool(clock, math.inf, _COLUMNS_PROVEN // len(best.problem.trucks))
    if covered < math.inf:
        return False
    miles, serves_most = TruckProgram(best, relaxation.program.items, pool.distinct()).solve(clock.share(0.8))
    if best.complete or serves_most:
        best.believe(Bound(items.covers, miles, () if best.complete else best.score[:-1]))
    return best.proven


def try_likely_trips(best: Best, relaxation: Relaxation, known: Sequence[Route], clock: Request) -> None:
    """Put the trips that could be in a better plan on the trucks, as many of them as the program can take."""
    items, gap = relaxation.program.items, min(best.miles, best.fleet_miles) - relaxation.bound
    pool, covered = relaxation.pool(clock, gap, _COLUMNS_TRIED // len(best.problem.trucks))
    pool = Columns.joined([pool, Columns.of(items, [tuple(route.orders) for route in known if route.tons is None])])
    miles, _ = TruckProgram(best, items, pool.distinct()).solve(clock.share(0.7))
    if best.complete:
        best.believe(Bound(items.covers, min(miles, relaxation.bound + covered)))


def _miles_short(best: Best) -> float:
    return missing_miles(Schedule(best.problem), costed_trips(best.problem, best.ideal))


def _pack_harder(best: Best, clock: Request) -> bool:
    packs = best.pack(clock)
    if packs or not best.ideal or best.problem.timed or best.upper > best.fleet_miles or _miles_short(best) > 0:
        return packs
    trips = costed_trips(best.problem, best.ideal)
    schedule = pack_tightly(best.problem, trips, clock.share(0.4))
    (schedule := schedule or assign(Schedule(best.problem), trips, clock.share(0.3), effort=4)).drop_late()
    best.keep(schedule.routes())
    return best.pack(clock)


def price_service(search: Search, clock: Request) -> None:
    """Price service against the fleet's miles, and choose among the trips that pay best."""
    if clock.expired():
        return
    best, items = search.best, Items.of(search.problem)
    penalties = best.objective.penalties(best.objective.marginal(tons_left(best.problem, best.routes)))
    program = MasterProblem(items, fleet=True, penalties=np.array(penalties))
    Relaxation(program, best.trips).solve(clock, stop=clock.share(0.4).expired)
    if not program.solve(clock):
        return
    ranked = np.argsort(program.reduced_costs(program.columns), kind="stable")
    trips = program.columns[ranked[: 100 + 2 * items.size]].trips()
    trips += [*(tuple(route.orders) for route in best.routes), *((order,) for order in range(items.size))]
    TruckProgram(best, items, Columns.of(items, trips).distinct(), pooled=True).solve(clock, nodes=50, levels=2)
