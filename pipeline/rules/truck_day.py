"""One truck's trips in turn, under its shifts and its cleaning. The queue at the bays is not counted here."""

import math
from collections.abc import Sequence

from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.cleaning import clean_by, cleaning_minutes
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.timing import latest, soonest
from feedroute.pipeline.rules.trip_rules import within_hours


def returns(problem: Problem, truck: Truck, day: Sequence[Stops], free: float = -math.inf) -> list[float]:
    """`free`, and then the soonest that the truck is back from each trip. Infinite from the first that is too late."""
    times, before = [free], tuple[int, ...]()
    for trip in day:
        window = problem.facts(trip).window
        begin = soonest(window, clean_by(problem, truck, before, trip, times[-1]), truck.shifts)
        times.append(begin + window.minutes)
        before = trip
    return times


def last_begins(problem: Problem, truck: Truck, day: Sequence[Stops], until: float = math.inf) -> list[float]:
    """The latest that each trip can begin loading with it and all after it on time, and then `until`."""
    times, after = [until], tuple[int, ...]()
    for trip in reversed(day):
        back = times[-1] - (cleaning_minutes(problem, trip, after) if after else 0)
        times.append(latest(problem.facts(trip).window, back, truck.shifts))
        after = trip
    return times[::-1]


def day_start(problem: Problem, truck: Truck, day: Sequence[Stops]) -> float | None:
    """As early as the truck can start, or later where its hours call for that. None if no start will do."""
    if not day:
        return problem.start
    first = soonest(problem.facts(day[0]).window, clean_by(problem, truck, (), day[0], -math.inf), truck.shifts)
    home = returns(problem, truck, day)[-1]
    if home == math.inf or (truck.single_trip and day[1:]):
        return None
    if within_hours(truck, home - first):
        return first
    for until in (home, *(ends for _, ends in truck.shifts if ends > home)):
        start = last_begins(problem, truck, day, until)[0]
        if within_hours(truck, returns(problem, truck, day, start)[-1] - start):
            return start
    return None
