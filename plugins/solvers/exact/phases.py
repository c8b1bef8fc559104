"""The phases of `exact`, in the order in which they run: when each applies, what it does, and its share of the time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from feedroute.pipeline import Problem, Request, Solution
from feedroute.pipeline.toolkit.fleets import Loads
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.pricing.network import fits_in_bits
from feedroute.plugins.solvers.exact.steps import clock as timed
from feedroute.plugins.solvers.exact.steps import cuts, splits, trips, trucks
from feedroute.plugins.solvers.exact.steps.search import (
    HUGE_DAY,
    LONG_TRIP_STOPS,
    MEDIUM_DAY,
    POOLED_TRIP_STOPS,
    SMALL_DAY,
    TINY_DAY,
    Search,
)
from feedroute.plugins.solvers.exact.timed.trips import builds

# Each build of truck multiplies the trips of the relaxation with time in it.
_MOST_BUILDS = 6


class Phase(NamedTuple):
    """`share` is the part that it may use of the time that its stage has left. Most phases end sooner by themselves."""

    run: Callable[[Search, Request], None]
    applies: Callable[[Search], object]
    share: float | Callable[[Search], float] = 1.0


# When a phase applies.


def _always(_: Search) -> bool:
    return True


def _listable(search: Search) -> bool:
    """Whether the day's trips can be priced and listed."""
    return fits_in_bits(search.problem) and (search.size <= SMALL_DAY or search.stops_a_trip <= LONG_TRIP_STOPS)


def _pooled(search: Search) -> bool:
    """Whether the relaxation with time in it can be solved."""
    few_builds = fits_in_bits(search.problem) and len(builds(search.problem)) <= _MOST_BUILDS
    return few_builds and (search.size <= SMALL_DAY or search.stops_a_trip <= POOLED_TRIP_STOPS)


def _huge(search: Search) -> bool:
    return search.size > HUGE_DAY and _listable(search) and bool(search.best.ideal)


def _may_shorten(search: Search) -> bool:
    """By the clock, shorter trips are worth much time only once it is seen that such trips go onto the trucks."""
    return fits_in_bits(search.problem) and not search.trips_settled and (search.packed or not search.by_the_clock)


def _scarce_hours(search: Search) -> bool:
    return search.by_the_clock or search.problem.chained


def _left_out_for_miles(search: Search) -> bool:
    return not (_scarce_hours(search) or search.best.complete)


def _may_serve_all_in_its_miles(search: Search) -> bool:
    return not (_scarce_hours(search) or search.best.fleet_short)


def _miles_may_be_saved(search: Search) -> bool:
    """Where the fleet is short of miles, the compiled search has done better than ruin and recreate would."""
    return _may_serve_all_in_its_miles(search) or not (_scarce_hours(search) or search.annealed)


def _kinds_may_lack_miles(search: Search) -> bool:
    return len(search.problem.kinds) > 1 or not search.by_the_clock


def _hard_and_pooled(search: Search) -> bool:
    return (_scarce_hours(search) or not search.best.complete) and _pooled(search)


def _long_timed_trips(search: Search) -> bool:
    return _scarce_hours(search) and fits_in_bits(search.problem) and not search.timed and search.size <= MEDIUM_DAY


def _posted_and_large(search: Search) -> bool:
    """Where each truck has its own tare, there may be too many cuts to try them all."""
    return search.problem.has_posted_weights and search.size > SMALL_DAY and _listable(search)


# Its share of the time.


def _first_look(search: Search) -> float:
    if search.by_the_clock:
        return 0.12 if _pooled(search) else 0.02
    may_not_pack = (
        search.best.upper > 0.8 * search.best.fleet_miles or search.problem.timed or len(search.problem.kinds) > 1
    )
    return 0.6 if may_not_pack else 1.0


def _for_the_time_program(search: Search) -> float:
    """With a queue, the search that follows is far slower, and so gets more."""
    return 0.3 if search.problem.has_queue else 0.6


def _for_annealing(search: Search) -> float:
    """Time is left for the search that knows the queue, or for ruin and recreate to fit the last orders in."""
    return 0.6 if search.problem.has_queue or _may_serve_all_in_its_miles(search) else 1.0


def _all_unless(holds: Callable[[Search], object], share: float) -> Callable[[Search], float]:
    return lambda search: share if holds(search) else 1.0


def _unpacked(search: Search) -> bool:
    """Whether the shortest trips have not gone onto the trucks. Then time must be left to change them."""
    return not search.packed


def _by_the_clock(search: Search) -> bool:
    return search.by_the_clock


def _queues_or_washes(search: Search) -> bool:
    return search.problem.has_queue or bool(search.problem.wash_minutes)


# Above each phase is the kind of day that is worse without it. A phase that no kind of day needs does not stay.

