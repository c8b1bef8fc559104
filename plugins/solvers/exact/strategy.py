"""Which step comes when.

Steps are limited by work rather than by the clock where they can be, so that a run that ends early is repeatable.
"""

import math
import random
import time
from dataclasses import replace

import numpy as np

from feedroute.pipeline import Problem, Request, Route, Solution
from feedroute.pipeline.model.problem import Stops
from feedroute.pipeline.planning.mending import dispatch, mend
from feedroute.pipeline.planning.objective import Objective
from feedroute.pipeline.planning.packing import miles_short, pack
from feedroute.pipeline.planning.roster import Roster
from feedroute.plugins.solvers.exact.best import Best, PlansOnly
from feedroute.plugins.solvers.exact.blocks import Blocks
from feedroute.plugins.solvers.exact.columns import Columns
from feedroute.plugins.solvers.exact.filling import fill_with_splits
from feedroute.plugins.solvers.exact.items import Items, splits_are_complete
from feedroute.plugins.solvers.exact.program import Program, daily_miles
from feedroute.plugins.solvers.exact.proof import Proof, meets
from feedroute.plugins.solvers.exact.radial import radial_bound
from feedroute.plugins.solvers.exact.regions import improve_regions
from feedroute.plugins.solvers.exact.relaxation import Relaxation
from feedroute.plugins.solvers.exact.splitting import anneal_splits
from feedroute.plugins.solvers.exact.tight_packing import pack_tightly
from feedroute.plugins.solvers.exact.trucks import TruckProgram
from feedroute.plugins.solvers.savings import savings_trips

_MAX_KINDS = 60
_MAX_POOL = 200_000
_MAX_TRUCK_COLUMNS = 30_000
_FEW_ORDERS = 35
_MANY_ORDERS = 2000
_SHORT_TRIP_STOPS = 2.2
_LONG_TRIP_STOPS = 6.0


