"""Finds trips that pay at given prices: a knapsack over the tanks at each farm, and a beam over chains of farms.

It counts in tanks of the truck's mean size and knows nothing of the clock. `Bundles.column` has the last word.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from feedroute.pipeline import MILL
from feedroute.pipeline.toolkit.trips import WEIGHT_TOLERANCE, Floats, Ints, posted_load
from feedroute.plugins.solvers.exact.top_up.bundles import Bundles, Ride

_NEIGHBOURS = 16
_MOST_FARMS = 5
# From each first farm, so many chains are kept for what they earn, and so many more for what they might.
_KEPT = 3
# A body without tanks, or with very many, is counted in this many parts.
_MOST_TANKS = 12


class _Chains(NamedTuple):
    """Chains of equally many farms, in a row for each first farm. The last axis of `earned` is the tanks used."""

    farms: Ints
    parent: Ints
    earned: Floats
    taken: Ints
    miles: Floats


def _combined(first: Floats, second: Floats) -> tuple[Floats, Ints]:
    """The most that both earn with each number of tanks, and how many of those the second gets: one or more."""
    size = first.shape[-1]
    best = np.full(np.broadcast_shapes(first.shape, second.shape), -np.inf)
    taken = np.zeros(best.shape, np.intp)
    for tanks in range(1, size):
        total = first[..., : size - tanks] + second[..., tanks, None]
        better = total > best[..., tanks:]
        np.copyto(best[..., tanks:], total, where=better)
        np.copyto(taken[..., tanks:], tanks, where=better)
    return best, taken


@lru_cache(maxsize=20_000)
def _tons_by_tanks(ranges: tuple[tuple[float, float], ...], tanks: int, size: float, load: float) -> dict[int, float]:
    def needed(tons: float) -> int:
        return max(1, math.ceil(tons / size - WEIGHT_TOLERANCE))

    *fixed, (least, most) = ranges
    used, tons = sum(needed(weight) for weight, _ in fixed), sum(weight for weight, _ in fixed)
    own = range(needed(least), min(needed(most), tanks - used) + 1)
    return {used + count: tons + max(least, min(most, count * load / tanks)) for count in own}


class Pricer:
    """For one kind of truck, and some of the day's bundles. Prices are given in the order of `members`."""

    def __init__(self, bundles: Bundles, kind: int, members: Sequence[int]) -> None:
        problem, body = bundles.problem, bundles.kinds[kind].body
        tanks = min(len(body.tanks) or _MOST_TANKS, _MOST_TANKS)
        size = max(body.full_load, sum(body.tanks)) / tanks
        self.members = members
        self._earned = np.full((len(members) + 1, tanks + 1), -np.inf)
        self._count = np.zeros(self._earned.shape, np.intp)
        by_farm: dict[str, list[int]] = {}
        for at, number in enumerate(members):
            bundle = bundles.all[number]
            by_farm.setdefault(problem.orders[bundle.orders[0]].farm, []).append(at)
            counts = range(max(1, bundle.must), len(bundle.orders) + 1) if bundles.admitted(kind, number) else ()
            for count in counts:
                bulk = problem.bulk_of[bundle.orders[count - 1]] if body.tanks else 1.0
                for used, tons in _tons_by_tanks(
                    tuple(bundle.ranges(count)), tanks, size / bulk, body.full_load / bulk
                ).items():
                    tons = min(tons, posted_load(problem.farm_of[bundle.orders[0]], bundles.kinds[kind]))
                    self._earned[at, used], self._count[at, used] = tons * bundles.rates[bundle.orders[0]], count
        widest = max(map(len, by_farm.values()))
        self._slots = np.array([own + [len(members)] * (widest - len(own)) for own in by_farm.values()])
        nodes = [bundles.all[members[own[0]]].orders[0] for own in by_farm.values()]
        self._legs = problem.legs[np.ix_([*nodes, MILL], [*nodes, MILL])]
        self._near = np.argsort(self._legs[:MILL, :MILL], axis=1, kind="stable")[:, : _NEIGHBOURS + 1]
        self._per_tank = np.array([bundles.rates[node] for node in nodes]) * body.full_load / tanks

    def paying(self, prices: Floats, per_mile: float) -> Iterator[list[Ride]]:
        """The best few trips from each farm that earn more than their miles cost. A price may be minus infinity."""
        at_farm, shares = self._at_farms(prices)
        first = np.arange(len(at_farm))[:, None]
        taken = np.broadcast_to(np.arange(at_farm.shape[1]), (len(first), 1, at_farm.shape[1]))
        levels = [_Chains(first[..., None], first, at_farm[first], taken, self._legs[MILL][first])]
        while len(levels) < min(_MOST_FARMS, len(at_farm)) and np.isfinite(levels[-1].earned[..., :-1]).any():
            levels.append(self._longer(levels[-1], at_farm, per_mile))
        gains = [own.earned.max(-1) - per_mile * self._round_trip(own.farms[..., -1], own.miles) for own in levels]
        places = [(depth, at) for depth, own in enumerate(gains) for at in range(own.shape[1])]
        gain = np.concatenate(gains, axis=1)
        for start, best in enumerate(np.argsort(-gain, axis=1, kind="stable")[:, :_KEPT].tolist()):
            for depth, at in (places[place] for place in best if gain[start, place] > 1e-4):
                yield list(self._rides(levels[: depth + 1], shares, start, at))

    def _at_farms(self, prices: Floats) -> tuple[Floats, list[Ints]]:
        """What each farm earns with one tank or more, and for each of its bundles in turn the tanks that it takes."""
        priced = self._earned + np.append(prices, 0)[:, None]
        earned, shares = np.full((len(self._slots), priced.shape[1]), -np.inf), []
        earned[:, 0] = 0
        for slot in self._slots.T:
            further, taken = _combined(earned, priced[slot])
            shares.append(np.where(further > earned, taken, 0))
            earned = np.maximum(earned, further)
        earned[:, 0] = -np.inf
        return earned, shares

    def _round_trip(self, last: Ints, miles: Floats) -> Floats:
        return np.add(miles, self._legs[:, MILL][last])

    def _longer(self, chains: _Chains, at_farm: Floats, per_mile: float) -> _Chains:
        last = chains.farms[..., -1]
        following, starts, size = self._near[last], len(last), at_farm.shape[1]
        earned, taken = _combined(chains.earned[:, :, None], at_farm[following])
        earned[(following[..., None] == chains.farms[:, :, None]).any(-1)] = -np.inf
        miles = (chains.miles[..., None] + self._legs[last[..., None], following]).reshape(starts, -1)
        earned, taken, farm = (
            earned.reshape(starts, -1, size),
            taken.reshape(starts, -1, size),
            following.reshape(starts, -1),
        )
        cost = per_mile * self._round_trip(farm, miles)
        hoped = (earned[..., :-1] + self._per_tank[farm][..., None] * np.arange(size - 1, 0, -1)).max(-1)
        ranked = [np.argsort(cost - gain, axis=1, kind="stable")[:, :_KEPT] for gain in (earned.max(-1), hoped)]
        rows, kept = np.arange(starts)[:, None], np.concatenate(ranked, axis=1)
        parent = kept // following.shape[-1]
        farms = np.concatenate([chains.farms[rows, parent], farm[rows, kept][..., None]], axis=-1)
        return _Chains(farms, parent, earned[rows, kept], taken[rows, kept], miles[rows, kept])

    def _rides(self, levels: list[_Chains], shares: list[Ints], start: int, at: int) -> Iterator[Ride]:
        tanks = int(levels[-1].earned[start, at].argmax())
        for chains in reversed(levels):
            farm, here = chains.farms[start, at, -1], chains.taken[start, at, tanks]
            tanks, at = tanks - here, chains.parent[start, at]
            for slot, share in zip(self._slots[farm, ::-1], reversed(shares), strict=True):
                if own := share[farm, here]:
                    here -= own
                    yield self.members[slot], int(self._count[slot, own])
