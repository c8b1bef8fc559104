"""The machine's half of Krolak, Felts and Nelson (1972), A man-machine approach toward solving the generalized
truck-dispatching problem. The person's half is the desk."""

import heapq
from collections.abc import Iterator

import numpy as np

from feedroute.pipeline import MILL, Problem, Request, Solution, solver
from feedroute.pipeline.toolkit.trips import TRIP_RULES, WEIGHT_TOLERANCE, Stops, Tours, as_solution, shorten

_NEAREST_GROUPS = 25
_NEAREST_ORDERS = 20


@solver(rules=TRIP_RULES)
def solve(problem: Problem, request: Request) -> Solution:
    """Krolak-Felts-Nelson: groups farms by centre of gravity, then reassigns them."""
    tours = Tours(problem)
    trips = _aggregate(problem, tours, request)
    if problem.single_tour:
        return Solution([shorten(problem, tuple(stop for trip in trips for stop in trip), request.expired)])
    grouped = sum(map(problem.miles, trips))
    return as_solution(problem, _reassign(problem, tours, trips, request), {"before reassigning": grouped})


def _aggregate(problem: Problem, tours: Tours, request: Request) -> list[Stops]:
    """Join the two groups whose centres of gravity are nearest, for as long as some pair fits one truck."""
    size = len(problem.orders)
    groups: dict[int, Stops] = {order: (order,) for order in range(size)}
    weight = np.array([max(order.tons, 1e-9) for order in problem.orders])
    centre, load = np.zeros((2 * size, 2)), np.full(2 * size, np.inf)
    centre[:size], load[:size] = problem.xy[:MILL], [o.tons * (o.kind == "delivery") for o in problem.orders]
    most = problem.largest_load + WEIGHT_TOLERANCE

    def pairs(group: int) -> Iterator[tuple[float, int, int]]:
        others = np.flatnonzero((load + load[group] <= most) & (load < np.inf))
        apart = np.hypot(*(centre[others] - centre[group]).T)
        for at in np.argsort(apart, kind="stable")[: _NEAREST_GROUPS + 1].tolist():
            if others[at] != group:
                yield float(apart[at]), group, int(others[at])

    queue = sorted(pair for group in groups for pair in pairs(group))
    newest = size - 1
    while queue and not request.expired():
        _, first, second = heapq.heappop(queue)
        if first not in groups or second not in groups:
            continue
        together = groups[first] + groups[second]
        joined = together if problem.single_tour else tours.best(together)
        apart = problem.miles(groups[first]) + problem.miles(groups[second])
        if joined is None or (not problem.single_tour and problem.miles(joined) > apart):
            continue
        newest += 1
        groups[newest], stops = joined, list(joined)
        centre[newest] = np.average(problem.xy[stops], axis=0, weights=weight[stops])
        load[newest], load[[first, second]] = load[first] + load[second], np.inf
        del groups[first], groups[second]
        for pair in pairs(newest):
            heapq.heappush(queue, pair)
    return list(groups.values())


def _reassign(problem: Problem, tours: Tours, trips: list[Stops], request: Request) -> list[Stops]:
    """Move a farm to a neighbouring route, or trade it for one of that route's, while that saves miles."""
    home = {stop: at for at, trip in enumerate(trips) for stop in trip}

    def changes(stop: int) -> Iterator[tuple[int, Stops | None, Stops | None]]:
        rest = tuple(other for other in trips[home[stop]] if other != stop)
        for near in problem.neighbours[stop][:_NEAREST_ORDERS]:
            if (at := home[near]) != home[stop]:
                yield at, rest if not rest or problem.allows(rest) else None, tours.with_stop(trips[at], stop)
                if theirs := tours.with_stop(tuple(other for other in trips[at] if other != near), stop):
                    yield at, tours.with_stop(rest, near), theirs

    improved = True
    while improved:
        improved = False
        for stop in range(len(problem.orders)):
            if request.expired():
                return trips
            own = home[stop]
            moves = [
                (problem.miles(ours) + problem.miles(theirs) - problem.miles(trips[at]), at, ours, theirs)
                for at, ours, theirs in changes(stop)
                if ours is not None and theirs
            ]
            if moves and (move := min(moves))[0] < problem.miles(trips[own]) - 1e-9:
                for at, trip in ((own, move[2]), (move[1], move[3])):
                    trips[at] = min(trip, (trip and tours.best(trip)) or trip, key=problem.miles)
                    home.update(dict.fromkeys(trip, at))
                improved = True
        request.report(sum(map(problem.miles, trips)), None)
    return trips
