"""The loading rule: an order takes whole tanks, and shares none."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate

from feedroute.pipeline.model.truck import Body

# A milligram. It absorbs binary rounding, so that 10 t fills exactly three tanks of 20/6 t.
WEIGHT_TOLERANCE = 1e-9
# No part of a split order is smaller, where the order allows. It is less than any real tank.
_SMALLEST_PART = 0.05
MAX_TANK_MIXES = 2**16
Counts = tuple[int, ...]


class Loader:
    """Decides what one body can carry. Tanks of one size are interchangeable, so it works on counts by size.

    Tanks are measured in tons of feed of the rated density, and so are the loads that are given tanks here.
    """

    def __init__(self, body: Body) -> None:
        self.max_tons = body.capacity * (1 + body.overfill)
        self.tanks = tuple(tank * (1 + body.overfill) for tank in body.tanks)
        self.sizes = sorted(set(self.tanks), reverse=True)
        self.counts = tuple(self.tanks.count(size) for size in self.sizes)
        self.equal = len(self.sizes) <= 1
        self._largest_first = list(accumulate(sorted(self.tanks, reverse=True)))
        sums = {0.0}
        for tank in () if self.equal else self.tanks:
            sums |= {round(total + tank, 11) for total in sums}
        self._sums = sorted(sums)[1:]
        self._numbers = [[at + 1 for at, tank in enumerate(self.tanks) if tank == size] for size in self.sizes]
        self._share = lru_cache(maxsize=200_000)(self._search)

    def tanks_needed(self, tons: float) -> int:
        """The fewest tanks that hold `tons`. It is more than the body has if they do not fit."""
        if not self.tanks:
            return 0
        if self.equal:
            return max(1, math.ceil((tons - WEIGHT_TOLERANCE) / self.sizes[0]))
        return bisect_left(self._largest_first, tons - WEIGHT_TOLERANCE) + 1

    def room_needed(self, tons: float) -> float:
        """The least room, in tons, of any set of tanks that holds `tons`."""
        if self.equal:
            return self.tanks_needed(tons) * self.sizes[0] if self.tanks else tons
        at = bisect_left(self._sums, tons - WEIGHT_TOLERANCE)
        return self._sums[at] if at < len(self._sums) else math.inf

    def overweight(self, loads: Sequence[float]) -> float:
        """Tons above the truck's capacity, or 0."""
        excess = sum(loads) - self.max_tons
        return excess if excess > WEIGHT_TOLERANCE else 0.0

    def has_tanks_for(self, loads: Sequence[float]) -> bool:
        """Whether each load can have tanks of its own."""
        if self.equal:
            return not self.tanks or sum(map(self.tanks_needed, loads)) <= len(self.tanks)
        return self._share(tuple(sorted(map(self.room_needed, loads), reverse=True)), self.counts) is not None

    def fits(self, loads: Sequence[float], rooms: Sequence[float] | None = None) -> bool:
        """`rooms` has the tank room that each load takes, where that is not its weight."""
        return not self.overweight(loads) and self.has_tanks_for(rooms or loads)

    def room_left(self, loads: Sequence[float], rooms: Sequence[float] | None = None, bulk: float = 1.0) -> float:
        """The most tons of a further load, of this `bulk`, that fit beside these. It is 0 or less if none do."""
        rooms = rooms or loads
        if self.equal:
            room = (len(self.tanks) - sum(map(self.tanks_needed, rooms))) * self.sizes[0] if self.tanks else math.inf
        else:
            fitting = bisect_left(self._sums, True, key=lambda room: not self.has_tanks_for([*rooms, room]))
            room = self._sums[fitting - 1] if fitting else 0.0
        return min(room / bulk, self.max_tons - sum(loads))

    def assign(self, loads: Sequence[float]) -> list[tuple[int, ...]] | None:
        """Tank numbers for each load, counted from 1 at the front. None if there are not enough."""
        if not self.has_tanks_for(loads):
            return None
        shares: list[Counts] = [(self.tanks_needed(tons),) if self.tanks else () for tons in loads]
        if not self.equal:
            ranked = sorted(range(len(loads)), key=lambda at: -self.room_needed(loads[at]))
            found = self._share(tuple(self.room_needed(loads[at]) for at in ranked), self.counts) or ()
            for at, share in zip(ranked, found, strict=True):
                shares[at] = share
        free = list(map(iter, self._numbers))
        return [
            tuple(sorted(next(tanks) for tanks, number in zip(free, share, strict=True) for _ in range(number)))
            for share in shares
        ]

    def spread(self, tons: float, tanks: Sequence[int]) -> list[float]:
        """The tons in each of an order's tanks, all filled to the same level."""
        sizes = [self.tanks[tank - 1] for tank in tanks]
        return [tons * size / sum(sizes) for size in sizes]

    def _search(self, needs: tuple[float, ...], free: Counts) -> tuple[Counts, ...] | None:
        """Give the largest need each set of tanks that just holds it, until the rest fit too."""
        if not needs:
            return ()
        spare = sum(size * number for size, number in zip(self.sizes, free, strict=True)) - sum(needs)
        if spare < -WEIGHT_TOLERANCE or len(needs) > sum(free):
            return None
        for share in self._covers(needs[0], spare + WEIGHT_TOLERANCE, free, 0):
            left = tuple(had - taken for had, taken in zip(free, share, strict=True))
            if (rest := self._share(needs[1:], left)) is not None:
                return (share, *rest)
        return None

    def _covers(self, need: float, spare: float, free: Counts, at: int) -> Iterator[Counts]:
        """Sets of the sizes from `at` on that hold `need`, waste at most `spare`, and have no tank too many."""
        if at == len(free):
            return
        size = self.sizes[at]
        enough = max(1, math.ceil((need - WEIGHT_TOLERANCE) / size))
        if enough <= free[at] and enough * size - need <= spare:
            yield (enough, *[0] * (len(free) - at - 1))
        later = sum(self.sizes[other] * free[other] for other in range(at + 1, len(free)))
        for taken in range(min(enough - 1, free[at]), -1, -1):
            if need - taken * size > later + WEIGHT_TOLERANCE:
                break
            for rest in self._covers(need - taken * size, spare, free, at + 1):
                yield (taken, *rest)


@lru_cache(maxsize=256)
def loader(body: Body) -> Loader:
    """The shared, remembering loader of a body."""
    return Loader(body)


def in_two(tons: float, room: float) -> tuple[float, float]:
    """The parts of a split order whose first part has this much room. The second is more than a sliver."""
    second = max(tons - room, min(_SMALLEST_PART, room / 2))
    return (room if second == tons - room else round(tons - second, 12)), round(second, 12)


def tank_mixes(tanks: Sequence[float]) -> int:
    """How many different sets of tanks there are. Deciding a load takes time in proportion."""
    return math.prod(tanks.count(size) + 1 for size in set(tanks))
