"""From the relaxation to a whole plan, and to the proof that none is shorter.

A plan within a gap of the relaxation's bound can use only trips whose reduced cost is within that gap (Baldacci,
Christofides and Mingozzi, 2008). So the integer program over those trips settles the matter.
"""

import copy
import math
from typing import Self

import numpy as np

from feedroute.pipeline import Request
from feedroute.pipeline.toolkit.trips import Stops
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.bound import meets
from feedroute.plugins.solvers.exact.master.inequalities import separate
from feedroute.plugins.solvers.exact.master.program import WHOLE, MasterProblem
from feedroute.plugins.solvers.exact.master.relaxation import Relaxation
from feedroute.plugins.solvers.exact.pricing.columns import Columns

# Between passes over the whole pool, only this many of its best trips are priced again.
_SHORTLIST = 6000


class Proof:
    """Works on a solved program, for `best`. Without the `relaxation` behind it, it finds plans and proves nothing."""

    def __init__(self, best: Best, program: MasterProblem, relaxation: Relaxation | None = None) -> None:
        self.best, self.program, self.relaxation, self.items = best, program, relaxation, program.items
        # No plan that the program could give is shorter.
        self.floor = relaxation.bound if relaxation else 0.0
        self._loads = relaxation.loads if relaxation else np.zeros(self.items.size)
        self._pool = self._shortlist = self.program.columns[:0]
        # A plan with a trip outside the pool costs at least this.
        self._beyond = self.floor
        self._offer_if_whole()

    def holding_back(self, margin: float, best: Best) -> Self:
        """The search goes on over the same pool, with a share of the fleet's miles held back."""
        self.program.hold_back(margin)
        twin = copy.copy(self)
        twin.best, twin.floor = best, 0.0
        return twin

    def _over(self, clock: Request) -> bool:
        return meets(self.floor, self.best.upper) or clock.expired()

    @property
    def pool_suffices(self) -> bool:
        return meets(self._beyond, self.best.upper)

    def widen(self, clock: Request, most: int, rounds: int = 30, gap: float = math.inf) -> None:
        """List up to `most` trips within `gap`, tighten the program over them with cuts, and dive for a plan."""
        if self._over(clock):
            return
        if self.relaxation and not self.pool_suffices:
            self._pool, covered = self.relaxation.pool(clock, min(gap, self.best.upper - self.relaxation.bound), most)
            self._beyond, self._shortlist = self.relaxation.bound + max(covered, 0), self._pool[:0]
        if self._tighten(clock, rounds) and not self._over(clock) and not self._offer_if_whole():
            self._dive(clock)

    def branch(self, clock: Request, most: int, nodes: int | None = None) -> bool:
        """Solve the integer program over the `most` best trips. True if more trips from the pool could not help."""
        program, best = self.program, self.best
        if self._over(clock) or not self._sift(clock):
            return True
        pool = Columns.joined([self._pool, program.columns])
        costs = program.reduced_costs(pool)
        reach = min(best.upper - program.value, math.inf if len(pool) <= most else np.partition(costs, most)[most])
        floor = program.value + min(0.0, costs.min(initial=0)) * int(self.items.most_loads.sum())
        whole = MasterProblem(self.items, program.fleet, program.penalties)
        whole.hold_back(program.margin)
        whole.add(pool[costs < reach + 1e-7 * (reach >= best.upper - program.value)])
        whole.add_cuts(program.cuts[program.duals[len(program.duals) - len(program.cuts) :] != 0])
        whole.model.set(presolve="on")
        whole.model.make_whole()
        whole.model.bound(np.arange(self.items.orders), 0, 0)
        answer = whole.model.solve_whole(clock, best.upper - 1e-6, nodes)
        if answer.values is not None:
            self._offer(whole.columns[answer.values[whole.first_trip :] > 0.5].trips())
        self._raise(min(answer.bound, floor + reach))
        return answer.finished and meets(floor + reach, min(best.upper, self._beyond))

    def _dive(self, clock: Request) -> None:
        """Fix the trip that is most nearly chosen, solve again, and so on until all are whole."""
        program, fixed = self.program, []
        while len(open_trips := program.fractional()) and program.value < self.best.upper - 1e-6:
            ranked, taken, chosen = open_trips[np.argsort(-program.shares[open_trips], kind="stable")], set[int](), []
            # On a large day, trips far apart do not affect each other, so several are fixed at once.
            for at in ranked[: 1 + len(ranked) // 60].tolist():
                orders = set(self.items.parent[program.columns.stops[at]].tolist()) - {-1}
                if not orders & taken:
                    chosen.append(program.first_trip + at)
                    taken |= orders
            program.model.bound(np.array(chosen), 1, np.inf)
            fixed += chosen
            if not self._sift(clock, whole_pool=False):
                break
        else:
            self._offer_if_whole()
        program.model.bound(np.array(fixed, dtype=np.intp), 0, np.inf)

    def _tighten(self, clock: Request, rounds: int) -> bool:
        program, values = self.program, list[float]()
        while self._sift(clock):
            self._raise(program.value - 1e-9 * self.items.size)
            values.append(program.value)
            gap = min(self.best.upper, self._beyond + 0.003 * self._beyond) - program.value
            stalled = len(values) > 4 and values[-1] - values[-4] < 0.03 * gap
            open_trips = program.fractional()
            if self._over(clock) or stalled or len(values) > rounds or not len(open_trips):
                return True
            if program.skipped.max() > WHOLE:
                return True
            cuts = separate(program.columns, program.shares, self.items, self._loads, thorough=len(values) > 2)
            if not len(cuts):
                return True
            if len(values) % 3 == 0:
                program.drop_slack_cuts()
            if len(program.columns) > 12 * self.items.size + 1000:
                program.drop_columns(6 * self.items.size)
            program.add_cuts(cuts)
        return False

    def _sift(self, clock: Request, whole_pool: bool = True) -> bool:
        """Solve the relaxation over the pool, bringing in trips as they pay: from a shortlist, and then from all."""
        program, batch = self.program, 100 + self.items.size
        while program.solve(clock):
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
        self.floor = max(self.floor, min(pool_bound, self._beyond))
        self.best.believe(self.program.as_bound(self.floor))

    def _offer_if_whole(self) -> bool:
        trips = self.program.whole_plan()
        if trips is not None:
            self._offer(trips)
        return trips is not None

    def _offer(self, trips: list[Stops]) -> None:
        self.best.offer([self.items.route(trip) for trip in trips])
