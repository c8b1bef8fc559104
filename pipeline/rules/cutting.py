"""The rule for an order that some truck cannot hold: it may go as full loads of such trucks, plus one rest."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from feedroute.pipeline.model.order import Cut
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.loading import CRUMB
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.trip_rules import admits

# Plans made elsewhere may give tons to four decimals.
ROUNDING_TONS = 5.1e-5


class Load(NamedTuple):
    """Some tons of the order with this index."""

    order: int
    tons: float
    cut: Cut = ""


Way = tuple[Load, ...]


def ways_to_cut(problem: Problem, order: int) -> Iterator[Way]:
    """Every way in which all of the order can go, those with the largest loads first."""
    sizes, farm = problem.full_sizes[order], problem.farm_of[order]
    largest = max((truck.body.full_load for truck in problem.kinds if admits(farm, truck)), default=math.inf)
    stack: list[tuple[Way, float, int]] = [((), problem.orders[order].tons, 0)]
    while stack:
        full, rest, first = stack.pop()
        if rest <= largest + CRUMB or not sizes:
            yield (*full, Load(order, rest, "rest" if sizes else problem.orders[order].cut))
        stack += (
            ((*full, Load(order, sizes[at], "full")), round(rest - sizes[at], 12), at)
            for at in range(len(sizes) - 1, first - 1, -1)
            if sizes[at] < rest - CRUMB
        )


def has_choice(problem: Problem, order: int) -> bool:
    """Whether the order can go in more than one way."""
    sizes = problem.full_sizes[order]
    if not sizes or problem.split_orders or len(sizes) > 1:
        return bool(sizes)
    return any(truck.body.full_load > sizes[0] for truck in problem.kinds if admits(problem.farm_of[order], truck))


def cut_for(truck: Truck, order: int, tons: float) -> Way:
    """The loads in which this one truck would take the tons."""
    size = truck.body.full_load
    full = math.ceil((tons - CRUMB) / size) - 1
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
