"""Inequalities that every plan obeys, and that the relaxation's fractional answer breaks."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np

from feedroute.pipeline.toolkit.trips import Floats, Stops
from feedroute.plugins.solvers.exact.pricing.columns import Columns
from feedroute.plugins.solvers.exact.pricing.items import Items

# An inequality that is broken by less costs more in the linear program than it gains.
_VIOLATION = 0.02
Cut = tuple[list[int], bool, float]


@dataclass(frozen=True)
class Cuts:
    """Each cut is a set of orders: a column of `members`, whose last row, for the padding, is 0.

    An `odd` set of 2k + 1 orders holds at most k pairs that ride together (Jepsen et al., 2008). Any other set is
    visited by at least as many trips as its load needs.
    """

    members: np.ndarray
    odd: np.ndarray
    limit: Floats

    @classmethod
    def of(cls, size: int, sets: list[Cut]) -> Self:
        members = np.zeros((size + 1, len(sets)), dtype=np.int8)
        for at, (orders, _, _) in enumerate(sets):
            members[orders, at] = 1
        return cls(
            members,
            np.array([odd for _, odd, _ in sets], dtype=bool),
            np.array([limit for _, _, limit in sets], dtype=float),
        )

    def __len__(self) -> int:
        return len(self.odd)

    def __getitem__(self, chosen: np.ndarray) -> Self:
        return type(self)(np.ascontiguousarray(self.members[:, chosen]), self.odd[chosen], self.limit[chosen])

    def __add__(self, other: Self) -> Self:
        return type(self)(
            np.hstack([self.members, other.members]), np.append(self.odd, other.odd), np.append(self.limit, other.limit)
        )

    def coefficients(self, stops: np.ndarray) -> np.ndarray:
        """A row for each trip, and a column for each cut."""
        inside = self.members[stops[:, 0]]
        for place in stops.T[1:]:
            inside += self.members[place]
        inside >>= self.odd.astype(np.int8)
        return np.asarray(np.minimum(inside, np.where(self.odd, 127, 1).astype(np.int8)))


def separate(columns: Columns, shares: Floats, items: Items, loads: Floats, thorough: bool) -> Cuts:
    """Cuts that this answer breaks. `loads` are the items' least shares of a truck."""
    driven, most = shares > 1e-6, 30 + items.size // 5
    in_part = driven & (shares < 1 - 1e-6)
    trips, parts = columns[in_part].trips(), shares[in_part].tolist()
    # Where any order may be split, a plan has too many ways round the odd sets for them to help.
    sets = [] if items.whole.split_orders and items.ways else _odd_cuts(trips, parts, most)
    if items.ways:
        sets += _heavy_orders(items, columns[driven].trips(), shares[driven].tolist(), loads)[:40]
    elif thorough or not sets:
        sets += _heavy_sets(trips, parts, loads)[: most // 3]
    return Cuts.of(items.size, sets)


def _odd_cuts(trips: list[Stops], shares: list[float], most: int) -> list[Cut]:
    found = _odd_sets(trips, shares) | _triples(trips, shares)
    ranked = sorted(found, key=lambda orders: (-round(found[orders], 2), len(orders), orders))
    uses: dict[int, int] = defaultdict(int)
    sets: list[Cut] = []
    for orders in ranked:
        # Cuts on the same few orders mend the same fault.
        if len(sets) < most and sum(uses[order] for order in orders) < 4 * len(orders):
            sets.append((list(orders), True, len(orders) // 2))
            for order in orders:
                uses[order] += 1
    return sets


def _heavy_orders(items: Items, trips: list[Stops], shares: list[float], loads: Floats) -> list[Cut]:
    """Heavy sets of whole orders, each counted by its lightest way. A cut takes in every item of its orders."""
    parent, lightest = items.parent[:-1], loads.copy()
    for order, way in items.ways:
        lightest[order] = min(lightest[order], loads[way].sum())
    found = _heavy_sets([tuple(parent[list(trip)].tolist()) for trip in trips], shares, lightest)
    return [(np.isin(parent, orders).nonzero()[0].tolist(), odd, limit) for orders, odd, limit in found]


def _triples(trips: list[Stops], shares: list[float]) -> dict[Stops, float]:
    pair: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    together: dict[Stops, float] = defaultdict(float)
    for trip, share in zip(trips, shares, strict=True):
        for first, second in combinations(trip, 2):
            pair[first][second] += share
            pair[second][first] += share
        for triple in combinations(sorted(trip), 3):
            together[triple] += share
    found: dict[Stops, float] = {}
    for centre, partners in pair.items():
        for (first, one), (second, two) in combinations(partners.items(), 2):
            if (total := one + two + pair[first].get(second, 0)) > 1 + _VIOLATION:
                orders = tuple(sorted((centre, first, second)))
                if (excess := total - 2 * together.get(orders, 0) - 1) > _VIOLATION:
                    found[orders] = excess
    return found


def _odd_sets(trips: list[Stops], shares: list[float]) -> dict[Stops, float]:
    """Odd sets that most trips meet an even number of times, by elimination modulo 2 (Koster et al., 2009)."""
    ranked = sorted(range(len(trips)), key=shares.__getitem__)
    met: dict[int, int] = defaultdict(int)
    for bit, at in enumerate(ranked):
        for order in trips[at]:
            met[order] |= 1 << bit
    orders, found = list(met), {}
    pivots: dict[int, tuple[int, int]] = {}
    for place, order in enumerate(orders):
        oddly_met, members = met[order], 1 << place
        while True:
            if members.bit_count() % 2 and members != 1 << place and oddly_met.bit_count() < 12:
                excess = (1 - sum(shares[ranked[bit]] for bit in _bits(oddly_met))) / 2
                if excess > _VIOLATION:
                    found[tuple(sorted(orders[bit] for bit in _bits(members)))] = excess
            if (top := oddly_met.bit_length()) not in pivots:
                break
            oddly_met, members = oddly_met ^ pivots[top][0], members ^ pivots[top][1]
        if top:
            pivots[top] = (oddly_met, members)
    return found


def _bits(number: int) -> list[int]:
    bits = []
    while number:
        bits.append(number.bit_length() - 1)
        number ^= 1 << bits[-1]
    return bits


def _heavy_sets(trips: list[Stops], shares: list[float], loads: Floats) -> list[Cut]:
    """Grow a set from each of many orders at once, always by the order that adds the least traffic for its load."""
    orders = np.unique([order for trip in trips for order in trip])
    meets = np.zeros((len(trips), len(orders)), dtype=np.float32)
    for at, trip in enumerate(trips):
        meets[at, orders.searchsorted(trip)] = 1
    seeds = np.unique(np.linspace(0, len(orders) - 1, 48).astype(np.intp))
    every, weight, share = np.arange(len(seeds)), loads[orders], np.array(shares, dtype=np.float32)
    inside, untouched = np.zeros((len(seeds), len(orders)), dtype=bool), np.tile(share, (len(seeds), 1))
    found: dict[Stops, tuple[float, float]] = {}
    best, joining = np.full(len(seeds), _VIOLATION), seeds
    for _ in range(min(len(orders), 130)):
        inside[every, joining] = True
        untouched *= 1 - meets.T[joining]
        needed = np.ceil(inside @ weight - 1e-6)
        excess = needed - (share.sum() - untouched.sum(axis=1))
        for at in (excess > best + 1e-3).nonzero()[0].tolist():
            found[tuple(orders[inside[at]].tolist())] = (float(excess[at]), float(needed[at]))
        best = np.maximum(best, excess)
        joining = np.where(inside, np.inf, untouched @ meets - weight).argmin(axis=1)
    ranked = sorted(found, key=lambda members: -found[members][0] / len(members) ** 0.5)
    return [(list(members), False, found[members][1]) for members in ranked]
