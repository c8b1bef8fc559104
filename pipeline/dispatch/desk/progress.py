"""What a solver that someone waits for has found so far. Any thread may look, without a turn at the desk."""

import itertools
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from feedroute.config import Settings
from feedroute.pipeline.dispatch.plan.replanning import run_solver
from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.rules.cutting import ROUNDING_TONS
from feedroute.pipeline.rules.problem import Problem


class SoFar(NamedTuple):
    """A plan on trucks. Its `routes` are of `problem`. `left` has the tons of each order that it leaves out, by id."""

    problem: Problem
    routes: Sequence[Route]
    miles: float
    left: dict[str, float]

    @property
    def rank(self) -> tuple[float, float]:
        return round(sum(self.left.values()), 6), self.miles


class RunningSearch:
    """One run of a solver. Once it is `taken`, the solver ends with the best plan that it has."""

    def __init__(self, number: int, problem: Problem, seconds: float) -> None:
        self.number, self.problem, self.seconds, self.began = number, problem, seconds, time.perf_counter()
        self.taken = threading.Event()
        self.best: SoFar | None = None
        self.bound: float | None = None

    def found(self, problem: Problem, routes: Sequence[Route]) -> None:
        left = defaultdict[str, float](float)
        for order in self.problem.orders:
            left[order.id] += order.tons
        for route in routes:
            for order_index, tons in zip(route.orders, route.loads(problem), strict=True):
                left[problem.orders[order_index].id] -= tons
        miles = sum(problem.miles(route.orders) for route in routes)
        plan = SoFar(problem, routes, miles, {name: tons for name, tons in left.items() if tons > ROUNDING_TONS})
        # A solver that goes on to another form of the problem may begin there with a worse plan.
        if (
            self.best is None
            or plan.rank < self.best.rank
            or (problem is self.best.problem and "priorities" in problem.rules)
        ):
            self.best = plan

    def report(self, _: float | None, bound: float | None) -> None:
        self.bound = bound or self.bound


class Progress:
    """The searches that are under way."""

    def __init__(self) -> None:
        self._running: dict[int, RunningSearch] = {}
        self._numbers = itertools.count(1)

    def solve(self, settings: Settings, solver: str, problem: Problem, seconds: float) -> DayPlan:
        """Run a solver where it can be watched."""
        search = RunningSearch(next(self._numbers), problem, seconds)
        watcher = Request(0, report=search.report, interrupted=search.taken.is_set, found=search.found)
        self._running[search.number] = search
        try:
            return run_solver(settings, solver, problem, seconds, watcher)
        finally:
            del self._running[search.number]

    def latest(self) -> RunningSearch | None:
        return max(self._running.copy().values(), key=lambda search: search.number, default=None)

    def take(self, number: int) -> bool:
        """End a search with its best plan so far. False if it has ended already."""
        if search := self._running.get(number):
            search.taken.set()
        return search is not None