class Strategy:
    def __init__(self, problem: Problem, request: Request, fills: bool = True) -> None:
        self.problem, self.size, self.fills = problem, len(problem.orders), fills
        # Packing and checking the last plan take time too.
        self.request = replace(request, deadline=request.deadline - min(0.05 * request.seconds_left, self.size / 4000))
        self.best = Best(problem, request)
        self.items = Items(problem)
        self.start: list[Stops] = []
        self._unpackable: object = None
        self.relaxation: Relaxation | None = None
        self.fleet_miles = math.inf if problem.open_fleet else float(daily_miles(problem).sum())

    def run(self) -> Solution:
        problem, best, whole = self.problem, self.best, self.request
        if problem.single_tour:
            from feedroute.plugins.solvers.lin_kernighan import chained

            return Solution(chained(problem, self.request))
        self.start = savings_trips(problem, 12 if self.size <= 200 else 60)
        best.offer_trips(self.start)
        self.stops_per_trip = self.size / len(self.start)
        if problem.split_orders:
            self.request = self._share(0.5)
        if len(problem.kinds) <= _MAX_KINDS:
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

    def _share(self, part: float) -> Request:
        return replace(self.request, deadline=time.perf_counter() + part * self.request.seconds_left)

    def _settled(self) -> bool:
        """Whether shorter trips, daily limits aside, are no longer worth looking for."""
        best = self.best
        return meets(best.bound, best.upper) or best.bound > self.fleet_miles or self.request.expired()

    def _shortest_trips(self) -> None:
        """The day without its daily limits."""
        best, whole, proof = self.best, self.request, None
        short_trips = self.stops_per_trip <= _SHORT_TRIP_STOPS
        if self.size > _MANY_ORDERS and self.stops_per_trip <= _LONG_TRIP_STOPS and best.ideal:
            # The relaxation of so large a day may not be solved in time, so a good plan comes first.
            best.raise_bound(radial_bound(self.problem))
            improve_regions(best, self._share(0.4) if short_trips else whole, *((100, 0.3) if short_trips else (30, 3)))
        if best.upper > 0.8 * self.fleet_miles or self.problem.timed or len(self.problem.kinds) > 1:
            # The trips may not pack, and then there must be time left to mend them.
            self.request = self._share(0.6)
        if (self.stops_per_trip <= _LONG_TRIP_STOPS or self.size <= _FEW_ORDERS) and not self._settled():
            proof = self._first_proof(Program(self.items, self.request), 0.6 if short_trips else 0.3)
        if not self._settled():
            best.raise_bound(radial_bound(self.problem))
            if best.pack():
                self.request = whole
            if proof:
                proof.use(self.request)
                self._press_on(proof, short_trips)
            if not self._settled() and best.ideal:
                if short_trips:
                    improve_regions(best, self.request, 100, 3)
                self._local_search(self.request)
        self.request = whole

    def _first_proof(self, program: Program, share: float) -> Proof | None:
        """Enough for an ordinary day."""
        best, patience = self.best, self._share(share)
        relaxation = Relaxation(program, best.trips or self.start)
        if not relaxation.solve(best.raise_bound, lambda: patience.expired() or best.bound > self.fleet_miles):
            return None
        self.relaxation, proof = relaxation, Proof(program, best, relaxation)
        if best.bound <= self.fleet_miles:
            proof.widen(300 + 10 * self.size, rounds=12, gap=0.15 * relaxation.bound / len(self.start))
            proof.widen(3000 + 30 * self.size)
            if self.size <= 300:
                proof.branch(600, nodes=100)
        return proof

    def _press_on(self, proof: Proof, short_trips: bool) -> None:
        best = self.best
        if best.ideal and self.size > 150 and short_trips:
            improve_regions(best, self._share(0.4), 100, 1.5)
        elif best.ideal and not short_trips:
            self._local_search(self._share(0.3), 15 * self.size)
        # A proof is a long shot on long trips unless the gap is already small.
        if not short_trips and best.upper > 1.015 * best.bound and self.size > _FEW_ORDERS:
            return
        if not short_trips and self.size > 200:
            proof.use(self._share(0.3))
        for most in (_MAX_POOL // 5, _MAX_POOL):
            proof.widen(most, rounds=60)
            if proof.pool_suffices:
                break
        for most in (1500, 6000, 30_000):
            if proof.branch(most + 2 * self.size):
                break

    def _local_search(self, request: Request, patience: float = math.inf) -> None:
        """PyVRP finds good plans, and the integer program recombines their trips."""
        from feedroute.plugins.solvers.pyvrp import search  # an ordinary day is done before this import would be

        best, seen = self.best, dict[Stops, None]()
        patience = min(patience, 20 * self.size**2)
        running = replace(request, deadline=request.deadline - 0.08 * request.seconds_left)
        running = replace(running, report=lambda miles, _: request.report(miles, best.bound or None))
        best.offer_trips(
            search(self.problem, running, best.trips, patience, lambda trips: seen.update(dict.fromkeys(trips)))
        )
        program = Program(self.items, request)
        program.add(Columns.of(self.items, [*best.trips, *list(seen)[-20_000:]]).distinct())
        if program.solve():
            Proof(program, PlansOnly(best)).branch(3000)

    def _bring_in_trucks(self) -> None:
        best, problem = self.best, self.problem
        unbounded = len(problem.kinds) > _MAX_KINDS
        if (
            best.ideal
            and best.bound <= self.fleet_miles
            and not unbounded
            and miles_short(Roster(problem), best.trips) > 0
        ):
            # One kind of truck has more than its share: price its miles, and find the trips again.
            self._with_miles_priced()
        if self._pack_harder() or best.proven:
            return
        trips = best.trips or self.start
        best.keep(
            dispatch(
                Roster(problem), trips, best.grace(), 1.0 if best.bound <= self.fleet_miles or problem.timed else 0.1
            )
        )
        if unbounded or best.proven or self._all_trips_on_trucks():
            return
        # The programs know little of the clock, so where that leaves orders out, mending gets the time.
        by_the_clock = problem.timed and not best.complete and self.size > _FEW_ORDERS
        if not best.complete and self.stops_per_trip <= _LONG_TRIP_STOPS and not by_the_clock:
            self._short_fleet()
        rounds = 200 + 15 * self.size
        if best.roster:
            best.keep(mend(best.roster, self._share(0.6), rounds))
        if (best.bound > self.fleet_miles and not by_the_clock) or best.proven:
            return
        if self.relaxation and (best.complete or not by_the_clock):
            self.relaxation.request = self.request
            gap = min(best.miles, self.fleet_miles) - self.relaxation.bound
            pool, covered = self.relaxation.pool(gap, _MAX_TRUCK_COLUMNS // len(problem.trucks))
            pool = Columns.joined([pool, Columns.of(self.items, [*trips, *(best.roster.trips if best.roster else ())])])
            bound, _ = TruckProgram(best, pool.distinct(), self._share(0.7)).solve()
            if best.complete:
                best.raise_bound(min(bound, self.relaxation.bound + covered))
        while best.roster and not best.proven and not self.request.expired():
            before, rounds = best.score, 2 * rounds
            best.keep(mend(best.roster, self.request, rounds))
            if best.score == before and rounds > 100 * self.size:
                break

    def _pack_harder(self) -> bool:
        best, problem = self.best, self.problem
        if best.pack() or problem.timed or best.upper > self.fleet_miles or best.ideal is self._unpackable:
            return best.pack()
        self._unpackable = best.ideal
        if miles_short(Roster(problem), best.trips) <= 0:
            roster = pack_tightly(problem, best.trips, self._share(0.4))
            best.keep(roster or pack(Roster(problem), best.trips, self._share(0.3), effort=4))
        return best.pack()

    def _with_miles_priced(self) -> None:
        best, whole = self.best, self.request
        ideal, upper, best.upper = best.ideal, best.upper, best.miles
        self.request = self._share(0.6)
        if proof := self._first_proof(Program(self.items, self.request, fleet=True), 0.5):
            proof.branch(3000, nodes=2000)
            # Trucks of the scarce kind cannot be filled to the last yard, so hold a little of their miles back.
            for margin in (0.0002, 0.0006, 0.0015, 0.004, 0.01):
                if not (self._pack_harder() or best.bound > self.fleet_miles):
                    ideal, upper = (best.ideal, best.upper) if best.upper < math.inf else (ideal, upper)
                    best.upper = best.miles
                    proof.hold_back(margin, PlansOnly(best))
                    proof.branch(1500, nodes=200)
        self.request = whole
        if best.upper == math.inf or best.ideal is ideal:
            best.ideal, best.upper = ideal, upper

    def _all_trips_on_trucks(self) -> bool:
        """On a small day every possible trip goes into the program, which proves a short fleet's plan too."""
        best = self.best
        relaxation = self.relaxation or Relaxation(Program(self.items, self.request))
        if self.size > _FEW_ORDERS or not (self.relaxation or relaxation.solve()):
            return False
        relaxation.request = self.request
        pool, covered = relaxation.pool(math.inf, 6000 // len(self.problem.trucks))
        if covered < math.inf:
            return False
        bound, serves_most = TruckProgram(best, pool.distinct(), self._share(0.8)).solve()
        if best.complete:
            best.raise_bound(bound)
        best.proven_short = not best.complete and serves_most and meets(bound, best.score[-1])
        return best.proven

    def _short_fleet(self) -> None:
        """Price service against the fleet's miles, and choose among the trips that pay best."""
        best, objective, request = self.best, Objective(self.problem), self._share(0.6)
        penalties = np.array(objective.penalties(objective.marginal(best.roster.left_out if best.roster else [])))
        relaxation = Relaxation(Program(self.items, request, fleet=True, penalties=penalties), best.trips)
        relaxation.solve(stop=self._share(0.4).expired)
        program = relaxation.program
        if not program.solve():
            return
        promising = program.columns[
            np.argsort(program.reduced_costs(program.columns), kind="stable")[: 100 + 2 * self.size]
        ]
        own = Columns.of(self.items, [*(best.roster.trips if best.roster else ()), *((o,) for o in range(self.size))])
        pool = Columns.joined([Columns.of(self.items, promising.trips()), own])
        TruckProgram(best, pool.distinct(), request, pooled=True, nodes=50).solve(levels=2)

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
        if self.size <= 12 or (self.size <= 400 and splits_are_complete(problem)):
            keeper = best if splits_are_complete(problem) else PlansOnly(best)
            relaxation = Relaxation(Program(Items(problem, range(self.size)), self._share(0.25)), best.trips)
            if relaxation.solve(keeper.raise_bound):
                proof = Proof(relaxation.program, keeper, relaxation)
                if self.size <= 12:
                    proof.widen(_MAX_POOL // 5)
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
