"""The best that is known of one problem so far."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from feedroute.pipeline import MILL, Problem, Request, Route, Solution
from feedroute.pipeline.toolkit.fleets import PACKING_SECONDS, Score, daily_miles, on_the_clock, rejoined, tons_left
from feedroute.pipeline.toolkit.search import (
    Objective,
    Schedule,
    anneal,
    assign,
    costed_trips,
    insert_waiting,
    requeue,
    schedule_trips,
)
from feedroute.pipeline.toolkit.trips import Stops
from feedroute.plugins.solvers.exact.bound import Bound, meets

_UNWATCHED = Request(0)


def with_grace(clock: Request) -> Request:
    """Trips are of no use until they are on trucks, so packing gets some time even when there is none left."""
    return clock.at_least(PACKING_SECONDS / 3)


class Best:
    """`ideal` is the shortest set of trips that serves every order, daily limits aside, and `upper` its miles.

    `routes` is the best plan on real trucks. Each only gets better, and so does `bound`. The problem never changes.
    `watcher` hears of the progress.
    """

    def __init__(self, problem: Problem, watcher: Request = _UNWATCHED, upper: float = math.inf) -> None:
        self.problem, self.watcher, self.objective = problem, watcher, Objective(problem)
        self.ideal: list[Route] = []
        self.routes: list[Route] = []
        self.upper, self.bound = upper, Bound(problem, 0.0)
        self.score: Score = self.objective.of_routes([])
        self.most_tons: float | None = None
        self.details: dict[str, float] = {}
        self._packed: tuple[object, float] = (self.ideal, math.inf)

    def within(self, part: Problem) -> "Best":
        """For a search on a narrower problem. Its bounds are not shown, as they do not hold here."""
        if part is self.problem:
            return self
        inner = Best(part, replace(self.watcher, report=lambda miles, _: self.watcher.report(miles, None)))
        inner.details = self.details
        return inner

    @property
    def trips(self) -> list[Stops]:
        """The ideal trips that carry whole orders only."""
        return [tuple(route.orders) for route in self.ideal if route.tons is None]

    @property
    def complete(self) -> bool:
        return not any(self.score[:-1])

    @property
    def miles(self) -> float:
        """Of the best plan on real trucks that serves every order."""
        return self.score[-1] if self.complete else math.inf

    @property
    def proven(self) -> bool:
        return self._serves_most and meets(self.bound.miles, self.score[-1])

    @property
    def ideal_proven(self) -> bool:
        return not self.bound.left and meets(self.bound.miles, self.upper)

    @cached_property
    def fleet_miles(self) -> float:
        return math.inf if self.problem.open_fleet else sum(daily_miles(self.problem))

    @property
    def fleet_short(self) -> bool:
        """Whether it is proven that the trucks cannot serve every order."""
        return bool(self.bound.left) or self.bound.miles > self.fleet_miles + 1e-4

    def offer(self, routes: Sequence[Route]) -> None:
        """Take trips that serve every order if they are shorter."""
        miles = sum(self.problem.miles(route.orders) for route in routes)
        if routes and miles < self.upper - 1e-9:
            self.ideal, self.upper = list(routes), miles
            self._show()

    def offer_trips(self, trips: Sequence[Stops]) -> None:
        if all(map(self.problem.allows, trips)) and sum(map(len, trips)) == len(self.problem.orders):
            self.offer([Route(trip) for trip in trips])

    def keep(self, routes: Sequence[Route]) -> None:
        """Take a plan on real trucks if it is better."""
        if self.objective.of_routes(routes) < self.score and not self.problem.open_fleet:
            routes = on_the_clock(self.problem, routes)
        if (score := self.objective.of_routes(routes)) < self.score:
            self.routes, self.score = list(routes), score
            self.watcher.found(self.problem, self.routes)
            self._show()

    def schedule(self) -> Schedule:
        """Return the best plan on real trucks, to work on."""
        return Schedule.of(self.problem, self.routes)

    def improve(self, clock: Request, rounds: int) -> None:
        """Ruin and recreate the best plan, cutting and splitting orders anew where the problem allows that."""
        self.keep(anneal(insert_waiting(self.schedule(), with_grace(clock)), clock, rounds).routes())

    def believe(self, bound: Bound) -> None:
        """Take a bound if it is higher, and holds for this very problem."""
        if bound.problem is not self.problem:
            return
        if self._whole_miles and math.isfinite(bound.miles):
            bound = bound._replace(miles=math.ceil(bound.miles - 1e-5 - 1e-8 * abs(bound.miles)))
        if (bound.left, bound.miles) > (self.bound.left, self.bound.miles):
            self.bound = bound
            self._show()

    def pack(self, clock: Request, mend: float = 0.0) -> bool:
        """Put the ideal trips on trucks, and say whether they all went on. `mend` is the effort to spend if not."""
        tried, effort = self._packed
        if self.upper < self.miles - 1e-7 and (tried is not self.ideal or mend > effort):
            self._packed = self.ideal, mend
            self.fit(self.ideal, with_grace(clock), mend)
        return self.complete and self.miles <= self.upper + 1e-6

    def fit(self, routes: Sequence[Route], clock: Request, mend: float = 0.0) -> None:
        """Put any trips on trucks, and keep the plan if it is better."""
        if self.problem.open_fleet:
            return self.keep(routes)
        empty, trips = Schedule(self.problem), costed_trips(self.problem, routes)
        if mend:
            return self.keep(schedule_trips(empty, trips, clock, mend).routes())
        requeue(schedule := assign(empty, trips, clock), clock)
        return self.keep(schedule.routes())

    def solution(self) -> Solution:
        routes = self.routes if self.problem.open_fleet else rejoined(self.problem, self.routes)
        left, miles = tons_left(self.problem, routes), sum(self.problem.miles(route.orders) for route in routes)
        serves_most = self._serves_most and self.objective.score(left, miles)[:-1] == self.score[:-1]
        bound = min(self.bound.miles, miles) if serves_most and (self.bound.miles or not miles) else None
        return Solution(routes, sorted(left), bound, serves_most, self.details, self.most_tons)

    @property
    def _serves_most(self) -> bool:
        return self.complete or self.bound.left == self.score[:-1]

    @cached_property
    def _whole_miles(self) -> bool:
        legs = self.problem.legs
        return bool(np.array_equal(legs[MILL], np.rint(legs[MILL]))) and bool(np.array_equal(legs, np.rint(legs)))

    def _show(self) -> None:
        """Report the miles of the shortest trips, unless it is in doubt that the trucks can drive them."""
        in_doubt = not self.problem.open_fleet and (
            self.problem.timed or self.fleet_short or (self.routes and not self.complete)
        )
        miles = self.miles if in_doubt else self.upper
        bound = None if self.fleet_short else min(self.bound.miles, miles) or None
        self.watcher.report(miles if miles < math.inf else None, bound)
