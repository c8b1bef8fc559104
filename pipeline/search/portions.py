"""How many tons each order of one trip gets, so that the truck's tanks earn the most."""

import math
from collections.abc import Sequence
from functools import lru_cache
from heapq import nlargest
from itertools import product
from operator import sub
from typing import NamedTuple

from feedroute.pipeline.model.truck import Body, Truck
from feedroute.pipeline.rules.capacity import posted_load
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE, Counts, loader
from feedroute.pipeline.rules.problem import Problem

# With up to eight tanks no way of sharing them is passed over. With more, all of different sizes, some may be.
_WAYS_KEPT = 256


class Wish(NamedTuple):
    """An order on board takes a tank, even if its `least` is 0. Each ton earns `rate`, and takes `bulk` tank room.

    The truck may come to its farm with `posted` tons on board at most. For that, wishes are in the order of the stops.
    """

    least: float
    most: float
    rate: float
    bulk: float = 1.0
    posted: float = math.inf


def wish_for(problem: Problem, truck: Truck, order: int, least: float, most: float, rate: float) -> Wish:
    return Wish(least, most, rate, problem.bulk_of[order], posted_load(problem.farm_of[order], truck))


def portions(body: Body, wishes: Sequence[Wish]) -> list[float] | None:
    """None if even the least do not fit. Of two ways that earn as much, the one that carries less is taken."""
    truck, least = loader(body), [wish.least for wish in wishes]
    limits = [(at, wish.posted) for at, wish in enumerate(wishes) if wish.posted < math.inf][::-1]
    if not truck.fits(least, [wish.least * wish.bulk for wish in wishes]):
        return None
    if any(sum(least[first:]) > limit + WEIGHT_TOLERANCE for first, limit in limits):
        return None
    ways: dict[Counts, tuple[float, tuple[float, ...]]] = {truck.counts: (0.0, ())}
    for wish in wishes:
        further: dict[Counts, tuple[float, tuple[float, ...]]] = {}
        for share, weight in _shares(body, wish.least, wish.most if wish.rate > 0 else wish.least, wish.bulk):
            for free, (earned, tons) in ways.items():
                left, total = tuple(map(sub, free, share)), earned + weight * wish.rate
                if min(left, default=0) >= 0 and total > further.get(left, (-math.inf,))[0] + WEIGHT_TOLERANCE:
                    further[left] = total, (*tons, weight)
        ways = dict(nlargest(_WAYS_KEPT, further.items(), key=lambda way: (sum(way[0]), way[1][0])))
    trimmed = (_within_weight([*limits, (0, truck.max_tons)], wishes, list(tons)) for _, tons in ways.values())
    best = max(trimmed, key=lambda tons: _earned(wishes, tons), default=least)
    return best if all(best) else None


def _earned(wishes: Sequence[Wish], tons: Sequence[float]) -> float:
    return round(sum(wish.rate * weight for wish, weight in zip(wishes, tons, strict=True)), 9)


@lru_cache(maxsize=20_000)
def _shares(body: Body, least: float, most: float, bulk: float) -> list[tuple[Counts, float]]:
    """Each set of tanks that holds the least and has none too many for the most, with the tons that it takes."""
    truck, shares = loader(body), list[tuple[Counts, float]]()
    if not truck.tanks:
        return [((), most)]
    for share in product(*(range(number + 1) for number in truck.counts)):
        sizes = [size for size, number in zip(truck.sizes, share, strict=True) for _ in range(number)]
        room = math.fsum(sizes) / bulk
        if (
            sizes
            and room >= least - WEIGHT_TOLERANCE
            and (len(sizes) == 1 or room - sizes[-1] / bulk < most - WEIGHT_TOLERANCE)
        ):
            shares.append((share, most if room >= most - WEIGHT_TOLERANCE else max(least, round(room, 10))))
    return shares[:: 1 + len(shares) // _WAYS_KEPT]


def _within_weight(limits: Sequence[tuple[int, float]], wishes: Sequence[Wish], tons: list[float]) -> list[float]:
    """Where the tanks hold more than the truck may carry, the tons that earn the least stay behind.

    Each limit is on the tons of one stop and of all after it.
    """
    for first, limit in limits:
        for at in sorted(range(first, len(tons)), key=lambda at: (wishes[at].rate, -tons[at])):
            if (excess := sum(tons[first:]) - limit) > WEIGHT_TOLERANCE:
                tons[at] = max(wishes[at].least, round(tons[at] - excess, 10))
    return tons
