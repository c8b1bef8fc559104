"""The order of stops within one trip, for the solvers that first decide which orders ride together."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from feedroute.pipeline.extension.solving import Solution
from feedroute.pipeline.model.problem_data import MILL, Ints, Stops
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.trip_rules import carries, out_of_turn, quarantined
from feedroute.pipeline.search.insertion import detours

OPTIMAL_UP_TO = 7
_ORDERS_TRIED = 120
_REMEMBERED = 300_000


def as_solution(problem: Problem, trips: Iterable[Sequence[int]], details: dict[str, float] | None = None) -> Solution:
    """An order that may not even ride alone is left to the packer, which tries it on others' trips."""
    good = [trip for trip in trips if trip and problem.allows(trip)]
    served = {order for trip in good for order in trip}
    return Solution(good, [order for order in range(len(problem.orders)) if order not in served], details=details or {})


@cache
def _permutations(size: int) -> Ints:
    return np.array(list(permutations(range(size))), dtype=np.intp)


class Tours:
    """Orders sets of stops, and remembers the answers."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._known: dict[frozenset[int], Stops | None] = {}

    def holds(self, stops: Sequence[int]) -> bool:
        return any(carries(self.problem, stops, truck) for truck in self.problem.kinds)

    def best(self, stops: Sequence[int]) -> Stops | None:
        """The shortest allowed order that is found: the optimum on short trips. None if there is none."""
        key = frozenset(stops)
        if key not in self._known:
            if len(self._known) * len(stops) > _REMEMBERED * 4:
                self._known.clear()
            self._known[key] = self._search(stops) if self.holds(stops) else None
        return self._known[key]

    def _search(self, stops: Sequence[int]) -> Stops | None:
        problem = self.problem
        if len(stops) <= 2:
            ways = sorted({tuple(stops), tuple(stops[::-1])}, key=lambda way: (problem.miles(way), way))
        elif len(stops) <= OPTIMAL_UP_TO:
            every = np.array(sorted(stops))[_permutations(len(stops))]
            legs = problem.legs
            miles = legs[MILL, every[:, 0]] + legs[every[:, :-1], every[:, 1:]].sum(axis=1) + legs[every[:, -1], MILL]
            shortest = np.argsort(miles, kind="stable")[:_ORDERS_TRIED] if problem.ordered else [miles.argmin()]
            ways = list(map(tuple, every[shortest].tolist()))
        else:
            ways = [shorten(problem, self._by_insertion(stops))]
        found = next((way for way in ways if problem.allows(way)), None)
        return found if found or not problem.ordered or len(stops) < 6 else self._by_allowed_insertion(stops)

    def _by_insertion(self, stops: Sequence[int]) -> Stops:
        trip: Stops = ()
        for stop in sorted(stops, key=lambda stop: (-self.problem.rows[MILL][stop], stop)):
            at = min(detours(self.problem, trip, stop))[1]
            trip = (*trip[:at], stop, *trip[at:])
        return trip

    def _by_allowed_insertion(self, stops: Sequence[int]) -> Stops | None:
        trip: Stops | None = ()
        for stop in sorted(stops):
            if trip is not None:
                trip = self.with_stop(trip, stop)
        return trip

    def with_stop(self, trip: Stops, stop: int) -> Stops | None:
        """The trip with one more stop, at the cheapest place that is allowed."""
        places = sorted(detours(self.problem, trip, stop))[: None if self.problem.ordered else 1]
        return next(filter(self.problem.allows, ((*trip[:at], stop, *trip[at:]) for _, at in places)), None)


def shorten(problem: Problem, trip: Stops, expired: Callable[[], bool] = bool) -> Stops:
    """Reverse stretches and move up to three stops at a time, until neither helps."""
    rows, path, improved = problem.rows, [MILL, *trip, MILL], True
    while improved:
        improved = False
        for first in range(1, len(path) - 1):
            if expired():
                break
            for last in range(first, len(path) - 1):
                before, head, tail, after = path[first - 1], path[first], path[last], path[last + 1]
                cut = rows[before][head] + rows[tail][after]
                if problem.symmetric and rows[before][tail] + rows[head][after] < cut - 1e-9:
                    path[first : last + 1], improved = path[last : first - 1 : -1], True
                elif last - first < 3 and (moved := _moved(rows, path, first, last, cut - rows[before][after])):
                    path, improved = moved, True
    return tuple(path[1:-1])


def _moved(rows: list[Sequence[float]], path: list[int], first: int, last: int, saved: float) -> list[int] | None:
    head, tail, rest = path[first], path[last], path[:first] + path[last + 1 :]
    for at in range(len(rest) - 1):
        if rows[rest[at]][head] + rows[tail][rest[at + 1]] - rows[rest[at]][rest[at + 1]] < saved - 1e-9:
            return rest[: at + 1] + path[first : last + 1] + rest[at + 1 :]
    return None


def forbidden_turns(problem: Problem) -> NDArray[np.bool_]:
    """`[i, j]` is true where order j may never directly follow order i. The rules are asked once per sort of order."""
    sorts = [
        (
            order.kind,
            farm.biosecurity,
            problem.has_feed_order and problem.feed_of[at],
            quarantined(problem, at) and farm.id,
        )
        for at, (order, farm) in enumerate(zip(problem.orders, problem.farm_of, strict=True))
    ]
    example = {sort: at for at, sort in enumerate(sorts)}
    number = {sort: at for at, sort in enumerate(example)}

    def forbidden(first: int, second: int) -> bool:
        return any(rule != "after" for rule, _, _ in out_of_turn(problem, (first, second)))

    table = np.array([[forbidden(i, j) for j in example.values()] for i in example.values()])
    index = [number[sort] for sort in sorts]
    return table[np.ix_(index, index)]
