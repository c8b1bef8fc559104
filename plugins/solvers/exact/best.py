"""The best that is known so far."""

import math
import time
from collections.abc import Sequence

import numpy as np

from feedroute.pipeline import Problem, Request, Route, Solution
from feedroute.pipeline.model.problem import Stops
from feedroute.pipeline.planning.day import PACKING_SECONDS
from feedroute.pipeline.planning.mending import dispatch
from feedroute.pipeline.planning.objective import Objective, Score
from feedroute.pipeline.planning.packing import pack
from feedroute.pipeline.planning.parts import as_parts
from feedroute.pipeline.planning.roster import Roster
from feedroute.plugins.solvers.exact.proof import meets


class Best:
    """`ideal` is the shortest set of trips that serves every order, daily limits aside, and `upper` its miles.

    `roster` is the best plan on real trucks. `bound` holds for every plan that serves every order.
    """

    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem, self.request = problem, request
        self.ideal: list[Route] = []
        self.upper, self.bound = math.inf, 0.0
        self.roster: Roster | None = None
        self.score: Score = (math.inf,)
        self.proven_short = False
        self._parents: Sequence[int] | None = None
        self._packed, self._mended = True, False
        self._whole_miles = bool(np.array_equal(problem.legs[-1], np.rint(problem.legs[-1]))) and bool(
            np.array_equal(problem.legs, np.rint(problem.legs))
        )

    @property
    def trips(self) -> list[Stops]:
        return [tuple(route.orders) for route in self.ideal]

    @property
    def complete(self) -> bool:
        return not any(self.score[:-1]) and self.score[-1] < math.inf

    @property
    def miles(self) -> float:
        """Of the best plan on real trucks that serves every order."""
        return self.score[-1] if self.complete else math.inf

    @property
    def proven(self) -> bool:
        return self.proven_short or meets(self.bound, self.miles)

    def offer(self, routes: Sequence[Route]) -> None:
        miles = sum(self.problem.miles(route.orders) for route in routes)
        if miles < self.upper - 1e-9:
            self.ideal, self.upper, self._packed, self._mended = list(routes), miles, False, False
            self.raise_bound(0)

    def offer_trips(self, trips: Sequence[Stops]) -> None:
        if all(map(self.problem.allows, trips)) and sum(map(len, trips)) == len(self.problem.orders):
            self.offer([Route(trip) for trip in trips])

    def raise_bound(self, bound: float) -> None:
        if self._whole_miles and math.isfinite(bound):
            bound = math.ceil(bound - 1e-5 - 1e-8 * abs(bound))
        self.bound = max(self.bound, bound)
        self.request.report(self.upper if self.upper < math.inf else None, min(self.bound, self.upper) or None)

    def keep(self, roster: Roster, parents: Sequence[int] | None = None) -> None:
        """Take a plan on real trucks if it is better. `parents` maps the parts of split orders back."""
        if parents and any(len({parents[at] for at in trip}) < len(trip) for trip in roster.trips):
            return  # two parts of one order share a trip
        if parents and not {parents[at] for at in roster.left_out}.isdisjoint(parents[at] for at in roster.place):
            return  # half an order is not served
        if (score := Objective(roster.problem).of(roster)) < self.score:
            self.roster, self.score, self._parents = roster, score, parents

    def pack(self, mend: float = 0.0) -> bool:
        """Put the ideal trips on trucks, and say whether they all went on. `mend` is the effort to spend if not."""
        if self.problem.open_fleet:
            self.score = (0.0, self.upper)
        elif self.upper < self.miles - 1e-7 and not (self._mended if mend else self._packed):
            self._packed, self._mended = True, bool(mend)
            problem, trips, parents = self._as_whole_orders()
            if mend:
                self.keep(dispatch(Roster(problem), trips, self.grace(), mend), parents)
            else:
                self.keep(pack(Roster(problem), trips, self.grace()), parents)
        return self.miles <= self.upper + 1e-6 and self.complete

    def grace(self) -> Request:
        return Request(time.perf_counter() + max(self.request.seconds_left, PACKING_SECONDS / 2), self.request.seed)

    def _as_whole_orders(self) -> tuple[Problem, list[Stops], list[int] | None]:
        if not any(route.tons for route in self.ideal):
            return self.problem, self.trips, None
        return as_parts(self.problem, self.ideal)

    def solution(self) -> Solution:
        self.pack()
        if self.roster is None:
            return Solution(self.ideal, lower_bound=min(self.bound, self.upper) or None if self.upper else 0.0)
        routes, miles, left_out = self.roster.routes(self._parents), self.roster.miles, self.roster.left_out
        left_out = sorted({self._parents[at] for at in left_out}) if self._parents else left_out
        bound = min(self.bound, miles) if self.complete else miles if self.proven_short else None
        return Solution(routes, left_out, bound, serves_most=self.proven_short)


class PlansOnly:
    """Passes plans on from a search whose bounds do not hold for the whole problem."""

    def __init__(self, best: Best) -> None:
        self.best = best

    @property
    def upper(self) -> float:
        return self.best.upper

    def offer(self, routes: Sequence[Route]) -> None:
        self.best.offer(routes)

    def raise_bound(self, bound: float) -> None:
        """Not believed."""
