"""What a solver that someone waits for has found so far. Any thread may look, without a turn at the desk."""

import itertools
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from feedroute.config import Settings
from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.plan.replanning import run_solver
from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.rules.cutting import ROUNDING_TONS
from feedroute.pipeline.rules.problem import Problem

_SECONDS_TO_END = 5


class SoFar(NamedTuple):
    """A plan on trucks. Its `routes` are of `problem`. `left` has the tons of each order that it leaves out, by id."""

    problem: Problem
    routes: Sequence[Route]
    miles: float
    left: dict[str, float]

    @property
    def rank(self) -> tuple[float, float]:
        return round(sum(self.left.values()), 6), self.miles


class Around(NamedTuple):
    """The trips that stay as they are, which a solver does not see, and the earlier plan's miles and tons left out."""

    trips: int = 0
    miles: float = 0.0
    before: tuple[float, float] | None = None


class RunningSearch:
    """One run of a solver. Once it is `taken`, the solver ends with the best plan that it has."""

    def __init__(self, number: int, problem: Problem, seconds: float, around: Around) -> None:
        self.number, self.problem, self.seconds, self.around = number, problem, seconds, around
        self.began, self.taken, self.ended = time.perf_counter(), threading.Event(), threading.Event()
        self.abandoned = False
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

    def solve(self, settings: Settings, solver: str, around: Around, problem: Problem, seconds: float) -> DayPlan:
        """Run a solver where it can be watched."""
        search = RunningSearch(next(self._numbers), problem, seconds, around)
        watcher = Request(0, report=search.report, interrupted=search.taken.is_set, found=search.found)
        self._running[search.number] = search
        try:
            plan = run_solver(settings, solver, problem, seconds, watcher)
        finally:
            del self._running[search.number]
            search.ended.set()
        if search.abandoned:
            raise Refusal("Planning was stopped, as the desk is closing.")
        return plan

    def abandon(self) -> None:
        """End every search without a plan, and give each a moment to do so."""
        for search in self._running.copy().values():
            search.abandoned = True
            search.taken.set()
            search.ended.wait(_SECONDS_TO_END)

    def latest(self) -> RunningSearch | None:
        return max(self._running.copy().values(), key=lambda search: search.number, default=None)

    def take(self, number: int) -> bool:
        """End a search with its best plan so far. False if it has ended already."""
        if search := self._running.get(number):
            search.taken.set()
        return search is not None
