"""The search for the shortest trips, daily limits aside.

Steps are limited by work rather than by the clock where they can be, so that a run that ends early is repeatable.
"""

import math
import time
from dataclasses import replace

from feedroute.pipeline import Problem, Request
from feedroute.pipeline.model.problem import Stops
from feedroute.plugins.solvers.exact.best import Best, PlansOnly
from feedroute.plugins.solvers.exact.columns import Columns
from feedroute.plugins.solvers.exact.items import Items
from feedroute.plugins.solvers.exact.program import Program, daily_miles
from feedroute.plugins.solvers.exact.proof import Proof, meets
from feedroute.plugins.solvers.exact.radial import radial_bound
from feedroute.plugins.solvers.exact.regions import improve_regions
from feedroute.plugins.solvers.exact.relaxation import Relaxation

MAX_KINDS = 60
MAX_POOL = 200_000
FEW_ORDERS = 35
_MANY_ORDERS = 2000
_SHORT_TRIP_STOPS = 2.2
LONG_TRIP_STOPS = 6.0


class TripSearch:
    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem, self.size = problem, len(problem.orders)
        # Packing and checking the last plan take time too.
        self.request = replace(request, deadline=request.deadline - min(0.05 * request.seconds_left, self.size / 4000))
        self.best = Best(problem, request)
        self.items = Items(problem)
        self.start: list[Stops] = []
        self.relaxation: Relaxation | None = None
        self.fleet_miles = math.inf if problem.open_fleet else float(daily_miles(problem).sum())
        self.stops_per_trip = 1.0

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
        if self.size > _MANY_ORDERS and self.stops_per_trip <= LONG_TRIP_STOPS and best.ideal:
            # The relaxation of so large a day may not be solved in time, so a good plan comes first.
            best.raise_bound(radial_bound(self.problem))
            improve_regions(best, self._share(0.4) if short_trips else whole, *((100, 0.3) if short_trips else (30, 3)))
        if best.upper > 0.8 * self.fleet_miles or self.problem.timed or len(self.problem.kinds) > 1:
            # The trips may not pack, and then there must be time left to mend them.
            self.request = self._share(0.6)
        if (self.stops_per_trip <= LONG_TRIP_STOPS or self.size <= FEW_ORDERS) and not self._settled():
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
        best, whole = self.best, self.request
        # One round of pricing can outlast the whole run, so the steps themselves must keep to their share.
        program.request = program.model.request = self._share(share)
        relaxation = Relaxation(program, best.trips or self.start)
        if not relaxation.solve(best.raise_bound, lambda: best.bound > self.fleet_miles):
            return None
        self.relaxation, proof = relaxation, Proof(program, best, relaxation)
        proof.use(self._share(share + 0.2))
        if best.bound <= self.fleet_miles:
            proof.widen(300 + 10 * self.size, rounds=12, gap=0.15 * relaxation.bound / len(self.start))
            proof.widen(3000 + 30 * self.size)
            if self.size <= 300:
                proof.branch(600, nodes=100)
        proof.use(whole)
        return proof

    def _press_on(self, proof: Proof, short_trips: bool) -> None:
        best = self.best
        if best.ideal and self.size > 150 and short_trips:
            improve_regions(best, self._share(0.4), 100, 1.5)
        elif best.ideal and not short_trips and best.upper > 1.015 * best.bound:
            self._local_search(self._share(0.3), 15 * self.size)
        # A proof is a long shot on long trips unless the gap is already small.
        if not short_trips and best.upper > 1.015 * best.bound and self.size > FEW_ORDERS:
            return
        if not short_trips and self.size > 200:
            proof.use(self._share(0.3))
        for most in (MAX_POOL // 5, MAX_POOL):
            proof.widen(most, rounds=60)
            if proof.pool_suffices:
                break
        if self.size <= 200:
            # The last integer program may not finish, so the cheaper ways to a better plan come first.
            proof.branch(500, nodes=100)
            if best.ideal and not self._settled():
                improve_regions(best, self._share(0.3), 45, 2)
            if best.ideal and not self._settled():
                self._local_search(self._share(0.6), 40 * self.size)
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
