"""Which orders go as several loads: first the sensible cut, and then every other where one could do better."""

from feedroute.pipeline import Problem, Request
from feedroute.pipeline.toolkit.fleets import Loads, has_choice, refill
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.clock_search import LISTED_STOPS
from feedroute.plugins.solvers.exact.fleet_search import (
    bring_in_trucks,
    pack_or_price_miles,
    try_every_trip,
    try_likely_trips,
)
from feedroute.plugins.solvers.exact.items import Items
from feedroute.plugins.solvers.exact.network import fits_in_bits
from feedroute.plugins.solvers.exact.program import Program
from feedroute.plugins.solvers.exact.radial import radial_bound
from feedroute.plugins.solvers.exact.short_cuts import no_short_cuts
from feedroute.plugins.solvers.exact.trip_search import (
    LONG_TRIP_STOPS,
    SMALL_DAY,
    branch_fully,
    first_proof,
    first_trips,
    shortest_trips,
    widen_fully,
)

# With more items than this, the relaxation over every cut is not solved within an ordinary time limit.
_MOST_ITEMS = 2500


def plan_sensible_loads(best: Best, clock: Request) -> None:
    """Cut each order for the largest truck that can take it there, and plan those loads."""
    problem, loads = best.problem, Loads.sensible(best.problem)
    choices = _with_choice(problem)
    inner, start = best.within(loads.problem), first_trips(loads.problem)
    dominant = _sensible_is_shortest(problem, choices)
    own_time = clock if dominant else clock.share(0.5)
    # By the clock, the shortest trips are worth much time only once it is seen that they go onto the trucks.
    look = 0.02 if len(problem.orders) > LISTED_STOPS * len(start) else 0.15
    first_look = problem.timed and len(problem.orders) > SMALL_DAY
    relaxation = shortest_trips(inner, start, own_time.share(look) if first_look else own_time)
    if first_look and inner.pack(own_time.share(look / 3)) and not inner.proven:
        relaxation = shortest_trips(inner, inner.trips, own_time)
    limits_aside = inner.bound
    if problem.open_fleet and not inner.ideal:
        inner.keep([Items.of(problem).route(trip) for trip in start if problem.allows(trip)])
    elif not inner.pack(clock):
        bring_in_trucks(inner, start, relaxation, clock.share(0.5) if choices else clock)
    best.offer(loads.in_whole(inner.ideal))
    best.keep(loads.in_whole(inner.routes))
    best.most_tons = None if choices else inner.most_tons
    if dominant:
        # With no other way to cut, the loads are the problem. Otherwise another cut may suit the daily limits better.
        best.believe((limits_aside if choices else inner.bound)._replace(problem=problem))


def choose_cuts(best: Best, clock: Request) -> None:
    """Search the other cuts, unless it is clear that none can gain."""
    problem, size = best.problem, len(best.problem.orders)
    if best.proven or not (choices := _with_choice(problem)):
        return
    packed, dominant = best.pack(clock), _sensible_is_shortest(problem, choices)
    if packed and dominant:
        return
    best.believe(radial_bound(problem))
    if not packed:
        best.keep(refill(problem, best.routes, clock.share(0.3), rounds=5 * size))
    listable = size <= max(SMALL_DAY, LONG_TRIP_STOPS * len(best.ideal or best.routes))
    if listable and fits_in_bits(problem) and (items := Items.cut(problem)).size <= _MOST_ITEMS:
        _search_every_cut(best, items, clock.share(0.7))
    if not best.proven and not best.pack(clock):
        best.keep(refill(problem, best.routes, clock, rounds=300 + 30 * size))


def _search_every_cut(best: Best, items: Items, clock: Request) -> None:
    proof = None if best.fleet_short else first_proof(best, Program(items), best.trips, clock, 0.4)
    if proof and not best.fleet_short:
        widen_fully(proof, clock.share(0.3))
        branch_fully(proof, clock.share(0.4))
    trips, relaxation = pack_or_price_miles(best, items, clock), proof.relaxation if proof else None
    if not best.proven and not try_every_trip(best, items, relaxation, clock) and not best.fleet_short:
        best.fit(trips, clock.share(0.3), mend=0.5)
        if relaxation and not best.proven:
            try_likely_trips(best, relaxation, [*trips, *best.routes], clock)


def _with_choice(problem: Problem) -> list[int]:
    return [order for order in range(len(problem.orders)) if has_choice(problem, order)]


def _sensible_is_shortest(problem: Problem, choices: list[int]) -> bool:
    """Whether, daily limits aside, no other cut gives shorter trips.

    Without pickups a full load rides alone. Another cut then has a larger rest, which is no easier to carry, or one
    more full load, whose trip could as well have taken the rest. Dropping the rest from its own trip makes that no
    longer, unless the farm is a short cut.
    """
    return not choices or ("pickups" not in problem.rules and no_short_cuts(problem, choices))
