"""Lin and Kernighan (1973), An effective heuristic algorithm for the traveling-salesman problem, restarted by
kicks as in Martin, Otto and Felten (1991).

The day is one tour through several copies of the mill. On asymmetric distances the exchanges are found on the mean
of the two directions, and kept only if the trips, each driven its better way round, are truly shorter.
"""

import random

from pydantic import Field

from feedroute.pipeline import Options, Problem, Request, Solution, solver
from feedroute.pipeline.toolkit.trips import TRIP_RULES, Stops, as_solution, savings_trips
from feedroute.plugins.solvers.lin_kernighan.exchanges import Exchanges
from feedroute.plugins.solvers.lin_kernighan.tour import GiantTour


class LinKernighanOptions(Options):
    patience: int | None = Field(None, ge=0, description="Stop after this many kicks without a better plan.")


@solver(rules=TRIP_RULES, options=LinKernighanOptions)
def solve(problem: Problem, request: Request) -> Solution:
    """Lin-Kernighan: variable-depth search, for trips and for plain tours."""
    return as_solution(problem, chained(problem, request, request.options.patience))


def chained(problem: Problem, request: Request, patience: int | None = None) -> list[Stops]:
    trips = [trip for trip in savings_trips(problem, 40 if problem.single_tour else 300) if problem.allows(trip)]
    if problem.single_tour:
        trips = [tuple(stop for trip in trips for stop in trip)]
    stops = [stop for trip in trips for stop in trip]
    if len(stops) < 3:
        return trips
    if len(stops) < len(problem.orders):
        return [tuple(stops[at] for at in trip) for trip in chained(problem.part(stops), request, patience)]
    if patience is None:
        # Short trips leave little for a kick to find.
        patience = 10 * len(stops) if problem.single_tour else round(len(stops) * (len(stops) / len(trips)) ** 2 / 4)
    tour, rng = GiantTour(problem, trips), random.Random(request.seed)
    exchanges = Exchanges(tour, request)
    miles = sum(map(problem.miles, trips)) - exchanges.optimise(range(len(stops)))
    kept, idle = tour.snapshot(), 0
    while idle < patience and not request.expired():
        added, ends = tour.kick(rng)
        change = added - exchanges.optimise(ends)
        idle += 1
        if change > 1e-9:
            tour.restore(kept)
            continue
        kept, miles = tour.snapshot(), miles + change
        if change < -1e-9:
            idle = 0
            request.report(miles, None)
    return tour.trips()
