"""From the relaxation to a whole plan, and to the proof that none is shorter.

A plan within a gap of the relaxation's bound can use only trips whose reduced cost is within that gap (Baldacci,
Christofides and Mingozzi, 2008). So the integer program over those trips settles the matter.
"""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from feedroute.pipeline import Request, Route
from feedroute.pipeline.model.problem import Stops
from feedroute.plugins.solvers.exact.columns import Columns
from feedroute.plugins.solvers.exact.cuts import separate, separate_splits
from feedroute.plugins.solvers.exact.program import WHOLE, Program
from feedroute.plugins.solvers.exact.relaxation import Relaxation

_SHORTLIST = 6000


class Keeper(Protocol):
    """Keeps the shortest set of trips and the best bound."""

    @property
    def upper(self) -> float: ...

    def offer(self, routes: Sequence[Route]) -> None: ...

    def raise_bound(self, bound: float) -> None: ...


def meets(bound: float, miles: float) -> bool:
    return miles < math.inf and bound >= miles - 5e-6 - 5e-9 * miles


class Proof:
    """Works on a solved program. Without the `relaxation` behind it, it finds plans and proves nothing."""

    def __init__(self, program: Program, keeper: Keeper, relaxation: Relaxation | None = None) -> None:
        self.relaxation, self.keeper, self.program = relaxation, keeper, program
        self.request, self.items = self.program.request, self.program.items
        self.bound = relaxation.bound if relaxation else 0.0
        self._loads = relaxation.loads if relaxation else np.zeros(self.items.size)
        self._pool = self._shortlist = self.program.columns[:0]
        # A plan with a trip outside the pool costs at least this.
        self._beyond = self.bound
        self._offer_if_whole()

    def use(self, request: Request) -> None:
        """Go on under another deadline."""
        self.request = self.program.model.request = request
        if self.relaxation:
            self.relaxation.request = request

    def hold_back(self, margin: float, keeper: Keeper) -> None:
        """Go on with a share of the fleet's miles held back. Bounds no longer hold, so `keeper` must ignore them."""
        self.keeper, self.bound = keeper, 0.0
        self.program.hold_back(margin)

    @property
    def over(self) -> bool:
        return meets(self.bound, self.keeper.upper) or self.request.expired()

    @property
    def pool_suffices(self) -> bool:
        return meets(self._beyond, self.keeper.upper)

    def widen(self, most: int, rounds: int = 30, gap: float = math.inf) -> None:
        """List up to `most` trips within `gap`, tighten the program over them with cuts, and dive for a plan."""
        if self.over:
            return
        if self.relaxation and not self.pool_suffices:
            self._pool, covered = self.relaxation.pool(min(gap, self.keeper.upper - self.relaxation.bound), most)
            self._beyond, self._shortlist = self.relaxation.bound + max(covered, 0), self._pool[:0]
        if self._tighten(rounds) and not self.over and not self._offer_if_whole():
            self.dive()

    def branch(self, most: int, nodes: int | None = None) -> bool:
        """Solve the integer program over the `most` best trips. True if more trips from the pool could not help."""
        program, keeper = self.program, self.keeper
        if self.over or not self._sift():
            return True
        pool = Columns.joined([self._pool, program.columns])
        costs = program.reduced_costs(pool)
        reach = min(keeper.upper - program.value, math.inf if len(pool) <= most else np.partition(costs, most)[most])
        floor = program.value + min(0.0, costs.min(initial=0)) * 2 * self.items.orders
        whole = Program(self.items, self.request, program.fleet, program.penalties)
        whole.hold_back(program.margin)
        whole.add(pool[costs < reach + 1e-7 * (reach >= keeper.upper - program.value)])
        whole.add_cuts(program.cuts[program.duals[len(program.duals) - len(program.cuts) :] != 0])
        whole.model.set(presolve="on")
        whole.model.make_whole()
        whole.model.bound(np.arange(self.items.orders), 0, 0)
        answer = whole.model.solve_whole(keeper.upper - 1e-6, nodes)
        if answer.values is not None:
            self._offer(whole.columns[answer.values[whole.first_trip :] > 0.5].trips())
        self._raise(min(answer.bound, floor + reach))
        return answer.finished and meets(floor + reach, min(keeper.upper, self._beyond))

    def dive(self) -> None:
        """Fix the trip that is most nearly chosen, solve again, and so on until all are whole."""
        program, fixed = self.program, []
        while len(open_trips := program.fractional()) and program.value < self.keeper.upper - 1e-6:
            ranked, taken, chosen = open_trips[np.argsort(-program.shares[open_trips], kind="stable")], set[int](), []
            # On a large day, trips far apart do not affect each other, so several are fixed at once.
            for at in ranked[: 1 + len(ranked) // 60].tolist():
                orders = set(self.items.parent[program.columns.stops[at]].tolist()) - {-1}
                if not orders & taken:
                    chosen.append(program.first_trip + at)
                    taken |= orders
            program.model.bound(np.array(chosen), 1, np.inf)
            fixed += chosen
            if not self._sift(whole_pool=False):
                break
        else:
            self._offer_if_whole()
        program.model.bound(np.array(fixed, dtype=np.intp), 0, np.inf)

    def _tighten(self, rounds: int) -> bool:
        program, values = self.program, list[float]()
        while self._sift():
            self._raise(program.value - 1e-9 * self.items.size)
            values.append(program.value)
            gap = min(self.keeper.upper, self._beyond + 0.003 * self._beyond) - program.value
            stalled = len(values) > 4 and values[-1] - values[-4] < 0.03 * gap
            open_trips = program.fractional()
            if self.over or stalled or len(values) > rounds or not len(open_trips):
                return True
            if program.skipped.max() > WHOLE:
                return True
            if self.items.splits:
                driven = (program.shares > WHOLE).nonzero()[0]
                cuts = separate_splits(
                    self.items, program.columns[driven].trips(), program.shares[driven].tolist(), self._loads
                )
            else:
                trips, shares = program.columns[open_trips].trips(), program.shares[open_trips].tolist()
                cuts = separate(trips, shares, self._loads, 30 + self.items.size // 5, thorough=len(values) > 2)
            if not len(cuts):
                return True
            if len(values) % 3 == 0:
                program.drop_slack_cuts()
            if len(program.columns) > 12 * self.items.size + 1000:
                program.drop_columns(6 * self.items.size)
            program.add_cuts(cuts)
        return False

    def _sift(self, whole_pool: bool = True) -> bool:
        """Solve the relaxation over the pool, bringing in trips as they pay: from a shortlist, and then from all."""
        program, batch = self.program, 100 + self.items.size
        while program.solve():
            if len(self._shortlist) and self._bring_in(self._shortlist, program.reduced_costs(self._shortlist), batch):
                continue
            if not whole_pool or len(self._shortlist) == len(self._pool):
                return True
            costs = program.reduced_costs(self._pool)
            self._shortlist = self._pool[np.argsort(costs, kind="stable")[: _SHORTLIST + 4 * self.items.size]]
            if not self._bring_in(self._pool, costs, batch):
                return True
        return False

    def _bring_in(self, columns: Columns, costs: np.ndarray, batch: int) -> int:
        paying = (costs < -1e-9).nonzero()[0]
        return len(paying) and self.program.add(columns[paying[np.argsort(costs[paying], kind="stable")[:batch]]])

    def _raise(self, pool_bound: float) -> None:
        self.bound = max(self.bound, min(pool_bound, self._beyond))
        self.keeper.raise_bound(self.bound)

    def _offer_if_whole(self) -> bool:
        trips = self.program.whole_plan()
        if trips is not None:
            self._offer(trips)
        return trips is not None

    def _offer(self, trips: list[Stops]) -> None:
        self.keeper.offer([self.items.route(trip) for trip in trips])
