"""PyVRP (Wouda, Lan and Kool, 2024) as a plugin. It is also the example of wrapping an outside solver.

PyVRP adds loads up, so it cannot know that two orders never share a tank. It gets a close model, and every trip that
it proposes is put to `problem.allows` and repaired if that says no. The daily limits are left to the packer.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence

import pyvrp
from pydantic import Field

from feedroute.pipeline import Options, Problem, Request, Solution, solver
from feedroute.pipeline.toolkit.trips import (
    TRIP_RULES,
    Stops,
    Tours,
    as_solution,
    savings_trips,
)
from feedroute.plugins.solvers.pyvrp_model import model


class PyVrpOptions(Options):
    patience: int | None = Field(None, gt=0, description="Stop after this many iterations without a better plan.")


@solver(rules=TRIP_RULES, options=PyVrpOptions)
def solve(problem: Problem, request: Request) -> Solution:
    """PyVRP's iterated local search, with loads repaired for the real tanks."""
    start, size = savings_trips(problem, 300), len(problem.orders)
    # Long trips and large days take longer to settle.
    patience = request.options.patience or 50 + size**2 * (size / len(start)) ** 2 / 10
    return as_solution(problem, search(problem, request, start, patience))


def search(
    problem: Problem,
    request: Request,
    start: Sequence[Stops],
    patience: float = math.inf,
    on_trips: Callable[[list[Stops]], None] | None = None,
) -> list[Stops]:
    """The best trips found from `start`, all of them allowed. `on_trips` hears of trips in good plans on the way."""
    if request.expired():
        return list(start)
    data = model(problem)
    listener = _Listener(problem, request, list(start), patience, on_trips)
    routes = [(trip, problem.facts(trip).kinds.bit_length() - 1) for trip in start if problem.allows(trip)]
    initial = pyvrp.Solution(data, [pyvrp.Route(data, list(trip), kind) for trip, kind in routes])
    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=listener))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its penalties, which the checker makes harmless
        pyvrp.solve(data, listener.done, request.seed, collect_stats=False, params=params, initial_solution=initial)
    listener.settle()
    return listener.best


def _trips(solution: pyvrp.Solution) -> list[Stops]:
    return [tuple(visit.idx for visit in route if visit.is_client()) for route in solution.routes()]


class _Listener(pyvrp.IteratedLocalSearchCallbacks):
    """Keeps the best plan as repaired, which need not be the repair of PyVRP's best."""

    def __init__(
        self,
        problem: Problem,
        request: Request,
        start: list[Stops],
        patience: float,
        on_trips: Callable[[list[Stops]], None] | None,
    ) -> None:
        self.problem, self.request, self.patience, self.on_trips = problem, request, patience, on_trips
        self.tours = Tours(problem)
        self.best, self.miles = start, sum(map(problem.miles, start))
        self.iteration = self.improved_at = self.due = 0
        self.waiting: pyvrp.Solution | None = None

    def done(self, best_cost: int) -> bool:
        return self.iteration - self.improved_at >= self.patience or self.request.expired()

    def on_best(self, best: pyvrp.Solution) -> None:
        self.improved_at, self.waiting = self.iteration, best

    def on_iteration(self, current: pyvrp.Solution, candidate: pyvrp.Solution, best: pyvrp.Solution, _: object) -> None:
        self.iteration += 1
        # Reading a plan out of PyVRP takes longer than an iteration, so it is done only now and then.
        if self.iteration >= self.due:
            self.due = self.iteration + max(20, len(self.problem.orders) // 4)
            self.settle()
            if self.on_trips and current.distance() <= 1.01 * best.distance():
                self.on_trips(_trips(current))

    def settle(self) -> None:
        if self.waiting is None or not self.waiting.is_complete():
            return
        trips, self.waiting = repaired(self.tours, _trips(self.waiting)), None
        if (miles := sum(map(self.problem.miles, trips))) < self.miles - 1e-9:
            self.best, self.miles = trips, miles
            self.request.report(miles, None)


def repaired(tours: Tours, proposed: Iterable[Stops]) -> list[Stops]:
    """Take orders off each trip that the real truck refuses, and put them where they cost least."""
    problem, trips, loose = tours.problem, [], []
    for trip in proposed:
        while len(trip) > 1 and not problem.allows(trip):
            if reordered := tours.best(trip):
                trip = reordered
                break
            rests = [(trip[:at] + trip[at + 1 :], stop) for at, stop in enumerate(trip)]
            trip, stop = min(rests, key=lambda rest: (not problem.allows(rest[0]), problem.orders[rest[1]].tons))
            loose.append(stop)
        trips.append(trip)
    home = {stop: at for at, trip in enumerate(trips) for stop in trip}
    for stop in loose:
        ways: list[tuple[float, int, Stops]] = [(problem.miles((stop,)), len(trips), (stop,))]
        for at in dict.fromkeys(home[near] for near in problem.neighbours[stop] if near in home):
            if longer := tours.with_stop(trips[at], stop):
                ways.append((problem.miles(longer) - problem.miles(trips[at]), at, longer))
        _, at, trip = min(ways)
        trips[at : at + 1], home[stop] = [trip], at
    return trips
