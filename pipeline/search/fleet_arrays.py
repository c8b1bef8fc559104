"""The fleet, its shifts and its cleaning, as the arrays that the compiled searches work on."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from feedroute.pipeline.model.problem_data import Floats
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.truck_day import TruckDay

# Stands for no limit where arithmetic needs a number.
NEVER = 1e9


def record(floats: str, integers: str, *arrays: tuple[str, int]) -> np.dtype[np.void]:
    fields: list[Any] = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields + [(name, "i4", (size,)) for name, size in arrays], align=True)


# Its shifts are a range of the table of shifts. `leaves` is how an earlier trip left it, at `free`.
TRUCK = record("max_miles max_minutes free", "kind most_trips leaves first_shift end_shift")


def trip_table(trips: Sequence[CostedTrip], kind: np.dtype[np.void]) -> Any:
    """Return a record for each trip, with its miles, its window and its kinds of truck."""
    table = np.zeros(len(trips), kind)
    table["miles"], table["kinds"] = [trip.miles for trip in trips], [trip.kinds for trip in trips]
    windows = np.array([trip.window for trip in trips]).reshape(-1, 4).clip(-NEVER, NEVER)
    table["minutes"], table["earliest"], table["latest"], _ = windows.T
    return table


def fleet_tables(problem: Problem, most_trips: int) -> tuple[Any, Floats]:
    """Return a record for each truck, and the table of all their shifts."""
    trucks, shifts = np.zeros(len(problem.trucks), TRUCK), list[tuple[float, float]]()
    for own, truck, kind in zip(trucks, problem.trucks, problem.kind_of, strict=True):
        own["max_miles"], own["max_minutes"] = truck.max_miles, truck.max_minutes
        own["kind"], own["most_trips"] = 1 << kind, 1 if truck.single_trip else most_trips
        own["free"], own["first_shift"] = truck.last.back if truck.last else -NEVER, len(shifts)
        shifts += truck.shifts or [(-math.inf, math.inf)]
        own["end_shift"] = len(shifts)
    return trucks, np.array(shifts, dtype=float)


def cleaning_table(problem: Problem, trips: Sequence[CostedTrip], table: Any, trucks: Any) -> Floats:
    """Return the minutes of cleaning between sorts of trips, and give each trip and truck its sort.

    The rules are asked about one trip of each sort.
    """
    if not problem.chained:
        return np.zeros((1, 1))
    befores, afters = dict[object, tuple[int, TruckDay]](), dict[object, tuple[int, CostedTrip]]()
    for at, truck in enumerate(problem.trucks):
        trucks["leaves"][at] = befores.setdefault(truck.last, (len(befores), TruckDay(problem, truck)))[0]
    clean, leaves, needs = TruckDay(problem, problem.trucks[0]), [], []
    for trip in trips:
        levels = [problem.farm_of[stop].biosecurity for stop in trip.stops]
        feeds = frozenset(problem.feed_of[stop] for stop in trip.stops) if problem.has_feed_order else None
        leaves.append(befores.setdefault((max(levels), feeds), (len(befores), clean.with_trips([trip])))[0])
        needs.append(afters.setdefault((levels[0], feeds), (len(afters), trip))[0])
    table["leaves"], table["needs"] = leaves, needs

    def minutes(day: TruckDay, trip: CostedTrip) -> float:
        back = day.truck.last.back if day.truck.last and not day.trips else 0.0
        return day.clean_by(len(day.trips), trip, back) - back

    return np.array([[minutes(day, trip) for _, trip in afters.values()] for _, day in befores.values()], dtype=float)
