"""A pool of trips and a fleet, as the records that the compiled search works on."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from feedroute.pipeline import Problem
from feedroute.pipeline.toolkit.search import CostedTrip, cleaning_table, fleet_tables, record, trip_table
from feedroute.pipeline.toolkit.trips import Floats

# Records have a fixed size. Longer trips stay out of the pool, and no truck gets more trips.
MOST_STOPS = 8
MOST_TRIPS = 46


# `leaves` and `needs` are the trip's row and column in the table of cleaning minutes.
TRIP = record("miles reduced_cost minutes earliest latest", "kinds leaves needs length", ("stops", MOST_STOPS))
# Its trips are a range of `trips_by_order`. It rides on `trip` of `truck`, or is left out if that is -1.
ORDER = record("penalty reduced_cost", "first end trip truck mark")
# While a move is tried, a day may have the trips of two. `excess` is by how far it breaks its truck's rules.
DAY = record("excess", "truck length", ("trips", 2 * MOST_TRIPS + 2))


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
    table = trip_table(trips, TRIP)
    table["reduced_cost"], table["length"] = reduced_costs, [len(trip.stops) for trip in trips]
    table["stops"] = [(*trip.stops, *[-1] * (MOST_STOPS - len(trip.stops))) for trip in trips]
    row, place = (table["stops"] >= 0).nonzero()
    riders, orders = table["stops"][row, place], np.zeros(len(problem.orders), ORDER)
    counts = np.bincount(riders, minlength=len(orders))
    orders["penalty"], orders["reduced_cost"], orders["trip"] = penalties, penalties - prizes, -1
    orders["first"], orders["end"] = counts.cumsum() - counts, counts.cumsum()
    trucks, shifts = fleet_tables(problem, MOST_TRIPS)
    cleaning = cleaning_table(problem, trips, table, trucks)
    return Pool(table, trucks, shifts, cleaning, row[riders.argsort(kind="stable")].astype(np.int32)), orders


def with_queue(problem: Problem, pool: Pool, share: float) -> Pool:
    """Return the pool with time for the queue in each trip: this share of a loading, if the bays are always busy."""
    if not (problem.has_queue and problem.loading_bays):
        return pool
    trips = pool.trips.copy()
    busy = len(problem.trucks) * problem.load_minutes / float(np.median(trips["minutes"])) / problem.loading_bays
    trips["minutes"] += share * min(busy, 1.0) * problem.load_minutes
    return pool._replace(trips=trips)
