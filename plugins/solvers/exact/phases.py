"""The phases of `exact`, in the order in which they run: when each applies, what it does, and its share of the time."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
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


class Stage(Enum):
    TRIPS = auto()  # the shortest trips for the sensible loads, daily limits aside
    TRUCKS = auto()  # the same loads on real trucks, where the shortest trips do not go on
    CUTS = auto()  # other cuts of the orders that some truck cannot hold
    SPLITS = auto()  # split orders


class Phase(NamedTuple):
    """`share` is the part that it may use of the time that its stage has left. Most phases end sooner by themselves."""

    stage: Stage
    run: Callable[[Search, Request], None]
    applies: Callable[[Search], object]
    share: float | Callable[[Search], float] = 1.0


# When a phase applies.


def _always(_: Search) -> bool:
    return True


def _listable(s: Search) -> bool:
    """Whether the day's trips can be priced and listed."""
    return fits_in_bits(s.problem) and (s.size <= SMALL_DAY or s.stops_a_trip <= LONG_TRIP_STOPS)


def _pooled(s: Search) -> bool:
    """Whether the relaxation with time in it can be solved."""
    few_builds = fits_in_bits(s.problem) and len(builds(s.problem)) <= _MOST_BUILDS
    return few_builds and (s.size <= SMALL_DAY or s.stops_a_trip <= POOLED_TRIP_STOPS)


def _huge(s: Search) -> bool:
    return s.size > HUGE_DAY and _listable(s) and bool(s.best.ideal)


def _may_shorten(s: Search) -> bool:
    """By the clock, shorter trips are worth much time only once it is seen that such trips go onto the trucks."""
    return fits_in_bits(s.problem) and not s.trips_settled and (s.packed or not s.by_the_clock)


def _scarce_hours(s: Search) -> bool:
    return s.by_the_clock or s.problem.chained


def _scarce_miles(s: Search) -> bool:
    """Whether it is the miles that keep the trips off the trucks, and no search has yet been made for them."""
    return not (_scarce_hours(s) or s.annealed)


def _left_out_for_miles(s: Search) -> bool:
    return _scarce_miles(s) and not s.best.complete


def _may_serve_all_in_its_miles(s: Search) -> bool:
    return not (_scarce_hours(s) or s.best.fleet_short)


def _kinds_may_lack_miles(s: Search) -> bool:
    return len(s.problem.kinds) > 1 or not s.by_the_clock


def _hard_and_pooled(s: Search) -> bool:
    return (_scarce_hours(s) or not s.best.complete) and _pooled(s)


def _long_timed_trips(s: Search) -> bool:
    return _scarce_hours(s) and fits_in_bits(s.problem) and not s.timed and s.size <= MEDIUM_DAY


def _posted_and_large(s: Search) -> bool:
    """Where each truck has its own tare, there may be too many cuts to try them all."""
    return s.problem.has_posted_weights and s.size > SMALL_DAY and _listable(s)


# Its share of the time.


def _first_look(s: Search) -> float:
    if s.by_the_clock:
        return 0.12 if _pooled(s) else 0.02
    may_not_pack = s.best.upper > 0.8 * s.best.fleet_miles or s.problem.timed or len(s.problem.kinds) > 1
    return 0.6 if may_not_pack else 1.0


def _for_the_time_program(s: Search) -> float:
    """With a queue, the search that follows is far slower, and so gets more."""
    return 0.3 if s.problem.has_queue else 0.6


def _for_annealing(s: Search) -> float:
    """Time is left for the search that knows the queue, or for the integer program that may find a proof."""
    return 0.6 if s.problem.has_queue or _may_serve_all_in_its_miles(s) else 1.0


def _all_unless(holds: Callable[[Search], object], share: float) -> Callable[[Search], float]:
    return lambda s: share if holds(s) else 1.0


def _unpacked(s: Search) -> bool:
    """Whether the shortest trips have not gone onto the trucks. Then time must be left to change them."""
    return not s.packed


def _by_the_clock(s: Search) -> bool:
    return s.by_the_clock


def _queues_or_washes(s: Search) -> bool:
    return s.problem.has_queue or bool(s.problem.wash_minutes)


