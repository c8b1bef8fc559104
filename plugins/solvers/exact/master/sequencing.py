"""An order in which one truck can drive a set of trips. Each search gives None if there is none, or time runs out."""

import math
from collections.abc import Sequence

from feedroute.pipeline import Problem, Request, Truck
from feedroute.pipeline.toolkit.search import TruckDay
from feedroute.pipeline.toolkit.trips import ANY_TIME, TIME_TOLERANCE, Stops, Window, in_time


def in_turn(problem: Problem, truck: Truck, trips: Sequence[Stops], clock: Request) -> tuple[Stops, ...] | None:
    """By the windows and the hours alone. Trips that fail this fail with any further trip too."""
    windows = {trip: problem.facts(trip).window for trip in trips}
    tried: dict[frozenset[Stops], list[tuple[float, float, float]]] = {}

    def search(day: Window, left: list[Stops]) -> tuple[Stops, ...] | None:
        if not left:
            return ()
        home = day.earliest + day.minutes
        state = (home, day.minutes, -day.latest) if truck.max_minutes < math.inf else (home, 0.0, 0.0)
        earlier = tried.setdefault(frozenset(left), [])
        if any(all(old <= new + 1e-9 for old, new in zip(other, state, strict=True)) for other in earlier):
            return None
        earlier.append(state)
        if home > windows[left[0]].latest + TIME_TOLERANCE or clock.expired():
            return None
        for trip in left:
            longer = day.then(windows[trip])
            if in_time(truck, longer) and (rest := search(longer, [t for t in left if t != trip])) is not None:
                return (trip, *rest)
        return None

    if not problem.timed:
        return tuple(trips)
    return search(ANY_TIME, sorted(trips, key=lambda trip: (windows[trip].latest, windows[trip].earliest)))


def in_chain(problem: Problem, truck: Truck, trips: Sequence[Stops], clock: Request) -> tuple[Stops, ...] | None:
    """By the shifts and the cleaning too."""
    soonest: dict[tuple[frozenset[Stops], tuple[Stops, ...]], float] = {}

    def search(day: tuple[Stops, ...]) -> tuple[Stops, ...] | None:
        driven = TruckDay(problem, truck, (problem.costed(problem.whole(trip)) for trip in day))
        home, state = driven.returns()[-1], (frozenset(day), day[-1:])
        if clock.expired() or home >= soonest.get(state, math.inf):
            return None
        if truck.max_minutes == math.inf:
            soonest[state] = home
        if len(day) == len(trips):
            return None if driven.start() is None else day
        return next(filter(None, (search((*day, trip)) for trip in trips if trip not in day)), None)

    return search(())
