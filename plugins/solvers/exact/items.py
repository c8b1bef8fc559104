"""What trips are made of: whole orders and, where orders may be split, the parts that they may be split into."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from feedroute.pipeline import Problem, Route
from feedroute.pipeline.model.problem import Floats
from feedroute.pipeline.rules.loading import CRUMB, loader

_SPLITS_PER_ORDER = 6


class Items:
    """`problem` has one order for each item. The first items are the whole orders, under their own numbers."""

    def __init__(self, whole: Problem, splittable: Iterable[int] = ()) -> None:
        parents, tons = list(range(len(whole.orders))), [order.tons for order in whole.orders]
        self.orders = len(parents)
        self.splits: list[tuple[int, int, int]] = []
        for order in splittable:
            for first in first_parts(whole, tons[order]):
                self.splits.append((order, len(parents), len(parents) + 1))
                parents += (order, order)
                tons += (first, round(tons[order] - first, 12))
        self.problem = whole.part(parents, tons) if self.splits else whole
        self.size = len(parents)
        self.tons: Floats = np.array(tons)
        # One entry more, so that the padding of a short trip, -1, has a parent too.
        self.parent = np.array([*parents, -1])

    def route(self, trip: Sequence[int]) -> Route:
        orders = tuple(self.parent[list(trip)].tolist())
        return Route(orders, tons=tuple(self.tons[list(trip)].tolist()) if max(trip) >= self.orders else None)

    @cached_property
    def sensitive(self) -> np.ndarray:
        """Items whose place in a trip matters to the clock, so that a longer order of stops may be the better one."""
        problem = self.problem
        flags = np.array([*(order.timed for order in problem.orders), False])
        if problem.timed and problem.unload_minutes:
            _, farm, orders = np.unique([o.farm for o in problem.orders], return_inverse=True, return_counts=True)
            flags[:-1] |= orders[farm] > 1
        return flags

    @cached_property
    def signature(self) -> np.ndarray:
        """A random 64-bit number for each item. A set of items is known by the sum of theirs."""
        numbers = np.random.default_rng(0).integers(0, 2**64, self.size + 1, dtype=np.uint64)
        numbers[-1] = 0
        return numbers

    def extend(self, signatures: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The signatures of trips after one more stop. Only around sensitive items does the order of stops count."""
        longer: np.ndarray = signatures + self.signature[items]
        if self.problem.timed:
            longer[self.sensitive[items]] *= np.uint64(0x9E3779B97F4A7C15)
        return longer


def splits_are_complete(problem: Problem) -> bool:
    """Whether no split at all beats those that `Items` lists, so that a bound on these is a bound on all.

    That holds where every tank in the fleet has one size, weight never binds before the tanks do, and no stop is a
    short cut.
    """
    bodies = [loader(truck.body) for truck in problem.kinds]
    if len({order.id for order in problem.orders}) < len(problem.orders):
        return False  # an order of several loads may be divided in more ways
    if len({round(size, 9) for body in bodies for size in body.sizes}) != 1:
        return False
    if any(sum(body.tanks) > body.max_tons + CRUMB or len(body.tanks) > 2 * _SPLITS_PER_ORDER + 1 for body in bodies):
        return False
    legs = problem.legs
    return all((legs <= legs[:, [via]] + legs[via] + 1e-9).all() for via in range(len(legs) - 1))


def first_parts(problem: Problem, tons: float) -> list[float]:
    """Ways to split an order so that one part fills its tanks to the brim, those that waste least first."""
    bodies = [loader(truck.body) for truck in problem.kinds]
    parts: dict[object, float] = {}
    for body in bodies:
        for first in (*accumulate(sorted(body.tanks)), *accumulate(sorted(body.tanks, reverse=True))):
            if first < tons - 1e-4:
                rooms = (tuple(round(other.room_needed(part), 6) for other in bodies) for part in (first, tons - first))
                parts.setdefault(frozenset(rooms), first)

    def room(first: float) -> float:
        return round(min(body.room_needed(first) + body.room_needed(tons - first) for body in bodies), 6)

    return sorted(parts.values(), key=room)[:_SPLITS_PER_ORDER]
