"""The trips that the search may put in the place of those that it was given."""

from collections.abc import Iterable, Iterator

from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.tours import Tours

# A trip grows by one of so many orders near each of its stops.
_NEAR = 14
_MOST_TRIPS = 20_000


def trips_around(problem: Problem, given: Iterable[Stops], free: Iterable[int], request: Request) -> list[Stops]:
    """Return the given trips, their parts, each `free` order alone, and as many longer ones as there is time for."""
    orders, tours = set(free), Tours(problem)
    found = {frozenset(trip): trip for trip in given if problem.allows(trip)}
    found |= {frozenset([order]): (order,) for order in sorted(orders) if problem.allows((order,))}
    parts = list(found.values())
    for trip in parts:
        for part in _less_one(trip) if trip[1:] and len(found) < _MOST_TRIPS / 4 else ():
            if frozenset(part) not in found and orders.issuperset(part) and problem.allows(part):
                parts.append(found.setdefault(frozenset(part), part))
    tons, tried = [order.tons * (order.kind == "delivery") for order in problem.orders], set(found)
    for trip in parts:
        if request.expired() or len(found) >= _MOST_TRIPS:
            break
        room = problem.largest_load - sum(tons[order] for order in trip) + 1e-6
        for other in dict.fromkeys(near for stop in trip for near in problem.neighbours[stop][:_NEAR]):
            key = frozenset((*trip, other))
            if tons[other] <= room and key not in tried and key <= orders and problem.parts_of[other].isdisjoint(trip):
                tried.add(key)
                if longer := tours.with_stop(trip, other):
                    parts.append(found.setdefault(key, longer))
    return [*found.values(), *(trip[::-1] for trip in found.values() if _may_begin_later_in_reverse(problem, trip))]


def _less_one(trip: Stops) -> Iterator[Stops]:
    return ((*trip[:at], *trip[at + 1 :]) for at in range(len(trip)))


def _may_begin_later_in_reverse(problem: Problem, trip: Stops) -> bool:
    if not (trip[1:] and problem.has_windows and problem.allows(trip[::-1])):
        return False
    return problem.facts(trip[::-1]).window.latest > problem.facts(trip).window.latest
