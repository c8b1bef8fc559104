"""What trips are made of: whole orders, and the loads or parts in which an order may go instead."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, islice
from typing import Self

import numpy as np

from feedroute.pipeline import Problem, Route
from feedroute.pipeline.toolkit.fleets import Load, Loads, Way, in_two, ways_to_cut, with_tons
from feedroute.pipeline.toolkit.trips import WEIGHT_TOLERANCE, Floats, loader
from feedroute.plugins.solvers.exact.pricing.short_cuts import no_short_cuts

# More ways for an order give a proof on rarer days, and slow down every step on them.
_SPLITS_PER_ORDER = 6
_CUTS_PER_ORDER = 40
# Any odd number with well-mixed bits would do.
SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


class Items:
    """`problem` has one order for each item. The first items are the whole orders, under their own numbers.

    Each of `ways` is an order and the items that may go in its place. `covers` is the problem if it has no plan
    that is better than all those made of these items, and None otherwise.
    """

    def __init__(self, whole: Problem, ways: Mapping[int, Sequence[Way]], complete: bool) -> None:
        # Set where a shorter way through the same stops need not be the better one, whatever the stops are.
        self.every_way_counts = whole.timed and whole.leg_minutes is not None
        self.whole, self.covers, self.orders = whole, whole if complete else None, len(whole.orders)
        # Ways share their items, but two equal loads of one way are two items, so that none rides more than once.
        number = {(Load(at, order.tons, order.cut), 1): at for at, order in enumerate(whole.orders)}
        self.ways: list[tuple[int, list[int]]] = []
        for order, own in ways.items():
            for way in own:
                copies = [(load, copy + 1) for load, count in Counter(way).items() for copy in range(count)]
                self.ways.append((order, [number.setdefault(copy, len(number)) for copy in copies]))
        loads = [load for load, _ in number]
        self.problem, self.size = Loads.of(whole, loads).problem, len(loads)
        self.tons: Floats = np.array([load.tons for load in loads])
        # One entry more, so that the padding of a short trip, -1, has a parent too.
        self.parent = np.array([*(load.order for load in loads), -1])
        self.most_loads = np.array([max(map(len, ways.get(at, ())), default=1) for at in range(self.orders)])

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """Whole orders alone."""
        return cls(problem, {}, complete=not problem.rules & {"oversize", "split_orders"})

    @classmethod
    def cut(cls, problem: Problem) -> Self:
        """Whole orders, and the ways to cut them."""
        cuttable = (at for at, sizes in enumerate(problem.full_sizes) if sizes)
        ways = {at: [w for w in islice(ways_to_cut(problem, at), _CUTS_PER_ORDER + 1) if w[1:]] for at in cuttable}
        return cls(problem, ways, not problem.split_orders and all(len(own) < _CUTS_PER_ORDER for own in ways.values()))

    @classmethod
    def split(cls, problem: Problem, splittable: Iterable[int], complete: bool = False) -> Self:
        """Whole orders, and the likeliest ways to split these."""
        return cls(problem, {order: _splits(problem, order) for order in splittable}, complete)

    def route(self, trip: Sequence[int], truck: str | None = None) -> Route:
        return with_tons(self.whole, self.parent[list(trip)].tolist(), self.tons[list(trip)].tolist(), truck)

    @cached_property
    def sensitive(self) -> np.ndarray:
        """Items whose place in a trip matters to some rule, so that a longer way may be the better one."""
        return np.asarray(self.intricate | (self.posted < np.inf))

    @cached_property
    def posted(self) -> Floats:
        """The most that a truck may weigh at each item's farm."""
        return np.array([*(farm.max_gross_tons or np.inf for farm in self.problem.farm_of), np.inf])

    @cached_property
    def intricate(self) -> np.ndarray:
        """Items whose place in a trip matters to the clock or the auger. Only the rules themselves judge those."""
        whole = self.whole
        flags = np.array([*(order.timed or self.every_way_counts for order in whole.orders), False])
        if whole.timed and whole.unload_minutes:
            _, farm, orders = np.unique([o.farm for o in whole.orders], return_inverse=True, return_counts=True)
            flags[:-1] |= orders[farm] > 1
        flags[:-1] |= np.array([bool(barred) for barred in whole.not_after], dtype=bool)
        return np.asarray(flags[self.parent])

    @cached_property
    def signature(self) -> np.ndarray:
        """A random 64-bit number for each item. A set of items is known by the sum of theirs."""
        numbers = np.random.default_rng(0).integers(0, 2**64, self.size + 1, dtype=np.uint64)
        numbers[-1] = 0
        return numbers

    def extend(self, signatures: np.ndarray, items: np.ndarray) -> np.ndarray:
        """The signatures of trips after one more stop. Only around sensitive items does the order of stops count."""
        longer: np.ndarray = signatures + self.signature[items]
        if self.problem.timed or self.problem.has_feed_order or self.problem.has_posted_weights:
            longer[self.sensitive[items]] *= SCRAMBLE
        return longer


def splits_are_complete(problem: Problem) -> bool:
    """Whether no split at all beats those that `Items.split` lists, so that a bound on these is a bound on all.

    That holds where no order may be cut, every tank in the fleet has one size, weight never binds before the tanks do,
    no stop is a short cut, and a part's weight changes neither its time nor where it may go.
    """
    bodies = [loader(truck.body) for truck in problem.kinds]
    if (problem.timed and problem.unload_minutes_per_ton) or problem.has_bulk or problem.has_posted_weights:
        return False
    if "oversize" in problem.rules or len({round(size, 9) for body in bodies for size in body.sizes}) != 1:
        return False
    if any(
        sum(body.tanks) > body.max_tons + WEIGHT_TOLERANCE or len(body.tanks) > 2 * _SPLITS_PER_ORDER + 1
        for body in bodies
    ):
        return False
    return no_short_cuts(problem, range(len(problem.orders)))


def _splits(problem: Problem, order: int) -> list[Way]:
    """Ways to split an order so that one part fills its tanks to the brim, those that waste least first."""
    bodies, tons = [loader(truck.body) for truck in problem.kinds], problem.orders[order].tons
    bulk = problem.bulk_of[order]
    splits: dict[object, tuple[float, float]] = {}
    for body in bodies:
        for brim in (*accumulate(sorted(body.tanks)), *accumulate(sorted(body.tanks, reverse=True))):
            if (room := brim / bulk) < tons - WEIGHT_TOLERANCE:
                parts = in_two(tons, room)
                rooms = (tuple(round(other.room_needed(part * bulk), 6) for other in bodies) for part in parts)
                splits.setdefault(frozenset(rooms), parts)

    def room_needed(parts: tuple[float, float]) -> float:
        return round(min(sum(body.room_needed(part * bulk) for part in parts) for body in bodies), 6)

    ranked = sorted(splits.values(), key=room_needed)[:_SPLITS_PER_ORDER]
    return [tuple(Load(order, part, "rest") for part in parts) for parts in ranked]
