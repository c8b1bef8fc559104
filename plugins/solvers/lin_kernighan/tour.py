"""All of a day's trips as one cycle, in which copies of the mill part one trip from the next."""

import math
import random
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from feedroute.pipeline import MILL, Problem
from feedroute.pipeline.toolkit.trips import Ints, Stops

_NEIGHBOURS = 10
_KICK_SPAN = 30


class GiantTour:
    """Nodes below `orders` are orders, and the others are the mill."""

    def __init__(self, problem: Problem, trips: Sequence[Stops]) -> None:
        self.problem, self.orders = problem, len(problem.orders)
        nodes = [node for at, trip in enumerate(trips) for node in (self.orders + at, *trip)]
        spare = 0 if problem.single_tour else 1 + len(trips) // 20
        self.size = len(nodes) + spare
        self._nodes: Ints = np.array([*nodes, *range(len(nodes), self.size)])
        self._places: Ints = np.argsort(self._nodes)
        self._counting = np.arange(self.size)
        self.nodes, self.places = self._nodes.data, self._places.data
        index = np.minimum(self._counting, self.orders)
        legs = problem.legs if problem.symmetric else (problem.legs + problem.legs.T) / 2
        rows = [row.data for row in np.ascontiguousarray(legs[:, index])]
        self.miles: list[Sequence[float]] = [rows[at] for at in index.tolist()]
        self.free = problem.single_tour and problem.symmetric
        self._near = self._round_about() if problem.single_tour else [*map(self._companions, range(self.orders))]
        # What each order's trip really costs above its symmetric miles, shared out among its orders.
        self.extra = np.zeros(self.orders)
        self.settle(range(self.orders, self.size))

    def _companions(self, order: int) -> list[int]:
        """The nearest orders that may ride with this one. No other edge from it can be part of a plan."""
        allows, near = self.problem.allows, self.problem.neighbours[order]
        return list(islice((other for other in near if allows((order, other)) or allows((other, order))), _NEIGHBOURS))

    def _round_about(self) -> list[list[int]]:
        """The nearest nodes, and the nearest in each quarter of the compass, which joins clusters up."""
        xy, near = self.problem.xy, []
        for node in range(self.size):
            ranked = np.argsort(self.miles[node], kind="stable")
            ranked = ranked[ranked != node]
            quarter = 2 * (xy[ranked, 0] > xy[node, 0]) + (xy[ranked, 1] > xy[node, 1])
            firsts = np.unique(quarter, return_index=True)[1]
            near.append(ranked[np.union1d(firsts, np.arange(min(5, len(ranked))))].tolist())
        return near

    def after(self, node: int, step: int) -> int:
        return int(self.nodes[(self.places[node] + step) % self.size])

    def candidates(self, node: int, start: int) -> Sequence[int]:
        """Where a new edge from `node` may lead. A mill offers the orders near the chain's `start`."""
        if self.problem.single_tour:
            return self._near[node]
        anchor = node if node < self.orders else start
        if anchor >= self.orders:
            return ()
        near = self._near[anchor]
        if node >= self.orders or not near:
            return near
        nodes, places, size = self.nodes, self.places, self.size
        beside = [nodes[(places[other] + step) % size] for other in near[:6] for step in (1, -1)]
        return [*near, *dict.fromkeys(other for other in beside if other >= self.orders), size - 1]

    def flip(self, first: int, last: int) -> None:
        """Reverse the stretch between two places, which are in rising order."""
        stretch = self._nodes[first : last + 1][::-1].copy()
        self._nodes[first : last + 1] = stretch
        self._places[stretch] = self._counting[first : last + 1]

    def snapshot(self) -> tuple[Ints, Ints, np.ndarray]:
        return self._nodes.copy(), self._places.copy(), self.extra.copy()

    def restore(self, snapshot: tuple[Ints, Ints, np.ndarray]) -> None:
        self._nodes[:], self._places[:], self.extra[:] = snapshot

    def _trips_at(self, touched: Iterable[int]) -> set[Stops]:
        nodes, size, orders, trips = self.nodes, self.size, self.orders, set()
        seen: set[int] = set()
        for node in touched:
            place = self.places[node]
            for start in (place,) if node < orders else (place - 1, place + 1 - size):
                if nodes[start] >= orders or nodes[start] in seen:
                    continue
                while nodes[(start - 1) % size] < orders:
                    start -= 1
                trip = []
                while (stop := nodes[start % size]) < orders:
                    trip.append(stop)
                    start += 1
                seen.update(trip)
                trips.add(tuple(trip))
        return trips

    def _driven(self, trip: Stops) -> Stops | None:
        """The trip its better way round, or None if neither is allowed."""
        problem = self.problem
        if problem.symmetric and not problem.ordered:
            return trip if problem.allows(trip) else None
        return min(filter(problem.allows, (trip, trip[::-1])), key=problem.miles, default=None)

    def _extra(self, trip: Stops) -> float:
        driven = self._driven(trip)
        if driven is None or self.problem.symmetric:
            return math.inf if driven is None else 0.0
        return (self.problem.miles(driven) - self.problem.miles(driven[::-1])) / 2

    def surcharge(self, touched: Iterable[int]) -> float:
        """What the trips at these nodes now cost beyond the change in symmetric miles. Infinite if one is refused."""
        total = 0.0
        for trip in () if self.free else self._trips_at(touched):
            total += self._extra(trip)
            if total == math.inf:
                break
            total -= 0 if self.problem.symmetric else self.extra[list(trip)].sum()
        return total

    def settle(self, touched: Iterable[int]) -> None:
        for trip in () if self.problem.symmetric else self._trips_at(touched):
            self.extra[list(trip)] = self._extra(trip) / len(trip)

    def kick(self, rng: random.Random) -> tuple[float, list[int]]:
        """Trade two stretches, which no sequential exchange undoes. Returns the miles added, and the nodes touched."""
        for _ in range(30):
            cuts = self._cuts(rng)
            if cuts is None:
                continue
            a, b, c, d = cuts
            nodes, miles = self.nodes, self.miles
            ends = [nodes[(cut + side) % self.size] for cut in cuts for side in (-1, 0)]
            added = -sum(miles[nodes[cut - 1]][nodes[cut % self.size]] for cut in set(cuts))
            before = self.snapshot()
            old = before[0]
            self._nodes[a:d] = np.concatenate([old[c:d], old[b:c], old[a:b]])
            self._places[self._nodes[a:d]] = self._counting[a:d]
            added += sum(miles[nodes[cut - 1]][nodes[cut % self.size]] for cut in {a, a + d - c, a + d - b, d})
            added += self.surcharge(ends)
            if added < math.inf:
                self.settle(ends)
                return added, ends
            self.restore(before)
        return 0.0, []

    def _cuts(self, rng: random.Random) -> tuple[int, int, int, int] | None:
        """Places a < b <= c < d: the stretch from a to b changes places with that from c to d."""
        if self.problem.single_tour:
            span = min(self.size, _KICK_SPAN)
            start = rng.randrange(self.size - span + 1)
            a, b, c, d = sorted(rng.sample(range(start + 1, start + span + 1), 4))
            return a, b, c, d
        order = rng.randrange(self.orders)
        other = rng.choice([*self.problem.neighbours[order][:20], self.size + MILL])
        a, c = sorted((self.places[order], self.places[other]))
        b, d = a + rng.choice((1, 1, 2, 3)), c + rng.choice((1, 1, 2, 3))
        return (a, b, c, d) if a > 0 and b <= c and d <= self.size else None

    def trips(self) -> list[Stops]:
        return [self._driven(trip) or trip for trip in sorted(self._trips_at(range(self.orders, self.size)))]
