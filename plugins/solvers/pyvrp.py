"""PyVRP (Wouda, Lan and Kool, 2024) as a plugin. It is also the example of wrapping an outside solver.

PyVRP adds loads up, so it cannot know that two orders never share a tank. It gets a close model, and every trip that
it proposes is put to `problem.allows` and repaired if that says no. The daily limits are left to the packer.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pyvrp
from pydantic import Field

from feedroute.pipeline import Options, Problem, Request, Solution, Truck, solver
from feedroute.pipeline.toolkit.trips import (
    TRIP_RULES,
    Floats,
    Stops,
    Tours,
    admits,
    all_leg_minutes,
    as_solution,
    forbidden_turns,
    loader,
    ready_time,
    savings_trips,
)

# PyVRP works in integers: the longest leg and a full truck each come to about this many units.
_UNITS = 100_000
_TICKS_PER_MINUTE = 100
_NEVER = 10**12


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
    scale = _UNITS / max(float(problem.legs.max()), 1e-9)
    data = _model(problem, scale)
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


def _loads(problem: Problem, truck: Truck) -> list[tuple[list[int], int]]:
    """The sums that must hold on one kind of truck: each as the orders' amounts, and their limit."""
    body, tons = loader(truck.body), [order.tons for order in problem.orders]
    sums: list[tuple[Sequence[float], float]] = []
    if body.tanks:
        sums.append(([body.tanks_needed(load) for load in tons], len(body.tanks)))
    if not body.equal:
        sums.append(([body.room_needed(load) for load in tons], sum(body.tanks)))
    if body.max_tons < (sum(body.tanks) - 1e-9 if body.tanks else math.inf):
        sums.append((tons, body.max_tons))
    welcome = [admits(farm, truck) for farm in problem.farm_of]
    loads = []
    for amounts, limit in sums:
        scale = max(1, int(_UNITS / limit))
        whole = [
            math.ceil(min(a if ok else math.inf, 2 * limit) * scale - 1e-6)
            for a, ok in zip(amounts, welcome, strict=True)
        ]
        for kind in sorted({order.kind for order in problem.orders}):
            own = [amount * (order.kind == kind) for amount, order in zip(whole, problem.orders, strict=True)]
            loads.append((own, math.floor(limit * scale + 1e-6)))
    return loads


def _whole(values: Floats) -> Any:  # PyVRP's own annotation for a matrix fits no NumPy array
    whole = np.rint(values).astype(np.int64)
    np.fill_diagonal(whole, 0)
    return whole


def _ticks(minutes: float | None, default: int) -> int:
    return default if minutes is None or minutes == math.inf else max(0, round(minutes * _TICKS_PER_MINUTE))


def _model(problem: Problem, scale: float) -> pyvrp.ProblemData:
    """Each vehicle is one trip. Every kind of truck has load dimensions of its own, unlimited on the other kinds."""
    size = len(problem.orders)
    loads = [(kind, *load) for kind, truck in enumerate(problem.kinds) for load in _loads(problem, truck)]
    distances = _whole(problem.legs * scale)
    if problem.ordered:
        distances[:size, :size][forbidden_turns(problem)] = 20 * _UNITS
    if problem.timed:
        durations = _whole(all_leg_minutes(problem) * _TICKS_PER_MINUTE)
    elif problem.stop_allowance:
        # The limit counts each stop and the cost does not, so the limit becomes one on duration.
        durations = _whole((problem.legs + problem.stop_allowance * (np.arange(size + 1) < size)) * scale)
    else:
        durations = np.zeros_like(distances)
    clients = []
    for at, order in enumerate(problem.orders):
        closes = _ticks(order.deadline, _NEVER)
        clients.append(
            pyvrp.Client(
                location=at,
                delivery=[amounts[at] for _, amounts, _ in loads],
                tw_early=min(_ticks(order.earliest, 0), closes),
                tw_late=closes,
                release_time=min(_ticks(ready_time(problem, [at]), 0), closes),
            )
        )
    vehicles = []
    for kind, truck in enumerate(problem.kinds):
        reach = int(min(truck.max_miles * scale, _NEVER))
        vehicles.append(
            pyvrp.VehicleType(
                num_available=1 if problem.single_tour else size,
                capacity=[limit if owner == kind else _NEVER for owner, _, limit in loads],
                max_distance=_NEVER if problem.stop_allowance else reach,
                shift_duration=reach if problem.stop_allowance else _ticks(truck.max_minutes, _NEVER),
            )
        )
    places = [pyvrp.Location(x, y) for x, y in problem.xy.tolist()]
    return pyvrp.ProblemData(places, clients, [pyvrp.Depot(location=size)], vehicles, [distances], [durations])
