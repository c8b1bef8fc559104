"""The rule for an order that some truck cannot hold: it may go as full loads of such trucks, plus one rest."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

from feedroute.pipeline.model.problem_data import Load
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules import trip_rules
from feedroute.pipeline.rules.capacity import full_load
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE
from feedroute.pipeline.rules.problem import Problem

# Plans made elsewhere may give tons to four decimals.
ROUNDING_TONS = 5.1e-5


Way = tuple[Load, ...]


def ways_to_cut(problem: Problem, order: int) -> Iterator[Way]:
    """Every way in which all of the order can go, those with the largest loads first."""
    sizes, largest = problem.full_sizes[order], largest_load(problem, order)
    stack: list[tuple[Way, float, int]] = [((), problem.orders[order].tons, 0)]
    while stack:
        full, rest, first = stack.pop()
        if rest <= largest + WEIGHT_TOLERANCE or not sizes:
            yield (*full, Load(order, rest, "rest" if sizes else problem.orders[order].cut))
        stack += (
            ((*full, Load(order, sizes[at], "full")), round(rest - sizes[at], 12), at)
            for at in range(len(sizes) - 1, first - 1, -1)
            if sizes[at] < rest - WEIGHT_TOLERANCE
        )


def has_choice(problem: Problem, order: int) -> bool:
    """Whether the order can go in more than one way."""
    sizes = problem.full_sizes[order]
    if not sizes or problem.split_orders or len(sizes) > 1:
        return bool(sizes)
    return largest_load(problem, order) > sizes[0]


def largest_load(problem: Problem, order: int) -> float:
    return max((full_load(problem, order, truck) for truck in problem.kinds), default=0.0)


def sensible_way(problem: Problem, order: int, tons: float) -> Way:
    """Cut these tons of the order for the largest truck that can drive to its farm and back in time."""
    if not problem.full_sizes[order]:
        return (Load(order, tons, problem.orders[order].cut),)
    empty = problem.weightless
    miles = empty.miles((order,))

    def rank(truck: Truck) -> tuple[bool, bool, float]:
        return empty.allows((order,), truck), trip_rules.within_miles(truck, miles), full_load(problem, order, truck)

    size = max(rank(truck) for truck in problem.models if full_load(problem, order, truck))[-1]
    return cut_for(size, order, tons)


def cut_for(size: float, order: int, tons: float) -> Way:
    """Return the loads in which a truck whose full load is `size` would take the tons."""
    full = math.ceil((tons - WEIGHT_TOLERANCE) / size) - 1
    return (*[Load(order, size, "full")] * full, Load(order, round(tons - full * size, 12) if full else tons, "rest"))


def is_full_loads(tons: float, sizes: Sequence[float], rides: int = 1) -> bool:
    """Whether some number of full loads makes up these tons, which were rounded on so many rides."""
    return any(abs(total - tons) <= ROUNDING_TONS * rides for total in full_totals(sizes, tons + ROUNDING_TONS * rides))


def full_totals(sizes: Sequence[float], most: float) -> list[float]:
    """All that full loads can add up to, from 0 to `most`."""
    totals, fresh = {0.0}, {0.0}
    while fresh:
        fresh = {round(total + size, 9) for total in fresh for size in sizes if total + size <= most} - totals
        totals |= fresh
    return sorted(totals)


def pair_up(rides: Sequence[float], sizes: Sequence[float]) -> bool:
    """Whether these rides make full loads plus one rest, each of them on one trip or two."""

    @cache
    def search(left: tuple[float, ...], rest_taken: bool) -> bool:
        if not left:
            return True
        partners = [(left[0], left[1:])]
        partners += [(left[0] + left[at], left[1:at] + left[at + 1 :]) for at in range(1, len(left))]
        return any(
            search(others, rest_taken or not full)
            for load, others in partners
            if (full := any(abs(load - size) <= 2 * ROUNDING_TONS for size in sizes)) or not rest_taken
        )

    return search(tuple(sorted(rides, reverse=True)), False)
