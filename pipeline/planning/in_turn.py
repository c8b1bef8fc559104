"""The last word of `after` on routes that were made without it in view."""

from collections.abc import Iterator, Sequence
from itertools import islice

from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.planning.loads import Loads, tons_left, with_tons
from feedroute.pipeline.planning.mending import drivable, mend
from feedroute.pipeline.planning.roster import Roster
from feedroute.pipeline.planning.tours import Tours
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.trip_rules import out_of_turn

# So many places are tried for a trip that is out of turn, before it is taken apart.
_PLACES = 40


def in_turn(problem: Problem, routes: Sequence[Route], request: Request) -> list[Route]:
    """Routes on trucks, with stops and trips moved until each order follows the one that it waits for, or stays."""
    if not problem.waits_for:
        return list(routes)
    loads, trips = Loads.on(problem, routes)
    trips = [_sorted(loads.problem, trip) for trip in trips]
    roster = drivable(loads.problem, [Route(trip, route.truck) for trip, route in zip(trips, routes, strict=True)])
    for trip in trips:
        if not any(order in roster.place for order in trip) and not request.expired():
            roster = next((trial for trial in islice(_places(roster, trip), _PLACES) if not trial.queue()), roster)
    if len(roster.place) < sum(map(len, trips)):
        roster = mend(roster, request, 150 + 20 * len(problem.orders), until_served=True)
    mended = loads.in_whole(roster.routes())
    # Where only some loads of a cut order go, the roster does not know of the others.
    left = tons_left(problem, mended)
    stranded = {order for order, before in problem.waits_for.items() if not left.keys().isdisjoint(before)}
    if any(order in stranded for route in mended for order in route.orders):
        return in_turn(problem, list(without_orders(problem, mended, stranded)), Request(0))
    return mended


def _sorted(problem: Problem, trip: Stops) -> Stops:
    """Two orders of one farm change places at no cost."""
    while swap := next((pair for rule, *pair in out_of_turn(problem, trip) if rule == "after"), None):
        trip = tuple(sum(swap) - order if order in swap else order for order in trip)
        if len({problem.orders[order].farm for order in swap}) > 1 or not problem.allows(trip):
            return Tours(problem).best(trip) or trip
    return trip


def _places(roster: Roster, trip: Stops) -> Iterator[Roster]:
    """On every truck, and later in the day before earlier."""
    for back in range(1 + max(map(len, roster.days))):
        for truck, day in enumerate(roster.days):
            if (at := len(day) - back) >= 0 and roster.can_drive(truck, longer := (*day[:at], trip, *day[at:])):
                (trial := roster.copy()).set_day(truck, longer)
                yield trial


def without_orders(problem: Problem, routes: Sequence[Route], orders: set[int]) -> Iterator[Route]:
    for route in routes:
        if kept := [ride for ride in zip(route.orders, route.loads(problem), strict=True) if ride[0] not in orders]:
            yield with_tons(problem, [order for order, _ in kept], [tons for _, tons in kept], route.truck)
