"""Plans a flexible day: the least quantities, then trips and tons together, and then a proof for those tons."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import ge

from feedroute.pipeline import Problem, Request, Route, Solution
from feedroute.pipeline.toolkit.fleets import LEAST_MILES, Settled, in_any_order, in_turn, least_tons, tons_on, worth
from feedroute.pipeline.toolkit.search import Schedule, costed_trips, make_drivable, schedule_trips, top_up
from feedroute.plugins.solvers.exact.best import with_grace
from feedroute.plugins.solvers.exact.top_up.bundles import Bundles
from feedroute.plugins.solvers.exact.top_up.regions import ONE_REGION, Regions

# The solver of a day whose tons are fixed.
Solve = Callable[[Problem, Request], Solution]
# The shares of the fleet's miles that the trips may use, tried in turn until they go onto the trucks.
_FLEET_SHARES = (0.97, 0.85, 0.7)
_PROOFS_TRIED = 3
_RETRIED_FIRST_ORDERS = 600


def plan_with_top_ups(problem: Problem, clock: Request, solve: Solve) -> Solution:
    least = Settled.at(problem, least_tons(problem))
    bare, _ = _solved(least, clock.share(0.12), solve)
    # What must go comes first. Only on a very large day is it likelier that more time for the top-ups will serve it.
    retried = any(worth(problem, bare)[:-1]) and len(least.problem.orders) <= _RETRIED_FIRST_ORDERS
    if retried:
        bare = min(bare, _solved(least, clock.share(0.7), solve)[0], key=lambda own: worth(problem, own))
    # A large day ends without a proof in any case.
    large = len({order.farm for order in problem.orders}) > ONE_REGION
    routes = _together(problem, bare, clock.share(0.9 if large else 0.7))
    if any(worth(problem, routes)[:-1]) and not retried:
        again, _ = _solved(least, clock.share(0.8), solve)
        routes = min(routes, _filled(problem, again, clock), key=lambda own: worth(problem, own))
    routes, bound = _proven(problem, routes, clock, solve)
    tons = tons_on(problem, routes)
    left_out = [at for at, order in enumerate(problem.orders) if tons[at] < order.tons - 1e-9]
    details = {LEAST_MILES: sum(problem.miles(route.orders) for route in bare)}
    return Solution(routes, left_out, bound, details=details if not any(worth(problem, bare)[:-1]) else {})


def _solved(day: Settled, clock: Request, solve: Solve) -> tuple[list[Route], float | None]:
    """With a bound on the plans that carry all of these tons, if one is known."""
    if not day.problem.orders:
        return [], 0.0
    solution = solve(in_any_order(day.problem), replace(clock, report=lambda miles, bound: None))
    routes = in_turn(day.problem, [trip for trip in solution.trips if isinstance(trip, Route)], with_grace(clock))
    return day.outward(routes), None if solution.left_out else solution.lower_bound


def _together(problem: Problem, bare: list[Route], clock: Request) -> list[Route]:
    """The best of the least plan filled up, and of the trips that were chosen with their tons."""
    bundles, plans = Bundles(problem), [bare]
    regions = Regions(bundles, clock.seed)
    for share in _FLEET_SHARES if bundles.all else ():
        regions.improve(share, clock.share(0.75))
        trips = [*bundles.full_loads, *(column.route for column in regions.columns)]
        packed = _on_trucks(problem, trips, with_grace(clock.share(0.5)))
        plans.append(_filled(problem, packed, clock.share(0.5), rounds=len(packed)))
        if clock.expired() or all(map(ge, tons_on(problem, packed), tons_on(problem, trips))):
            break
    plans.append(_filled(problem, bare, clock))
    return min(plans, key=lambda routes: worth(problem, routes))


def _on_trucks(problem: Problem, trips: Sequence[Route], clock: Request) -> list[Route]:
    day = Settled.by(problem, trips)
    free = in_any_order(day.problem)
    routes = schedule_trips(Schedule(free), costed_trips(free, day.inward(trips)), clock).routes()
    schedule = Schedule.of(day.problem, in_turn(day.problem, routes, with_grace(clock)))
    # The loads of a cut order were sized for all its tons, and do not stand with some of them missing.
    while broken := [order for order in schedule.left if order in schedule.rides]:
        for order in broken:
            schedule.remove(order)
        make_drivable(schedule)
    return day.outward(schedule.routes())


def _filled(problem: Problem, routes: Sequence[Route], clock: Request, rounds: int = 0) -> list[Route]:
    return top_up(Schedule.of(problem, routes), with_grace(clock), rounds).routes()


def _proven(problem: Problem, routes: list[Route], clock: Request, solve: Solve) -> tuple[list[Route], float | None]:
    """The shortest plan for these tons may leave room for more, and then the bound no longer holds."""
    for _ in range(_PROOFS_TRIED):
        score = worth(problem, routes)
        clock.report(sum(problem.miles(route.orders) for route in routes), None)
        if clock.expired() or any(score[:-1]):
            break
        shorter, bound = _solved(Settled.by(problem, routes), clock.share(0.9), solve)
        filled = _filled(problem, shorter, clock) if worth(problem, shorter) < score else routes
        same = all(
            abs(old - new) < 1e-9 for old, new in zip(tons_on(problem, routes), tons_on(problem, filled), strict=True)
        )
        routes = filled
        if same:
            return routes, bound
    return routes, None
