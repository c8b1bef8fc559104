"""The integer program with the trucks in it, for days whose best trips do not pack, or whose fleet is short."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from feedroute.pipeline import Problem, Request, Truck
from feedroute.pipeline.model.problem import Floats, Stops
from feedroute.pipeline.planning.mending import dispatch
from feedroute.pipeline.planning.objective import Objective
from feedroute.pipeline.planning.roster import Roster
from feedroute.pipeline.rules import timing, trip_rules
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.columns import Columns
from feedroute.plugins.solvers.exact.highs import Answer, Model
from feedroute.plugins.solvers.exact.program import daily_miles


class TruckProgram:
    """A column for leaving out each order, and one for each trip on each truck.

    With `pooled`, each kind of truck counts as one big truck: a quick relaxation, whose trips are packed afterwards.
    The clock enters only as needed: where a truck's trips cannot be put in turn, that set is forbidden.
    """

    def __init__(
        self, best: Best, pool: Columns, request: Request, pooled: bool = False, nodes: int | None = None
    ) -> None:
        self.best, self.request, self.pooled, self.nodes = best, request, pooled, nodes
        problem = self.problem = best.problem
        self.orders, self.trips = len(problem.orders), pool.trips()
        limits, kinds = daily_miles(problem), np.array(problem.kind_of)
        if pooled:
            limits, kinds = np.bincount(kinds, 0.9998 * limits).astype(float), np.arange(len(problem.kinds))
        self.trip, self.truck = (
            (pool.kinds[:, None] >> kinds & 1 == 1) & (pool.miles[:, None] <= limits + 1e-6)
        ).nonzero()
        self.miles = np.append(np.zeros(self.orders), pool.miles[self.trip])
        self.model = Model(request)
        ones, choices = np.ones(self.orders), np.arange(len(self.trip))
        self.model.add_rows(ones, ones)
        self.model.add_rows(np.full(len(limits), -np.inf), limits + trip_rules.INCH / 2)
        self.model.add_columns(0 * ones, np.arange(self.orders), np.arange(self.orders), ones)
        choice, place = (pool.stops[self.trip] >= 0).nonzero()
        rows = np.append(pool.stops[self.trip[choice], place], self.orders + self.truck)
        values = np.append(np.ones(len(choice)), pool.miles[self.trip])
        self.model.add_columns(pool.miles[self.trip], np.append(choice, choices), rows, values)
        for at, truck in enumerate(() if pooled else problem.trucks):
            if truck.max_minutes < math.inf:
                own = choices[self.truck == at]
                minutes = np.array([problem.facts(self.trips[trip]).window.minutes for trip in self.trip[own]])
                self.model.add_row(truck.max_minutes + timing.INSTANT / 2, self.orders + own, minutes)
        self.model.make_whole()

    def solve(self, levels: int | None = None) -> tuple[float, bool]:
        """The most tons at each priority in turn, then the fewest miles.

        Returns a bound on the miles of plans from this pool that serve as much as the best plan, and whether it is
        proven that none serves more. At most `levels` priorities are searched.
        """
        objective, tons = Objective(self.problem), np.array([order.tons for order in self.problem.orders])
        proven, level_of = True, np.array(objective.level)
        for level in range(objective.levels):
            own = (level_of == level).nonzero()[0]
            left = self.best.score[level]
            if left and levels == 0:
                return -math.inf, False
            if left:
                costs = np.zeros(len(self.miles))
                costs[own] = tons[own]
                answer = self._minimise(costs, left - 2e-6)
                left, levels = self.best.score[level], levels and levels - 1
                proven &= answer.bound >= left - 1e-5
                if self.pooled and answer.values is not None:
                    left = min(left, float(costs @ answer.values))
            self.model.add_row(left + 1e-6, own, tons[own])
        return self._minimise(self.miles, self.best.score[-1] - 1e-6).bound, proven

    def _minimise(self, costs: Floats, cutoff: float) -> Answer:
        self.model.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
        bound = -math.inf
        while True:
            answer = self.model.solve_whole(cutoff, self.nodes)
            bound = max(bound, answer.bound)
            if answer.values is None or costs @ answer.values > cutoff + 1e-6 or self._accept(answer.values):
                return answer._replace(bound=bound)

    def _accept(self, values: Floats) -> bool:
        """Keep the answer as a plan. If a truck cannot drive its trips in time, forbid that, and say no."""
        chosen, roster, sound = values[self.orders :].nonzero()[0], Roster(self.problem), True
        for at, truck in enumerate(() if self.pooled else self.problem.trucks):
            own = self.trip[chosen[self.truck[chosen] == at]].tolist()
            day = in_turn(self.problem, truck, [self.trips[trip] for trip in own], self.request)
            if day is not None and trip_rules.within_miles(truck, sum(map(self.problem.miles, day))):
                roster.set_day(at, day)
            elif not self.request.expired():
                sound = False
                self._forbid(truck, own, on_time=day is not None)
        if self.pooled or not sound:
            trips = [self.trips[trip] for trip in self.trip[chosen]]
            roster = dispatch(Roster(self.problem), trips, self.request, 0.3 if self.pooled else 0.05)
        self.best.keep(roster)
        return sound

    def _forbid(self, truck: Truck, trips: list[int], on_time: bool) -> None:
        def clash(some: Sequence[int]) -> bool:
            return in_turn(self.problem, truck, [self.trips[trip] for trip in some], self.request) is None

        clashes = [] if on_time else [list(pair) for pair in combinations(trips, 2) if clash(pair)]
        if not clashes:
            for trip in () if on_time else list(trips):
                if clash(rest := [other for other in trips if other != trip]):
                    trips = rest
            clashes = [trips]
        for at, other in enumerate(self.problem.trucks):
            no_better = other.max_miles <= truck.max_miles if on_time else other.max_minutes <= truck.max_minutes
            for some in clashes if no_better and not self.request.expired() else ():
                columns = self.orders + (np.isin(self.trip, some) & (self.truck == at)).nonzero()[0]
                self.model.add_row(len(some) - 1, columns, np.ones(len(columns)))


def in_turn(problem: Problem, truck: Truck, trips: Sequence[Stops], request: Request) -> tuple[Stops, ...] | None:
    """An order in which the truck can drive all these trips in time. None if there is none, or time runs out."""
    windows = {trip: problem.facts(trip).window for trip in trips}
    tried: dict[frozenset[Stops], list[tuple[float, float, float]]] = {}

    def search(day: timing.Window, left: list[Stops]) -> tuple[Stops, ...] | None:
        if not left:
            return ()
        home = day.earliest + day.minutes
        state = (home, day.minutes, -day.latest) if truck.max_minutes < math.inf else (home, 0.0, 0.0)
        earlier = tried.setdefault(frozenset(left), [])
        if any(all(old <= new + 1e-9 for old, new in zip(other, state, strict=True)) for other in earlier):
            return None
        earlier.append(state)
        if home > windows[left[0]].latest + timing.INSTANT or request.expired():
            return None
        for trip in left:
            longer = day.then(windows[trip])
            if (
                trip_rules.in_time(truck, longer)
                and (rest := search(longer, [t for t in left if t != trip])) is not None
            ):
                return (trip, *rest)
        return None

    if not problem.timed:
        return tuple(trips)
    return search(timing.ANY_TIME, sorted(trips, key=lambda trip: (windows[trip].latest, windows[trip].earliest)))
