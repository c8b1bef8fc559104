"""On a day with orders left out: the most that any plan could serve, and what would help."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.problem_data import MILL
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.loads import Loads, sensible_way, tons_left
from feedroute.pipeline.planning.reasons import shortest_from_mill
from feedroute.pipeline.planning.roster import Roster
from feedroute.pipeline.rules.problem import Problem

# Each trial of one more truck or bay may take this long.
_TRIAL_SECONDS = 0.15


def working_minutes(truck: Truck) -> float:
    return min(truck.max_minutes, sum(ends - begins for begins, ends in truck.shifts) or math.inf)


def daily_miles(problem: Problem) -> list[float]:
    """The most miles that each truck can drive, by its miles and by its hours."""
    return [min(truck.max_miles, working_minutes(truck) * problem.mph / 60) for truck in problem.trucks]


def most_tons_by_miles(problem: Problem) -> float:
    """Each ton needs its share of a full truck's round trip, and the nearest tons need least."""
    tons = np.array([order.tons for order in problem.orders])
    full = max(truck.body.full_load for truck in problem.trucks) * (1 + problem.has_pickups)
    per_ton = (shortest_from_mill(problem.legs) + shortest_from_mill(problem.legs.T))[:MILL] / full + 1e-12
    ranked = per_ton.argsort()
    return float(
        np.interp(
            sum(daily_miles(problem)),
            np.append(0, (per_ton * tons)[ranked].cumsum()),
            np.append(0, tons[ranked].cumsum()),
        )
    )


def would_help(problem: Problem, routes: Sequence[Route]) -> dict[str, float]:
    """The tons that one more truck, or one more bay, adds to this plan as it stands. A new plan might gain more."""
    best = max(problem.trucks, key=lambda truck: (truck.body.full_load, truck.max_miles, working_minutes(truck)))
    trials = {"truck": replace(problem, trucks=(*problem.trucks, replace(best, id="\0")))}
    if problem.has_queue and problem.loading_bays:
        trials["bay"] = replace(problem, loading_bays=problem.loading_bays + 1)
    return {name: _gain(trial, routes) for name, trial in trials.items()}


def _gain(problem: Problem, routes: Sequence[Route]) -> float:
    request, left = Request(time.perf_counter() + _TRIAL_SECONDS), tons_left(problem, routes)
    waiting = [Route([at], "", [load.tons]) for at, tons in left.items() for load in sensible_way(problem, at, tons)]
    loads, trips = Loads.on(problem, [*routes, *waiting])
    roster = Roster.of(loads.problem, [Route(trip, route.truck) for trip, route in zip(trips, routes, strict=False)])
    orders, before = loads.problem.orders, set(roster.place)
    for order in sorted(roster.left_out, key=lambda order: loads.problem.miles((order,)) / orders[order].tons):
        trial = roster.copy()
        if not request.expired() and trial.insert(order) and not trial.queue():
            roster = trial
    return round(sum(orders[order].tons for order in set(roster.place) - before), 6)
