"""The linear relaxation over all trips, by column generation."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from feedroute.pipeline import MILL
from feedroute.pipeline.model.problem import Floats, Stops
from feedroute.plugins.solvers.exact.columns import Columns
from feedroute.plugins.solvers.exact.network import Network
from feedroute.plugins.solvers.exact.pricing import Pricing, spread_out
from feedroute.plugins.solvers.exact.program import Program

_NEGATIVE = -1e-9
_EXACT_LISTING = 30_000


class Relaxation:
    """After `solve`, every plan costs at least `bound` plus the reduced costs of its trips."""

    def __init__(self, program: Program, start: Sequence[Stops] = ()) -> None:
        self.program, self.request, items = program, program.request, program.items
        self.networks = [Network(items, kind) for kind in range(len(items.problem.kinds))]
        self.bound = -math.inf
        self._final: list[Pricing] = []
        self._most_trips = items.orders * (2 if items.splits else 1)
        program.add(program.as_columns(Columns.of(items, [*((item,) for item in range(items.size)), *start])))

    @property
    def loads(self) -> Floats:
        """The least share of any truck that each delivery takes."""
        shares = [np.where(net.usable, net.units / net.capacity, 1) * ~net.pickup for net in self.networks]
        return np.asarray(np.min(shares, axis=0))

    def solve(self, on_bound: Callable[[float], None] = lambda bound: None, stop: Callable[[], bool] = bool) -> bool:
        """Price over near neighbours first, then over all orders, and exhaustively last. True once nothing is left."""
        program, legs = self.program, self.program.items.problem.legs
        near = any(network.near_arcs for network in self.networks)
        # A first guess at the prizes, each order's share of its round trip, saves the first few rounds.
        guess = (legs[MILL, :MILL] + legs[:MILL, MILL]) * np.minimum(1, 0.2 + 1.1 * self.loads)
        self._add(self._pricings(guess, near, lambda kind: 1.0), 3)
        while program.solve() and not stop():
            if len(program.columns) > 30 * program.items.size + 2000:
                program.drop_columns(10 * program.items.size)
            if near and self._add(self._pricings(program.prizes, True, program.scale), 3) > program.items.size // 100:
                continue
            if len(program.shares) < len(program.columns) and not program.solve():
                break
            pricings = self._pricings(program.prizes, False, program.scale)
            if len(pricings) < len(self.networks):
                return False
            least = min(pricing.least() for pricing in pricings)
            added = least < _NEGATIVE and self._add(pricings, 4)
            if least < _NEGATIVE and not added:
                listings = [pricing.listing(self.request, _NEGATIVE, _EXACT_LISTING) for pricing in pricings]
                least = max(least, min(listing.costs.min(initial=listing.covered) for listing in listings))
                added = sum(program.add(spread_out(listing, 10)) for listing in listings)
            # No plan has more trips than this, and none of them can gain more than the best.
            bound = program.value + min(least, 0) * self._most_trips
            on_bound(bound)
            if not added and (least > -1e-6 or not self._add(pricings, 40)):
                self.bound, self._final = bound, pricings
                return least > -1e-6
        return False

    def pool(self, gap: float, most: int) -> tuple[Columns, float]:
        """All trips within `gap` of the bound, and the gap really covered, which is less if they would be too many."""
        listings = [pricing.listing(self.request, min(gap, 1e15) + 1e-7, most) for pricing in self._final]
        columns = Columns.joined([listing.columns for listing in listings])
        covered = min(listing.covered for listing in listings) - 1e-7
        return columns if self.program.fleet else columns.distinct(), gap if covered >= min(
            gap, 1e15
        ) - 1e-9 else covered

    def _pricings(self, prizes: Floats, near: bool, scale: Callable[[int], float]) -> list[Pricing]:
        return [
            Pricing(network, arcs, prizes, scale(network.kind))
            for network in self.networks
            if not self.request.expired() and (arcs := (near and network.near_arcs) or network.all_arcs)
        ]

    def _add(self, pricings: list[Pricing], beam: int) -> int:
        return sum(
            self.program.add(spread_out(p.listing(self.request, -1e-6, 0, beam), beam))
            for p in pricings
            if p.least() < -1e-6
        )
