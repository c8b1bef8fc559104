"""The trips of a whole flexible day, found a region at a time."""

import random
from collections.abc import Sequence

import numpy as np

from feedroute.pipeline import Request
from feedroute.plugins.solvers.exact.top_up.bundles import Bundles
from feedroute.plugins.solvers.exact.top_up.greedy import first_trips
from feedroute.plugins.solvers.exact.top_up.program import TopUpMaster

# A day of up to so many farms is first solved as one region. Then come passes with regions of these sizes.
ONE_REGION = 90
_PASSES = (8, 24, 12, 18)


class Regions:
    def __init__(self, bundles: Bundles, seed: int) -> None:
        self.bundles, self._rng = bundles, random.Random(seed)
        numbers: dict[str, int] = {}
        self._farm = [numbers.setdefault(bundles.problem.orders[b.orders[0]].farm, len(numbers)) for b in bundles.all]
        self._nodes = np.array(list(dict(zip(self._farm, (b.orders[0] for b in bundles.all), strict=True)).values()))
        farms: list[list[int]] = [[] for _ in numbers]
        for bundle, farm in enumerate(self._farm):
            farms[farm].append(bundle)
        self.columns = list(first_trips(bundles, farms))

    def improve(self, share: float, clock: Request) -> None:
        """Until a pass gains nothing. The trips may use this share of the fleet's miles."""
        problem = self.bundles.problem
        fleet = np.array(self.bundles.fleet_miles) * share
        full = sum(problem.miles(route.orders) for route in self.bundles.full_loads)
        fleet *= max(0.0, 1 - full / max(fleet.sum(), 1e-9))
        if len(self._nodes) <= ONE_REGION:
            self._solve(set(range(len(self._nodes))), fleet.tolist(), clock)
        while len(self._nodes) > min(_PASSES) and not clock.expired():
            if not sum(self._pass(size, fleet.tolist(), clock) for size in _PASSES) > 0.1:
                break

    def _pass(self, size: int, fleet: Sequence[float], clock: Request) -> float:
        """Over every farm that a trip begins at, and the miles that it gained. The most wasteful trips come first."""
        legs, gained = self.bundles.problem.legs, 0.0
        ranked = sorted(self.columns, key=lambda column: column.cost * self._rng.uniform(0.7, 1))
        waiting = [self._farm[column.rides[0][0]] for column in ranked] or list(range(len(self._nodes)))
        while waiting and not clock.expired():
            near = set(np.argsort(legs[self._nodes[waiting[-1]], self._nodes], kind="stable")[:size].tolist())
            near.add(waiting[-1])
            waiting = [farm for farm in waiting if farm not in near]
            gained += self._solve(near, fleet, clock)
        return gained

    def _solve(self, farms: set[int], fleet: Sequence[float], clock: Request) -> float:
        freed = [column for column in self.columns if any(self._farm[b] in farms for b, _ in column.rides)]
        staying = [column for column in self.columns if not any(self._farm[b] in farms for b, _ in column.rides)]
        farms = farms | {self._farm[bundle] for column in freed for bundle, _ in column.rides}
        taken = {bundle for column in staying for bundle, _ in column.rides}
        members = [bundle for bundle, farm in enumerate(self._farm) if farm in farms and bundle not in taken]
        # While the other regions are over their miles, this one still gets its part of them.
        part = sum(column.miles for column in freed) / max(sum(column.miles for column in self.columns), 1e-9)
        allowance = [
            max(miles - sum(column.miles for column in staying if column.kind == kind), miles * part)
            for kind, miles in enumerate(fleet)
        ]
        program = TopUpMaster(self.bundles, members, allowance)
        found = program.improved(freed, clock)
        self.columns = staying + found
        return program.cost(freed) - program.cost(found)
