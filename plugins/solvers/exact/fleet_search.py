"""The search goes on with the trucks, where the shortest trips do not pack."""

import math

import numpy as np

from feedroute.pipeline.planning.mending import dispatch, mend
from feedroute.pipeline.planning.objective import Objective
from feedroute.pipeline.planning.packing import miles_short, pack
from feedroute.pipeline.planning.roster import Roster
from feedroute.plugins.solvers.exact.best import PlansOnly
from feedroute.plugins.solvers.exact.columns import Columns
from feedroute.plugins.solvers.exact.program import Program
from feedroute.plugins.solvers.exact.proof import meets
from feedroute.plugins.solvers.exact.relaxation import Relaxation
from feedroute.plugins.solvers.exact.tight_packing import pack_tightly
from feedroute.plugins.solvers.exact.trip_search import FEW_ORDERS, LONG_TRIP_STOPS, MAX_KINDS, TripSearch
from feedroute.plugins.solvers.exact.trucks import TruckProgram

_MAX_TRUCK_COLUMNS = 30_000


class FleetSearch(TripSearch):
    _unpackable: object = None

    def _bring_in_trucks(self) -> None:
        best, problem = self.best, self.problem
        unbounded = len(problem.kinds) > MAX_KINDS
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
        by_the_clock = problem.timed and not best.complete and self.size > FEW_ORDERS
        if not best.complete and self.stops_per_trip <= LONG_TRIP_STOPS and not by_the_clock:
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
        if self.size > FEW_ORDERS:
            return False
        relaxation = self.relaxation or Relaxation(Program(self.items, self.request))
        if not (self.relaxation or relaxation.solve()):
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
