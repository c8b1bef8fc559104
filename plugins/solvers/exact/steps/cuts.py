"""The steps that try other cuts of an order than the sensible one."""

from feedroute.pipeline import Problem, Request
from feedroute.pipeline.toolkit.fleets import Load, Loads, cut_for, has_choice, largest_load
from feedroute.pipeline.toolkit.trips import savings_trips
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.master.program import MasterProblem
from feedroute.plugins.solvers.exact.pricing.items import Items
from feedroute.plugins.solvers.exact.pricing.short_cuts import no_short_cuts
from feedroute.plugins.solvers.exact.steps.search import Search
from feedroute.plugins.solvers.exact.steps.trips import branch_fully, first_proof, widen_fully
from feedroute.plugins.solvers.exact.steps.trucks import pack_or_price_miles, try_every_trip, try_likely_trips

# With more items than this, the relaxation over every cut is not solved within an ordinary time limit.
_MOST_ITEMS = 2500


def with_choice(problem: Problem) -> list[int]:
    """Return the orders that can go in more than one way."""
    return [order for order in range(len(problem.orders)) if has_choice(problem, order)]


def sensible_is_shortest(problem: Problem, choices: list[int]) -> bool:
    """Whether, daily limits aside, no other cut gives shorter trips.

    Without pickups or a posted weight, a full load rides alone. Another cut then has a larger rest, which is no easier
    to carry, or one more full load, whose trip could as well have taken the rest. Dropping the rest from its own trip
    makes that no longer, unless the farm is a short cut.
    """
    if any(problem.farm_of[order].max_gross_tons is not None for order in choices):
        return False
    return not choices or ("pickups" not in problem.rules and no_short_cuts(problem, choices))


def bound_by_lighter_loads(search: Search, clock: Request) -> None:
    """Bound the miles by a day on which each order that has a choice goes in loads no heavier than any cut's.

    Every cut has as many loads as that for the largest truck, or more. All but one fill some truck, and the last is no
    lighter than that cut's rest. Dropping further loads makes no trip longer, unless their farm is a short cut.
    """
    problem, choices, loads = search.problem, with_choice(search.problem), list[Load]()
    if not no_short_cuts(problem, choices):
        return
    for at, sizes in enumerate(problem.full_sizes):
        size = largest_load(problem, at)
        way = cut_for(size, at, problem.orders[at].tons) if sizes else problem.whole([at])
        loads += (load._replace(tons=min(load.tons, sizes[-1]), cut="rest") for load in way) if at in choices else way
    lighter = Best(Loads.of(problem, loads).problem)
    first_proof(lighter, MasterProblem(Items.of(lighter.problem)), savings_trips(lighter.problem, 12), clock, 0.6)
    search.best.believe(lighter.bound._replace(problem=problem))


def recut_briefly(search: Search, clock: Request) -> None:
    search.best.improve(clock, 5 * search.size)


def recut(search: Search, clock: Request) -> None:
    search.best.improve(clock, 400 + 30 * search.size)


def every_cut(search: Search, clock: Request) -> None:
    """Solve the programs with every way to cut each order in them."""
    best, items = search.best, Items.cut(search.problem)
    if items.size > _MOST_ITEMS:
        return
    proof = None if best.fleet_short else first_proof(best, MasterProblem(items), best.trips, clock, 0.4)
    if proof and not best.fleet_short:
        widen_fully(proof, clock.share(0.3))
        branch_fully(proof, clock.share(0.4))
    trips, relaxation = pack_or_price_miles(best, items, clock), proof.relaxation if proof else None
    if not best.proven and not try_every_trip(best, items, relaxation, clock) and not best.fleet_short:
        best.fit(trips, clock.share(0.3), mend=0.5)
        if relaxation and not best.proven:
            try_likely_trips(best, relaxation, [*trips, *best.routes], clock)
