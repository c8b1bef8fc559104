"""The integer program with the trucks in it, for days whose best trips do not pack, or whose fleet is short."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from feedroute.pipeline import Request, Route, Truck
from feedroute.pipeline.toolkit.fleets import daily_miles
from feedroute.pipeline.toolkit.trips import DISTANCE_TOLERANCE, TIME_TOLERANCE, Floats, within_miles
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.highs import IntegerResult, Model
from feedroute.plugins.solvers.exact.master.program import add_item_rows, add_way_columns
from feedroute.plugins.solvers.exact.master.sequencing import in_chain, in_turn
from feedroute.plugins.solvers.exact.pricing.columns import Columns
from feedroute.plugins.solvers.exact.pricing.items import Items

# Pooled trucks cannot be filled to the last yard, so the program may use this share of their miles.
_POOLED_SHARE = 0.9998
# Tons that differ by less are the same to the integer program.
_TONS = 1e-5


class TruckProgram:
    """A column for leaving out each item, one for each way to cut an order, and one for each trip on each truck.

    With `pooled`, each kind of truck counts as one big truck: a quick relaxation, whose trips are packed afterwards.
    The clock enters only as needed: where a truck's trips cannot be put in turn, that set is forbidden.
    """

    def __init__(self, best: Best, items: Items, pool: Columns, pooled: bool = False) -> None:
        self.best, self.items, self.pooled = best, items, pooled
        problem = self.problem = items.problem
        self.first, self.trips = items.size + len(items.ways), pool.trips()
        limits, kinds = np.array(daily_miles(problem)), np.array(problem.kind_of)
        if pooled:
            limits, kinds = np.bincount(kinds, _POOLED_SHARE * limits).astype(float), np.arange(len(problem.kinds))
        suits = (pool.kinds[:, None] >> kinds & 1 == 1) & (pool.miles[:, None] <= limits + DISTANCE_TOLERANCE)
        self.trip, self.truck = suits.nonzero()
        self.miles = np.append(np.zeros(self.first), pool.miles[self.trip])
        self.model, every, choices = Model(), np.arange(items.size), np.arange(len(self.trip))
        add_item_rows(self.model, items)
        self.model.add_rows(np.full(len(limits), -np.inf), limits + DISTANCE_TOLERANCE / 2)
        self.model.add_columns(np.zeros(items.size), every, every, np.ones(items.size))
        add_way_columns(self.model, items)
        choice, place = (pool.stops[self.trip] >= 0).nonzero()
        rows = np.append(pool.stops[self.trip[choice], place], items.size + self.truck)
        values = np.append(np.ones(len(choice)), pool.miles[self.trip])
        self.model.add_columns(pool.miles[self.trip], np.append(choice, choices), rows, values)
        for at, truck in enumerate(() if pooled else problem.trucks):
            if truck.max_minutes < math.inf:
                own = choices[self.truck == at]
                minutes = np.array([problem.facts(self.trips[trip]).window.minutes for trip in self.trip[own]])
                self.model.add_row(truck.max_minutes + TIME_TOLERANCE / 2, self.first + own, minutes)
        self.model.make_whole()

    def solve(self, clock: Request, nodes: int | None = None, levels: int | None = None) -> tuple[float, bool]:
        """The most tons at each priority in turn, then the fewest miles.

        Returns a bound on the miles of plans from this pool that serve as much as the best plan, and whether it is
        proven that none serves more. At most `levels` priorities are searched.
        """
        tons, level_of = self.items.tons, np.array(self.best.objective.level)[self.items.parent[:-1]]
        proven = True
        for level in range(self.best.objective.levels):
            own, left = (level_of == level).nonzero()[0], self.best.score[level]
            if left and levels == 0:
                return -math.inf, False
            if left:
                costs = np.zeros(len(self.miles))
                costs[own] = tons[own]
                answer = self._minimise(costs, left - _TONS / 5, clock, nodes)
                left, levels = self.best.score[level], levels and levels - 1
                proven &= answer.bound >= left - _TONS
                if self.pooled and answer.values is not None:
                    left = min(left, float(costs @ answer.values))
            self.model.add_row(left + _TONS / 10, own, tons[own])
        return self._minimise(self.miles, self.best.score[-1] - 1e-6, clock, nodes).bound, proven

    def _minimise(self, costs: Floats, cutoff: float, clock: Request, nodes: int | None) -> IntegerResult:
        self.model.set_costs(costs)
        bound = -math.inf
        while True:
            answer = self.model.solve_whole(clock, cutoff, nodes)
            bound = max(bound, answer.bound)
            if answer.values is None or costs @ answer.values > cutoff + 1e-6 or self._accept(answer.values, clock):
                return answer._replace(bound=bound)

    def _accept(self, values: Floats, clock: Request) -> bool:
        """Keep the answer as a plan. If a truck cannot drive its trips in time, forbid that, and say no."""
        chosen, routes, sound = values[self.first :].nonzero()[0], list[Route](), True
        for at, truck in enumerate(() if self.pooled else self.problem.trucks):
            own = self.trip[chosen[self.truck[chosen] == at]].tolist()
            day = in_turn(self.problem, truck, [self.trips[trip] for trip in own], clock)
            if day is None or not within_miles(truck, sum(map(self.problem.miles, day))):
                if not clock.expired():
                    sound = False
                    self._forbid(truck, own, day is not None, clock)
            elif (chain := in_chain(self.problem, truck, day, clock) if self.problem.chained else day) is not None:
                routes += (self.items.route(trip, truck.id) for trip in chain)
            elif not clock.expired():
                sound = False
                self._forbid_just(truck, own)
        if sound and not self.pooled:
            self.best.keep(routes)
        else:
            routes = [self.items.route(self.trips[trip]) for trip in self.trip[chosen]]
            self.best.fit(routes, clock, mend=0.3 if self.pooled else 0.05)
        return sound

    def _forbid_just(self, truck: Truck, trips: list[int]) -> None:
        """One more trip between two may spare a flush, so only this very set is forbidden."""
        for at, other in enumerate(self.problem.trucks):
            if replace(other, id=truck.id, drivers=truck.drivers) == truck:
                columns = (self.truck == at).nonzero()[0]
                self.model.add_row(
                    len(trips) - 1, self.first + columns, np.where(np.isin(self.trip[columns], trips), 1.0, -1.0)
                )

    def _forbid(self, truck: Truck, trips: list[int], on_time: bool, clock: Request) -> None:
        def clash(some: Sequence[int]) -> bool:
            return in_turn(self.problem, truck, [self.trips[trip] for trip in some], clock) is None

        clashes = [] if on_time else [list(pair) for pair in combinations(trips, 2) if clash(pair)]
        if not clashes:
            for trip in () if on_time else list(trips):
                if clash(rest := [other for other in trips if other != trip]):
                    trips = rest
            clashes = [trips]
        for at, other in enumerate(self.problem.trucks):
            no_better = other.max_miles <= truck.max_miles if on_time else other.max_minutes <= truck.max_minutes
            for some in clashes if no_better and not clock.expired() else ():
                columns = self.first + (np.isin(self.trip, some) & (self.truck == at)).nonzero()[0]
                self.model.add_row(len(some) - 1, columns, np.ones(len(columns)))
