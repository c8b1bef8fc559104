"""What the phases of one problem hand on to each other."""

from dataclasses import dataclass, field

from feedroute.pipeline import Problem
from feedroute.pipeline.toolkit.trips import Stops
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.master.proof import Proof
from feedroute.plugins.solvers.exact.master.relaxation import Relaxation
from feedroute.plugins.solvers.exact.timed.program import TimeProgram

# Days by their orders. A small one can be proven whatever its trips. Up to a medium one the integer program pays, and
# above a huge one even the relaxation may not be solved in time. Only a tiny one gets the integer program with splits.
TINY_DAY = 12
SMALL_DAY = 35
MEDIUM_DAY = 200
HUGE_DAY = 2000
# Trips by their mean stops. On short ones the relaxation is tight. Up to pooled ones, a few for each order will do for
# a good plan. Above long ones there are too many to list.
_SHORT_TRIP_STOPS = 2.2
POOLED_TRIP_STOPS = 3.0
LONG_TRIP_STOPS = 6.0


@dataclass
class Search:
    """`start` has the savings plan's trips."""

    best: Best
    start: list[Stops] = field(default_factory=list)
    proof: Proof | None = None
    timed: TimeProgram | None = None
    # Whether the shortest trips went onto the trucks when that was last tried.
    packed: bool = False
    annealed: bool = False

    @property
    def problem(self) -> Problem:
        return self.best.problem

    @property
    def size(self) -> int:
        return len(self.problem.orders)

    @property
    def stops_a_trip(self) -> float:
        return self.size / max(1, len(self.start or self.best.ideal or self.best.routes))

    @property
    def short_trips(self) -> bool:
        return self.stops_a_trip <= _SHORT_TRIP_STOPS

    @property
    def relaxation(self) -> Relaxation | None:
        return self.proof.relaxation if self.proof else None

    @property
    def by_the_clock(self) -> bool:
        """Whether the day is timed, and too large to try every trip on every truck."""
        return self.problem.timed and self.size > SMALL_DAY

    @property
    def trips_settled(self) -> bool:
        """Whether shorter trips, daily limits aside, are no longer worth looking for."""
        return self.best.ideal_proven or self.best.fleet_short
