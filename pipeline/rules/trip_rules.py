"""What one trip, and one truck's day, may be. Solvers, the packer and the checker all ask here."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.problem_data import ProblemData
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.loading import CRUMB, loader
from feedroute.pipeline.rules.timing import INSTANT, Window, soonest

INCH = 1e-6


def admits(farm: Farm, truck: Truck) -> bool:
    return not farm.truck_types or truck.type in farm.truck_types


def fills(tons: float, truck: Truck) -> bool:
    return tons >= truck.body.full_load - CRUMB


def within_miles(truck: Truck, miles: float) -> bool:
    return miles <= truck.max_miles + INCH


def within_hours(truck: Truck, minutes: float) -> bool:
    return minutes <= truck.max_minutes + INSTANT


def in_time(truck: Truck, window: Window) -> bool:
    return window.late <= INSTANT and within_hours(truck, window.minutes)


def limited_miles(problem: ProblemData, miles: float, stops: int) -> float:
    """The miles that count against a truck's limit."""
    return miles + problem.stop_allowance * stops


def out_of_turn(problem: ProblemData, trip: Sequence[int]) -> Iterator[tuple[str, int, int]]:
    """Each pair of stops in a forbidden order, with the rule that forbids it."""
    for first, second in pairwise(trip):
        if problem.orders[first].kind == "pickup" and problem.orders[second].kind == "delivery":
            yield "pickup_order", first, second
        if problem.farm_of[first].biosecurity > problem.farm_of[second].biosecurity:
            yield "biosecurity", first, second
        elif quarantined(problem, first) and problem.orders[first].farm != problem.orders[second].farm:
            yield "cleaning", first, second
    for first, second in combinations(trip, 2) if problem.has_feed_order else ():
        unloaded = problem.orders[first].kind == problem.orders[second].kind == "delivery"
        if unloaded and problem.feed_of[first] in problem.not_after[second]:
            yield "feed_order", first, second
    for place, first in enumerate(trip) if problem.waits_for else ():
        for second in problem.waits_for.get(first, ()):
            if second in trip[place + 1 :]:
                yield "after", first, second


def quarantined(problem: ProblemData, order: int) -> bool:
    return problem.farm_of[order].biosecurity >= problem.quarantine_level


def carries(problem: ProblemData, trip: Sequence[int], truck: Truck) -> bool:
    """Whether the truck holds these orders and is welcome at their farms, whatever the order of stops."""
    orders, fits = problem.orders, loader(truck.body).fits
    if problem.has_truck_types and not all(admits(problem.farm_of[stop], truck) for stop in trip):
        return False
    if problem.has_full_loads and any(orders[at].cut == "full" and not fills(orders[at].tons, truck) for at in trip):
        return False
    if not problem.has_pickups:
        return fits([orders[stop].tons for stop in trip])
    # Pickups follow the last delivery, so they have the whole truck to themselves.
    return all(fits([orders[at].tons for at in trip if orders[at].kind == kind]) for kind in ("delivery", "pickup"))


def allowed(problem: ProblemData, trip: Sequence[int], truck: Truck, miles: float, window: Window) -> bool:
    """Whether the truck may drive this trip, of these miles and this timing, as its only one."""
    return (
        within_miles(truck, limited_miles(problem, miles, len(trip)))
        and in_time(truck, window)
        and (not truck.shifts or soonest(window, -math.inf, truck.shifts) < math.inf)
        and not (problem.ordered and any(out_of_turn(problem, trip)))
        and carries(problem, trip, truck)
    )
