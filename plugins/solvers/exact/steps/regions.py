"""Improves a plan too large or too hard to prove, by solving a few neighbouring trips at a time exactly."""

import random
from collections import Counter

import numpy as np

from feedroute.pipeline import MILL, Problem, Request, Route
from feedroute.pipeline.toolkit.fleets import with_tons
from feedroute.plugins.solvers.exact.best import Best
from feedroute.plugins.solvers.exact.master.program import MasterProblem
from feedroute.plugins.solvers.exact.master.proof import Proof
from feedroute.plugins.solvers.exact.master.relaxation import Relaxation
from feedroute.plugins.solvers.exact.pricing.items import Items
from feedroute.plugins.solvers.exact.pricing.network import fits_in_bits


def improve_regions(best: Best, clock: Request, size: int, passes: float, split: bool = False) -> None:
    """Go on until `passes` times the day's orders have been planned again without a gain."""
    problem, rng, idle = best.problem, random.Random(clock.seed + size), 0
    visits = np.zeros(len(problem.orders))
    while idle < passes * len(problem.orders) and not clock.expired() and not best.ideal_proven:
        centre = rng.choice((visits == visits.min()).nonzero()[0].tolist())
        inside = _trips_around(problem, best.ideal, centre, size, rng)
        routes = [best.ideal[at] for at in inside]
        visits[[order for route in routes for order in route.orders]] += 1
        idle += size
        if better := _replanned(problem, routes, clock, split):
            best.offer([*(route for at, route in enumerate(best.ideal) if at not in inside), *better])
            idle = 0


def _trips_around(problem: Problem, routes: list[Route], centre: int, size: int, rng: random.Random) -> dict[int, None]:
    out = problem.legs[MILL, :MILL]
    # Farms on the way to the centre, or beyond it, are close to it too.
    away = problem.legs[centre, :MILL] - rng.uniform(0, 0.9) * np.abs(out - out[centre])
    riding: dict[int, list[int]] = {}
    for at, route in enumerate(routes):
        for order in route.orders:
            riding.setdefault(order, []).append(at)
    inside: dict[int, None] = {}
    orders: set[int] = set()
    for order in away.argsort(kind="stable").tolist():
        if len(orders) >= size:
            break
        if rng.random() < 0.85:
            inside |= dict.fromkeys(riding[order])
            orders.update(other for at in riding[order] for other in routes[at].orders)
    return inside


def _replanned(problem: Problem, routes: list[Route], clock: Request, split: bool) -> list[Route]:
    """Shorter trips for the same loads, or none."""
    tons: Counter[int] = Counter()
    for route in routes:
        tons.update(dict(zip(route.orders, route.loads(problem), strict=True)))
    orders = list(tons)
    if len(orders) < 2 or not fits_in_bits(problem):
        return []
    whole = [abs(tons[order] - problem.orders[order].tons) < 1e-9 for order in orders]
    part = problem.part(orders, [problem.orders[o].tons if w else tons[o] for o, w in zip(orders, whole, strict=True)])
    region = Best(part, upper=sum(problem.miles(route.orders) for route in routes) - 1e-6)
    # An order with one part outside the region already rides twice.
    program = MasterProblem(Items.split(part, [at for at, is_whole in enumerate(whole) if split and is_whole]))
    if (relaxation := Relaxation(program)).solve(clock):
        proof = Proof(region, program, relaxation)
        proof.widen(clock, 3000, rounds=8)
        proof.branch(clock, 500, nodes=50)
    return [with_tons(problem, [orders[at] for at in route.orders], route.loads(part)) for route in region.ideal]
