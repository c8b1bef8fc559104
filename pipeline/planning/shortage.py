"""On a day with orders left out: the most that any plan could serve, and what would help."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np

from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.problem_data import MILL
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.reasons import shortest_from_mill
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.cutting import insert_order
from feedroute.pipeline.search.schedule import Schedule

# Each trial of one more truck or bay may take this long.
_TRIAL_SECONDS = 0.15


def working_minutes(truck: Truck) -> float:
    return min(truck.max_minutes, sum(ends - begins for begins, ends in truck.shifts) or math.inf)


def daily_miles(problem: Problem) -> list[float]:
    """The most miles that each truck can drive, by its miles and by its hours."""
    quickest = max(problem.minutes_per_mile[0], 1e-9)
    return [min(truck.max_miles, working_minutes(truck) / quickest) for truck in problem.trucks]


def most_tons_by_miles(problem: Problem) -> float:
    """Each ton needs its share of a full truck's round trip, and the nearest tons need least."""
    tons = np.array([order.tons for order in problem.orders])
    full = problem.largest_load * (1 + problem.has_pickups)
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
    return {name: _gain(trial, routes) for name, trial in with_one_more(problem).items()}


def with_one_more(problem: Problem) -> dict[str, Problem]:
    """Return the day with one more `truck`, and where trucks queue, with one more `bay`."""
    best = max(problem.trucks, key=lambda truck: (truck.body.full_load, truck.max_miles, working_minutes(truck)))
    trials = {"truck": replace(problem, trucks=(*problem.trucks, replace(best, id="\0")))}
    if problem.has_queue and problem.loading_bays:
        trials["bay"] = replace(problem, loading_bays=problem.loading_bays + 1)
    return trials


def _gain(problem: Problem, routes: Sequence[Route]) -> float:
    request, schedule = Request(time.perf_counter() + _TRIAL_SECONDS), Schedule.of(problem, routes)
    before = sum(schedule.left.values())
    for order in sorted(schedule.left, key=lambda order: problem.miles((order,)) / schedule.left[order]):
        if request.expired():
            break
        trial = schedule.copy()
        for removed in trial.remove(order):
            insert_order(trial, removed, Random(0), noise=0)
        if sum(trial.left.values()) < sum(schedule.left.values()) - 1e-9 and trial.on_time():
            schedule = trial
    return round(before - sum(schedule.left.values()), 6)
