"""The linear relaxation over all trips, by column generation."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from feedroute.pipeline import MILL, Request
from feedroute.pipeline.toolkit.trips import Floats, Stops
from feedroute.plugins.solvers.exact.bound import Bound
from feedroute.plugins.solvers.exact.master.program import MasterProblem
from feedroute.plugins.solvers.exact.pricing.columns import Columns
from feedroute.plugins.solvers.exact.pricing.labels import Pricing, spread_out
from feedroute.plugins.solvers.exact.pricing.network import Network, alike_but_for_tare

_NEGATIVE = -1e-9
# The most trips listed when the quick search finds none that pays, although the table of ways home says one might.
_EXACT_LISTING = 30_000
# Stands for no limit where arithmetic needs a number.
_ANY_GAP = 1e15


class Relaxation:
    """After `solve`, every plan costs at least `bound` plus the reduced costs of its trips."""

    def __init__(self, program: MasterProblem, start: Sequence[Stops] = ()) -> None:
        self.program, items = program, program.items
        # Each kind's miles have a price of their own only if the fleet counts.
        apart = [[kind] for kind in range(len(items.problem.kinds))]
        self.networks = [
            Network(items, kinds) for kinds in (apart if program.fleet else alike_but_for_tare(items.problem))
        ]
        self.bound = -math.inf
        self._final: list[Pricing] = []
        program.add(program.as_columns(Columns.of(items, [*((item,) for item in range(items.size)), *start])))

    @property
    def loads(self) -> Floats:
        """The least share of any truck that each delivery takes."""
        shares = [np.where(net.usable, net.units / net.capacity, 1) * ~net.pickup for net in self.networks]
        return np.asarray(np.min(shares, axis=0))

    def solve(
        self, clock: Request, on_bound: Callable[[Bound], None] = lambda bound: None, stop: Callable[[], bool] = bool
    ) -> bool:
        """Price over near neighbours first, then over all orders, and exhaustively last. True once nothing is left."""
        program, legs = self.program, self.program.items.problem.legs
        near = any(network.near_arcs for network in self.networks)
        # A first guess at the prizes, each order's share of its round trip, saves the first few rounds.
        guess = (legs[MILL, :MILL] + legs[:MILL, MILL]) * np.minimum(1, 0.2 + 1.1 * self.loads)
        self._add(clock, self._pricings(clock, guess, near, lambda kind: 1.0), 3)
        while program.solve(clock) and not stop():
            if len(program.columns) > 30 * program.items.size + 2000:
                program.drop_columns(10 * program.items.size)
            if (
                near
                and self._add(clock, self._pricings(clock, program.prizes, True, program.scale), 3)
                > program.items.size // 100
            ):
                continue
            if len(program.shares) < len(program.columns) and not program.solve(clock):
                break
            pricings = self._pricings(clock, program.prizes, False, program.scale)
            if len(pricings) < len(self.networks):
                return False
            least = min(pricing.least() for pricing in pricings)
            added = least < _NEGATIVE and self._add(clock, pricings, 4)
            if least < _NEGATIVE and not added:
                listings = [pricing.listing(clock, _NEGATIVE, _EXACT_LISTING) for pricing in pricings]
                least = max(least, min(listing.costs.min(initial=listing.covered) for listing in listings))
                added = sum(program.add(spread_out(listing, 10)) for listing in listings)
            # No plan has more trips than this, and none of them can gain more than the best.
            bound = program.value + min(least, 0) * int(program.items.most_loads.sum())
            on_bound(program.as_bound(bound))
            if not added and (least > -1e-6 or not self._add(clock, pricings, 40)):
                self.bound, self._final = bound, pricings
                return least > -1e-6
        return False

    def pool(self, clock: Request, gap: float, most: int) -> tuple[Columns, float]:
        """All trips within `gap` of the bound, and the gap really covered, which is less if they would be too many."""
        reach = min(gap, _ANY_GAP)
        listings = [pricing.listing(clock, reach + 1e-7, most) for pricing in self._final]
        columns = Columns.joined([listing.columns for listing in listings])
        covered = min(listing.covered for listing in listings) - 1e-7
        return columns if self.program.fleet else columns.distinct(), gap if covered >= reach - 1e-9 else covered

    def _pricings(self, clock: Request, prizes: Floats, near: bool, scale: Callable[[int], float]) -> list[Pricing]:
        return [
            Pricing(network, arcs, prizes, scale(network.kind))
            for network in self.networks
            if not clock.expired() and (arcs := (near and network.near_arcs) or network.all_arcs)
        ]

    def _add(self, clock: Request, pricings: list[Pricing], beam: int) -> int:
        return sum(
            self.program.add(spread_out(p.listing(clock, -1e-6, 0, beam), beam)) for p in pricings if p.least() < -1e-6
        )
