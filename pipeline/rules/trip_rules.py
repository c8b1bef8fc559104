"""What one trip may be. Solvers, the search and the checker all ask here."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise

from feedroute.pipeline.model.problem_data import Load, ProblemData
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.capacity import fits, too_heavy
from feedroute.pipeline.rules.timing import TIME_TOLERANCE, Window, soonest

DISTANCE_TOLERANCE = 1e-6


def within_miles(truck: Truck, miles: float) -> bool:
    return miles <= truck.max_miles + DISTANCE_TOLERANCE


def within_hours(truck: Truck, minutes: float) -> bool:
    return minutes <= truck.max_minutes + TIME_TOLERANCE


def in_time(truck: Truck, window: Window) -> bool:
    return window.late <= TIME_TOLERANCE and within_hours(truck, window.minutes)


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
    """Whether these whole orders fit the truck."""
    return fits(problem, problem.whole(trip), truck)


def allowed(problem: ProblemData, loads: Sequence[Load], truck: Truck, miles: float, window: Window) -> bool:
    """Whether the truck may drive this trip, of these miles and this timing, as its only one."""
    return (
        within_miles(truck, limited_miles(problem, miles, len(loads)))
        and in_time(truck, window)
        and (not truck.shifts or soonest(window, -math.inf, truck.shifts) < math.inf)
        and fits(problem, loads, truck)
        and not (problem.has_posted_weights and any(too_heavy(problem, loads, truck)))
        and not (problem.ordered and any(out_of_turn(problem, [load.order for load in loads])))
    )
