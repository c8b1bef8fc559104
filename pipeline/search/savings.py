"""The trips of Clarke and Wright (1964), from which most solvers start."""

from collections.abc import Iterator

import numpy as np

from feedroute.pipeline.model.problem_data import MILL, Stops
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE
from feedroute.pipeline.rules.problem import Problem


def savings_trips(problem: Problem, best_links: int | None = None) -> list[Stops]:
    trip_of: list[Stops] = [(order,) for order in range(len(problem.orders))]
    tons = [order.tons * (order.kind == "delivery") for order in problem.orders]
    most = problem.largest_load + WEIGHT_TOLERANCE
    turnable = problem.symmetric
    for last, first in _links(problem, np.array(tons), most, best_links):
        front, back = trip_of[last], trip_of[first]
        if front is back or tons[last] + tons[first] > most:
            continue
        if turnable:
            front, back = front[::-1] if front[0] == last else front, back[::-1] if back[-1] == first else back
        if front[-1] != last or back[0] != first:
            continue
        joined = front + back
        if not problem.allows(joined):
            joined = joined[::-1]
            if not (turnable and problem.ordered and problem.allows(joined)):
                continue
        load = tons[last] + tons[first]
        for order in joined:
            trip_of[order], tons[order] = joined, load
    return [trip for order, trip in enumerate(trip_of) if trip[0] == order]


def _links(problem: Problem, tons: np.ndarray, most: float, best_links: int | None) -> Iterator[tuple[int, int]]:
    """Pairs (i, j) by falling saving d(i,0) + d(0,j) - d(i,j). Of equal savings, the shorter link comes first."""
    legs, size = problem.legs, len(problem.orders)
    found = []
    for top in range(0, size, 256):
        rows = np.arange(top, min(top + 256, size))
        saving = (legs[rows, MILL][:, None] + legs[MILL, :size] - legs[rows, :size]).round(9)
        saving[tons[rows, None] + tons > most] = -np.inf
        saving[rows - top, rows] = -np.inf
        wanted = saving >= (-np.finfo(float).max if problem.single_tour else 0)
        if best_links is not None and best_links < size:
            best = np.zeros_like(wanted)
            np.put_along_axis(best, np.argpartition(-saving, best_links, axis=1)[:, :best_links], True, axis=1)
            wanted &= best
        elif problem.symmetric:
            wanted &= rows[:, None] < np.arange(size)
        last, first = np.nonzero(wanted)
        found.append((saving[last, first], last + top, first))
    savings, lasts, firsts = map(np.concatenate, zip(*found, strict=True))
    ranked = np.lexsort((-firsts, -lasts, legs[lasts, firsts], -savings))
    for start in range(0, len(ranked), 65536):
        chunk = ranked[start : start + 65536]
        yield from zip(lasts[chunk].tolist(), firsts[chunk].tolist(), strict=True)
