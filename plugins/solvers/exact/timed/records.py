"""A pool of trips and a fleet, as the records that the compiled search works on."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from feedroute.pipeline import Problem
from feedroute.pipeline.toolkit.search import CostedTrip, TruckDay
from feedroute.pipeline.toolkit.trips import Floats
from feedroute.plugins.solvers.exact.timed.trips import NEVER

# Records have a fixed size. Longer trips stay out of the pool, and no truck gets more trips.
MOST_STOPS = 8
MOST_TRIPS = 46


def _record(floats: str, integers: str, *arrays: tuple[str, int]) -> np.dtype[np.void]:
    fields: list[Any] = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields + [(name, "i4", (size,)) for name, size in arrays], align=True)


# `leaves` and `needs` are the trip's row and column in the table of cleaning minutes.
TRIP = _record("miles reduced_cost minutes earliest latest", "kinds leaves needs length", ("stops", MOST_STOPS))
# Its shifts are a range of the table of shifts. `leaves` is how an earlier trip left it, at `free`.
TRUCK = _record("max_miles max_minutes free", "kind most_trips leaves first_shift end_shift")
# Its trips are a range of `trips_by_order`. It rides on `trip` of `truck`, or is left out if that is -1.
ORDER = _record("penalty reduced_cost", "first end trip truck mark")
# While a move is tried, a day may have the trips of two. `excess` is by how far it breaks its truck's rules.
DAY = _record("excess", "truck length", ("trips", 2 * MOST_TRIPS + 2))


class Pool(NamedTuple):
    """What a search never changes. `trips_by_order` has each order's trips, the lowest reduced cost first."""

    trips: Any
    trucks: Any
    shifts: Any
    cleaning: Any
    trips_by_order: Any


def records(
    problem: Problem, trips: Sequence[CostedTrip], reduced_costs: Floats, penalties: Floats, prizes: Floats
) -> tuple[Pool, Any]:
    """Return the pool of these trips, which are sorted by their reduced costs, and the orders, all left out."""
    table = np.zeros(len(trips), TRIP)
    table["reduced_cost"], table["miles"] = reduced_costs, [trip.miles for trip in trips]
    table["minutes"], table["earliest"], table["latest"], _ = np.array([t.window for t in trips]).clip(-NEVER, NEVER).T
    table["kinds"], table["length"] = [trip.kinds for trip in trips], [len(trip.stops) for trip in trips]
    table["stops"] = [(*trip.stops, *[-1] * (MOST_STOPS - len(trip.stops))) for trip in trips]
    row, place = (table["stops"] >= 0).nonzero()
    riders, orders = table["stops"][row, place], np.zeros(len(problem.orders), ORDER)
    counts = np.bincount(riders, minlength=len(orders))
    orders["penalty"], orders["reduced_cost"], orders["trip"] = penalties, penalties - prizes, -1
    orders["first"], orders["end"] = counts.cumsum() - counts, counts.cumsum()
    trucks, shifts = _fleet(problem)
    cleaning = _cleaning(problem, trips, table, trucks)
    return Pool(table, trucks, shifts, cleaning, row[riders.argsort(kind="stable")].astype(np.int32)), orders


def _fleet(problem: Problem) -> tuple[Any, Floats]:
    trucks, shifts = np.zeros(len(problem.trucks), TRUCK), list[tuple[float, float]]()
    for record, truck, kind in zip(trucks, problem.trucks, problem.kind_of, strict=True):
        record["max_miles"], record["max_minutes"] = truck.max_miles, truck.max_minutes
        record["kind"], record["most_trips"] = 1 << kind, 1 if truck.single_trip else MOST_TRIPS
        record["free"], record["first_shift"] = truck.last.back if truck.last else -NEVER, len(shifts)
        shifts += truck.shifts or [(-math.inf, math.inf)]
        record["end_shift"] = len(shifts)
    return trucks, np.array(shifts, dtype=float)


def _cleaning(problem: Problem, trips: Sequence[CostedTrip], table: Any, trucks: Any) -> Floats:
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


def with_queue(problem: Problem, pool: Pool, share: float) -> Pool:
    """Return the pool with time for the queue in each trip: this share of a loading, if the bays are always busy."""
    if not (problem.has_queue and problem.loading_bays):
        return pool
    trips = pool.trips.copy()
    busy = len(problem.trucks) * problem.load_minutes / float(np.median(trips["minutes"])) / problem.loading_bays
    trips["minutes"] += share * min(busy, 1.0) * problem.load_minutes
    return pool._replace(trips=trips)
