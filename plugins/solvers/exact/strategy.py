"""Which search comes when: trips, then trucks, then split orders."""

import random
from dataclasses import replace

from feedroute.pipeline import Problem, Request, Route, Solution
from feedroute.pipeline.planning.roster import Roster
from feedroute.plugins.solvers.exact.best import PlansOnly
from feedroute.plugins.solvers.exact.blocks import Blocks
from feedroute.plugins.solvers.exact.filling import fill_with_splits
from feedroute.plugins.solvers.exact.fleet_search import FleetSearch
from feedroute.plugins.solvers.exact.items import Items, splits_are_complete
from feedroute.plugins.solvers.exact.program import Program
from feedroute.plugins.solvers.exact.proof import Proof, meets
from feedroute.plugins.solvers.exact.radial import radial_bound
from feedroute.plugins.solvers.exact.regions import improve_regions
from feedroute.plugins.solvers.exact.relaxation import Relaxation
from feedroute.plugins.solvers.exact.splitting import anneal_splits
from feedroute.plugins.solvers.exact.trip_search import MAX_KINDS, MAX_POOL
from feedroute.plugins.solvers.savings import savings_trips


class Strategy(FleetSearch):
    def __init__(self, problem: Problem, request: Request, fills: bool = True) -> None:
        super().__init__(problem, request)
        self.fills = fills

    def run(self) -> Solution:
        problem, best, whole = self.problem, self.best, self.request
        if problem.single_tour:
            from feedroute.plugins.solvers.lin_kernighan import chained

            return Solution(chained(problem, self.request))
        self.start = savings_trips(problem, 12 if self.size <= 200 else 60)
        if self.size > 3 * len(self.start):
            self.start = savings_trips(problem, 200)  # long trips need more links to be joined
        best.offer_trips(self.start)
        self.stops_per_trip = self.size / len(self.start)
        if problem.split_orders:
            self.request = self._share(0.5)
        if len(problem.kinds) <= MAX_KINDS:
            self._shortest_trips()
        if problem.open_fleet and not best.ideal:
            return Solution([trip for trip in self.start if problem.allows(trip)], self._stranded())
        if not best.pack():
            self._bring_in_trucks()
        if problem.split_orders:
            self.request = whole
            self._split()
        return best.solution()

    def _stranded(self) -> list[int]:
        return [order for trip in self.start if not self.problem.allows(trip) for order in trip]

    def _split_short_fleet(self, whole: Roster) -> None:
        """Splitting among the orders that are served frees miles, and then more orders may fit."""
        fill_with_splits(self.best, whole.routes(), self._share(0.3))
        if served := sorted(whole.place):
            quiet = replace(self._share(0.5), report=lambda miles, bound: None)
            shorter = Strategy(self.problem.part(served), quiet, fills=False).run()
            if not shorter.left_out:
                routes = [
                    replace(r, orders=[served[at] for at in r.orders]) for r in shorter.trips if isinstance(r, Route)
                ]
                fill_with_splits(self.best, routes, self.request)

    def _split(self) -> None:
        """The unsplit plan stays the one to beat. Its bound does not hold for split orders."""
        best, problem = self.best, self.problem
        best.bound, best.proven_short = 0.0, False
        best.raise_bound(radial_bound(problem))
        if not best.complete and best.roster and self.fills:
            self._split_short_fleet(best.roster)
        if not best.ideal or best.bound > self.fleet_miles:
            return
        proof = None
        bounds_hold = self.size <= 400 and splits_are_complete(problem)
        if self.size <= 12 or bounds_hold:
            keeper = best if bounds_hold else PlansOnly(best)
            relaxation = Relaxation(Program(Items(problem, range(self.size)), self._share(0.25)), best.trips)
            if relaxation.solve(keeper.raise_bound):
                proof = Proof(relaxation.program, keeper, relaxation)
                if self.size <= 12:
                    proof.widen(MAX_POOL // 5)
                    proof.branch(3000, nodes=300)
        best.pack()
        blocks, rng, idle = Blocks(best), random.Random(self.request.seed), 0
        while idle < 5 and not meets(best.bound, best.upper) and not self.request.expired():
            before = best.upper
            anneal_splits(blocks, self._share(0.8), min(30 * self.size, 5000), rng)
            blocks.recombine(self.request)
            if best.upper >= before or self.size > 200:
                improve_regions(best, self.request, 12 + idle, 0.6, split=True)
            idle = idle + 1 if best.upper >= before else 0
            best.pack()
        best.pack(mend=0.5)