# The shortest trips for the sensible loads, daily limits aside.
TRIPS = (
    # Long trips, and days too large for the relaxation: their searches start from this plan.
    Phase(trips.savings_plan, _always),
    # Thousands of orders, under a short time limit.
    Phase(trips.first_regions, _huge, _all_unless(lambda search: search.short_trips, 0.4)),
    # An ordinary day, which ends proven after this and the packing.
    Phase(trips.prove, _listable, _first_look),
    # Long trips, which get no other bound.
    Phase(trips.weak_bound, lambda search: not search.best.ideal_proven),
    # Long trips: once they are seen to go on the trucks, the searches below may have all the time.
    Phase(trips.pack, lambda search: not search.by_the_clock),
    # Windows, whose later searches start from this plan.
    Phase(trips.try_packing, _by_the_clock, 0.02),
    # Wide windows with long trips, for their bound.
    Phase(
        trips.prove,
        lambda search: search.by_the_clock and search.packed and not search.proof and _listable(search),
        0.6,
    ),
    # Small orders, and hundreds of orders, for their proof.
    Phase(trips.press_on, lambda search: _may_shorten(search) and search.proof, _all_unless(_unpacked, 0.5)),
    # Long trips.
    Phase(trips.local_search, _may_shorten, _all_unless(_unpacked, 0.4)),
    # Any day whose trips the last two have shortened.
    Phase(trips.pack, lambda search: search.packed or not search.by_the_clock),
)
# The same loads on real trucks, where the shortest trips do not go on.
TRUCKS = (
    # A mixed fleet with one kind of truck short of miles, for its proof.
    Phase(trucks.balance_kinds, _kinds_may_lack_miles, _all_unless(_by_the_clock, 0.03)),
    # Shifts and bays, which this proves in a tenth of the time.
    Phase(trucks.try_the_queue_again, lambda search: search.problem.has_queue and search.best.ideal, 0.2),
    # A small day with a short fleet, for its proof.
    Phase(
        trucks.every_trip,
        lambda search: search.size <= SMALL_DAY and _listable(search),
        _all_unless(_scarce_hours, 0.3),
    ),
    # A mixed fleet that is short of miles.
    Phase(trucks.price_service, lambda search: _left_out_for_miles(search) and _listable(search), 0.4),
    # Tight windows, for their bound and for the trips of the compiled search.
    Phase(timed.bound_miles, _hard_and_pooled, _for_the_time_program),
    # A short fleet, for the most tons that any plan serves.
    Phase(timed.bound_tons, lambda search: not search.best.complete, 0.15),
    # Tight windows.
    Phase(timed.anneal_pool, lambda search: search.size > SMALL_DAY, _for_annealing),
    # Windows with long trips, as in the published multi-trip files.
    Phase(timed.whole_days, _long_timed_trips, lambda search: 0.5 if _queues_or_washes(search) else 0.98),
    # A short fleet with shifts and bays.
    Phase(
        timed.roll_and_improve,
        lambda search: _scarce_hours(search) and (search.problem.has_queue or not search.annealed),
    ),
    # Two or three trips a truck, with hardly a mile to spare.
    Phase(trucks.improve_until_stalled, _miles_may_be_saved),
)
# Other cuts of the orders that some truck cannot hold.
CUTS = (
    # Too many cuts to try, which then get no other bound.
    Phase(trips.weak_bound, _always),
    # Hundreds of orders with posted weights, for their bound.
    Phase(cuts.bound_by_lighter_loads, _posted_and_large, 0.25),
    # Posted weights with few miles to spare.
    Phase(cuts.recut_briefly, _unpacked, 0.3),
    # Posted weights, and oversize orders on a mixed fleet.
    Phase(cuts.every_cut, _listable, 0.7),
)
SPLITS = (
    # A tiny day, for its proof.
    Phase(trips.weak_bound, _always),
    # A short fleet.
    Phase(cuts.recut_briefly, lambda search: not search.best.complete, 0.2),
    # A tiny day: whether its trips go on the trucks decides what follows.
    Phase(trips.pack, _always),
    # Any day with trucks to spare.
    Phase(
        splits.shorten, lambda search: search.best.ideal and not search.best.fleet_short, _all_unless(_unpacked, 0.5)
    ),
    # A short fleet, and a small day.
    Phase(cuts.recut, lambda search: not search.packed or search.size <= SMALL_DAY),
    # A tiny day on a table of distances that has short cuts.
    Phase(splits.restart, lambda search: search.size <= TINY_DAY and not search.problem.straight),
)


def plan(problem: Problem, request: Request) -> Solution:
    """Run the stages on a day whose tons are fixed. One that a further stage may follow gets half of the time left."""
    best = Best(problem, request)
    if not problem.split_orders:
        _plan_unsplit(best, request)
        return best.solution()
    unsplit = best.within(replace(problem, split_orders=False))
    _plan_unsplit(unsplit, request.share(0.5))
    best.keep(unsplit.routes)
    best.offer(unsplit.ideal)
    run_stage(SPLITS, Search(best), request)
    return best.solution()


def _plan_unsplit(best: Best, request: Request) -> None:
    """Cut each order for the largest truck that can take it there, and plan those loads. Then try the other cuts."""
    problem, loads, choices = best.problem, Loads.sensible(best.problem), cuts.with_choice(best.problem)
    dominant, search = cuts.sensible_is_shortest(problem, choices), Search(best.within(loads.problem))
    run_stage(TRIPS, search, request if dominant else request.share(0.5))
    inner, limits_aside = search.best, search.best.bound
    if not search.packed:
        run_stage(TRUCKS, search, request.share(0.5) if choices else request)
    best.offer(loads.in_whole(inner.ideal))
    best.keep(loads.in_whole(inner.routes))
    best.most_tons = None if choices else inner.most_tons
    if dominant:
        # With no other way to cut, the loads are the problem. Otherwise another cut may suit the daily limits better.
        best.believe((limits_aside if choices else inner.bound)._replace(problem=problem))
    if choices and not best.proven and not ((packed := best.pack(request)) and dominant):
        run_stage(CUTS, Search(best, packed=packed), request)


def run_stage(phases: Sequence[Phase], search: Search, request: Request) -> None:
    """Run those of a stage's phases that apply, until the plan is proven. Once the time is up, each ends at once."""
    for phase in phases:
        if not search.best.proven and phase.applies(search):
            phase.run(search, request.share(phase.share(search) if callable(phase.share) else phase.share))
