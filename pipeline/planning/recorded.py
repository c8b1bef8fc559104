"""What a recorded day needs before it is costed or planned: an order for its stops, and how far its loads may move."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from feedroute.pipeline.model.day import DrivenTrip
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import DayPlan, Trip
from feedroute.pipeline.model.problem_data import MILL, Stops
from feedroute.pipeline.planning.reasons import shortest_from_mill
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.trip_rules import DISTANCE_TOLERANCE
from feedroute.pipeline.search.tours import shorten

# The rules that a trip breaks only by the order of its stops.
TURN_RULES = ("biosecurity", "feed_order", "cleaning")
# No truck has tanks for more farms. A longer trip is a mistake in the records, and gets a local search.
_MOST_FARMS = 12


def shortest_order(problem: Problem, stops: Sequence[int]) -> Stops:
    """Return the stops in the order with the fewest miles. Of two directions, one that the rules allow is preferred."""
    at_farm = defaultdict[str, list[int]](list)
    for stop in stops:
        at_farm[problem.orders[stop].farm].append(stop)
    farms = tuple(own[0] for own in at_farm.values())
    tour = _held_karp(problem, farms) if len(farms) <= _MOST_FARMS else shorten(problem, farms)
    way = tuple(stop for first in tour for stop in at_farm[problem.orders[first].farm])
    as_short = problem.miles(way[::-1]) <= problem.miles(way) + DISTANCE_TOLERANCE
    return way[::-1] if problem.ordered and as_short and not problem.allows(way) else way


def _held_karp(problem: Problem, stops: Stops) -> Stops:
    rows = problem.rows

    @cache
    def home_from(here: int, left: frozenset[int]) -> tuple[float, Stops]:
        best: tuple[float, Stops] = (math.inf if left else rows[here][MILL]), ()
        for stop in left:
            miles, rest = home_from(stop, left - {stop})
            best = min(best, (rows[here][stop] + miles, (stop, *rest)))
        return best

    return home_from(MILL, frozenset(stops))[1]


def with_recorded_miles(plan: DayPlan, miles: Mapping[tuple[str, int], float]) -> DayPlan:
    """Return the plan with these miles for each truck's trip of that number. One that made no stop is put back in."""
    if not miles:
        return plan
    checked, trips = {(trip.truck, trip.number): trip for trip in plan.trips}, list[Trip]()
    for truck, number in sorted(checked.keys() | miles.keys()):
        free = trips[-1].back if trips and trips[-1].truck == truck else None
        if free is None:
            free = min((trip.depart or 0 for trip in plan.trips), default=0)
        trip = checked.get((truck, number)) or Trip(truck, number, (), depart=free, back=free)
        trips.append(replace(trip, miles=miles.get((truck, number), trip.miles)))
    return replace(plan, trips=tuple(trips))


def held_to_their_times(problem: Problem, trips: Iterable[DrivenTrip], minutes: float) -> list[Order]:
    """Return the day's orders, with times that make each leave within so many minutes of when it really did.

    The rules have no latest departure, so an order is due when the quickest drive from then would bring it.
    """
    left = {order.id: trip.depart for trip in trips for order in trip.orders}
    drives = shortest_from_mill(problem.all_driving_minutes()).tolist()
    return [
        order
        if (depart := left.get(order.id)) is None
        else replace(order, ready=max(0.0, depart - minutes - problem.load_minutes), deadline=depart + minutes + drive)
        for order, drive in zip(problem.orders, drives, strict=False)
    ]
