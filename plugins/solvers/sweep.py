"""Gillett and Miller (1974), A heuristic algorithm for the vehicle-dispatch problem."""

import math
from dataclasses import dataclass, field
from itertools import permutations

import numpy as np

from feedroute.pipeline import MILL, Problem, Request, Solution, solver
from feedroute.pipeline.toolkit.trips import OPTIMAL_UP_TO, TRIP_RULES, Stops, Tours, as_solution, shorten

_AHEAD = 5
_REMEMBERED = 200_000


@solver(rules=TRIP_RULES)
def solve(problem: Problem, request: Request) -> Solution:
    """Gillett-Miller: sweeps round the mill both ways, from every farm."""
    tours, paths = Tours(problem), dict[tuple[frozenset[int], int], float]()
    variants = {
        name + (", J+2" if look_past else ""): _Sweep(problem, tours, paths, turn, look_past, request)
        for name, turn in (("forward", 1), ("backward", -1))
        for look_past in (False, True)
    }
    if problem.single_tour:
        # One route takes every stop, so all rotations agree.
        tour = tuple(variants["forward"].circle)
        return Solution([(len(tour) <= OPTIMAL_UP_TO and tours.best(tour)) or shorten(problem, tour, request.expired)])
    best: dict[str, tuple[float, list[Stops]]] = {}
    for start in range(len(problem.orders)):
        for name, sweep in variants.items():
            if best and request.expired():
                break
            trips = sweep.trips_from(start)
            miles = sum(problem.facts(trip).miles for trip in trips)
            if name not in best or miles < best[name][0] - 1e-9:
                best[name] = (miles, trips)
                request.report(min(total for total, _ in best.values()), None)
    return as_solution(problem, min(best.values())[1], {name: miles for name, (miles, _) in best.items()})


@dataclass
class _Sweep:
    """One direction of sweep. With `look_past`, a stop that does not fit is skipped if the next one (J+2) does."""

    problem: Problem
    tours: Tours
    paths: dict[tuple[frozenset[int], int], float]
    turn: int
    look_past: bool
    request: Request
    routes: dict[Stops, Stops] = field(default_factory=dict)

    def __post_init__(self) -> None:
        x, y = self.problem.xy[:MILL].T
        angle, radius = (self.turn * np.arctan2(y, x)) % math.tau, np.hypot(x, y)
        self.circle: list[int] = np.lexsort((radius, angle)).tolist()
        self.angle, self.radius, self.mean_radius = angle.tolist(), radius.tolist(), float(radius.mean())
        self.tons = [order.tons for order in self.problem.orders]
        self.miles_per_ton = self.mean_radius * len(self.tons) / max(sum(self.tons), 1e-9)

    def trips_from(self, start: int) -> list[Stops]:
        waiting, trips = self.circle[start:] + self.circle[:start], []
        while waiting:
            filled = self._filled([], waiting)
            window = tuple(waiting[: len(filled) + 2 * _AHEAD])
            if window not in self.routes:
                if len(self.routes) > _REMEMBERED // len(window):
                    self.routes.clear()
                self.routes[window] = self._route(filled, window)
            trips.append(self.routes[window])
            waiting[: len(window)] = [stop for stop in window if stop not in trips[-1]]
        return trips

    def _filled(self, route: list[int], waiting: list[int]) -> list[int]:
        """Take stops in turn while the truck holds them."""
        route, skipped = list(route), False
        for stop in waiting:
            if self.tours.holds([*route, stop]):
                route.append(stop)
            elif self.look_past and not skipped:
                skipped = True
            else:
                break
        return route or waiting[:1]

    def _within_limits(self, route: list[int], least: int) -> list[int]:
        while len(route) > least and self.tours.best(route) is None:
            route = route[:-1]
        return route

    def _route(self, filled: list[int], window: Stops) -> Stops:
        route = self._within_limits(filled, 1)
        for _ in window:
            better = None if self.request.expired() else self._replaced(route, window)
            if better is None:
                break
            route = self._within_limits(self._filled(better, [s for s in window if s not in better]), len(better))
        return self.tours.best(route) or tuple(route)

    def _replaced(self, route: list[int], window: Stops) -> list[int] | None:
        """Trade the stop that is nearest the mill and the next route for one or two of the next route's stops."""
        ahead = [stop for stop in window if stop not in route][:_AHEAD]
        tour, rows = self.tours.best(route), self.problem.rows
        if not ahead or tour is None or len(route) < 2:
            return None

        def swept(stop: int) -> float:
            return float(self.angle[stop] - self.angle[window[0]]) % math.tau

        leaving = min(route, key=lambda stop: self.radius[stop] - swept(stop) * self.mean_radius)
        kept = [stop for stop in route if stop != leaving]
        edge = max(kept, key=swept)
        first = min(ahead, key=lambda stop: rows[edge][stop])
        second = sorted((stop for stop in ahead if stop != first), key=lambda stop: rows[first][stop])[:1]
        before = self.problem.miles(tour) + self._path(ahead[:-1], ahead[-1])
        for joining in ([first], [first, *second]):
            if (changed := self.tours.best(kept + joining)) is None:
                continue
            rest = [leaving, *(stop for stop in ahead[:-1] if stop not in joining)]
            after = self.problem.miles(changed) + self._path(rest, ahead[-1])
            # A fuller truck leaves less for the later routes, which is worth miles too.
            credit = self.miles_per_ton * (sum(self.tons[stop] for stop in joining) - self.tons[leaving])
            if after - credit < before - 1e-9:
                return kept + joining
        return None

    def _path(self, stops: list[int], end: int) -> float:
        """The shortest way from the mill through `stops` to `end`: what the next route has to begin with."""
        key, problem = (frozenset(stops), end), self.problem
        if key not in self.paths:
            home = problem.rows[end][MILL]
            self.paths[key] = min(problem.miles((*way, end)) for way in permutations(stops)) - home
        return self.paths[key]