TRIPS, TRUCKS, CUTS, SPLITS = Stage
PHASES = (
    Phase(TRIPS, trips.savings_plan, _always),
    Phase(TRIPS, trips.first_regions, _huge, _all_unless(lambda s: s.short_trips, 0.4)),
    Phase(TRIPS, trips.prove, _listable, _first_look),
    Phase(TRIPS, trips.weak_bound, lambda s: not s.best.ideal_proven),
    Phase(TRIPS, trips.pack, lambda s: not s.by_the_clock),
    Phase(TRIPS, trips.try_packing, _by_the_clock, 0.02),
    Phase(TRIPS, trips.prove, lambda s: s.by_the_clock and s.packed and not s.proof and _listable(s), 0.6),
    Phase(TRIPS, trips.press_on, lambda s: _may_shorten(s) and s.proof, _all_unless(_unpacked, 0.5)),
    Phase(TRIPS, trips.regions, lambda s: _may_shorten(s) and s.short_trips, _all_unless(_unpacked, 0.2)),
    Phase(TRIPS, trips.local_search, _may_shorten, _all_unless(_unpacked, 0.4)),
    Phase(TRIPS, trips.pack, lambda s: s.packed or not s.by_the_clock),
    # The shortest trips do not go onto the trucks.
    Phase(TRUCKS, trucks.balance_kinds, _kinds_may_lack_miles, _all_unless(_by_the_clock, 0.03)),
    Phase(TRUCKS, trucks.try_the_queue_again, lambda s: s.problem.has_queue and s.best.ideal, 0.2),
    Phase(TRUCKS, trucks.repair, _always, _all_unless(_by_the_clock, 0.02)),
    Phase(TRUCKS, trucks.every_trip, lambda s: s.size <= SMALL_DAY and _listable(s), _all_unless(_scarce_hours, 0.3)),
    Phase(TRUCKS, trucks.price_service, lambda s: _left_out_for_miles(s) and _listable(s), 0.4),
    Phase(TRUCKS, timed.bound_miles, _hard_and_pooled, _for_the_time_program),
    Phase(TRUCKS, timed.bound_tons, lambda s: not s.best.complete, 0.15),
    Phase(TRUCKS, timed.anneal_pool, lambda s: s.size > SMALL_DAY, _for_annealing),
    Phase(TRUCKS, timed.whole_days, _long_timed_trips, lambda s: 0.5 if _queues_or_washes(s) else 0.98),
    Phase(TRUCKS, timed.roll_and_improve, lambda s: _scarce_hours(s) and (s.problem.has_queue or not s.annealed)),
    Phase(TRUCKS, trucks.improve, _scarce_miles, 0.6),
    Phase(TRUCKS, trucks.likely_trips, _may_serve_all_in_its_miles),
    Phase(TRUCKS, trucks.improve_until_stalled, _may_serve_all_in_its_miles),
    # Another cut may do better than the sensible one.
    Phase(CUTS, trips.weak_bound, _always),
    Phase(CUTS, cuts.bound_by_lighter_loads, _posted_and_large, 0.25),
    Phase(CUTS, cuts.recut_briefly, _unpacked, 0.3),
    Phase(CUTS, cuts.every_cut, _listable, 0.7),
    Phase(CUTS, trips.pack, _always),
    Phase(CUTS, cuts.recut, _unpacked),
    # Orders may be split.
    Phase(SPLITS, trips.weak_bound, _always),
    Phase(SPLITS, cuts.recut_briefly, lambda s: not s.best.complete, 0.2),
    Phase(SPLITS, trips.pack, _always),
    Phase(SPLITS, splits.shorten, lambda s: s.best.ideal and not s.best.fleet_short, _all_unless(_unpacked, 0.5)),
    Phase(SPLITS, trips.pack, _always),
    Phase(SPLITS, cuts.recut, lambda s: not s.packed or s.size <= SMALL_DAY),
    Phase(SPLITS, splits.restart, lambda s: s.size <= TINY_DAY and not s.problem.straight),
)


def plan(problem: Problem, clock: Request) -> Solution:
    """Run the stages on a day whose tons are fixed. One that a further stage may follow gets half of the time left."""
    best = Best(problem, clock)
    if not problem.split_orders:
        _plan_unsplit(best, clock)
        return best.solution()
    unsplit = best.within(replace(problem, split_orders=False))
    _plan_unsplit(unsplit, clock.share(0.5))
    best.keep(unsplit.routes)
    best.offer(unsplit.ideal)
    run_stage(SPLITS, Search(best), clock)
    return best.solution()


def _plan_unsplit(best: Best, clock: Request) -> None:
    """Cut each order for the largest truck that can take it there, and plan those loads. Then try the other cuts."""
    problem, loads, choices = best.problem, Loads.sensible(best.problem), cuts.with_choice(best.problem)
    dominant, search = cuts.sensible_is_shortest(problem, choices), Search(best.within(loads.problem))
    run_stage(TRIPS, search, clock if dominant else clock.share(0.5))
    inner, limits_aside = search.best, search.best.bound
    if not search.packed:
        run_stage(TRUCKS, search, clock.share(0.5) if choices else clock)
    best.offer(loads.in_whole(inner.ideal))
    best.keep(loads.in_whole(inner.routes))
    best.most_tons = None if choices else inner.most_tons
    if dominant:
        # With no other way to cut, the loads are the problem. Otherwise another cut may suit the daily limits better.
        best.believe((limits_aside if choices else inner.bound)._replace(problem=problem))
    if choices and not best.proven and not ((packed := best.pack(clock)) and dominant):
        run_stage(CUTS, Search(best, packed=packed), clock)


def run_stage(stage: Stage, search: Search, clock: Request) -> None:
    """Run the stage's phases that apply, until the plan is proven. Once the time is up, each ends at once."""
    for phase in PHASES:
        if phase.stage is stage and not search.best.proven and phase.applies(search):
            phase.run(search, clock.share(phase.share(search) if callable(phase.share) else phase.share))
