"""A day whose feed is limited, and one search's state, as the records that the compiled search works on."""

import math
from collections.abc import Sequence
from dataclasses import astuple, fields
from typing import Any, NamedTuple

import numpy as np

from feedroute.pipeline.model.problem_data import Stops
from feedroute.pipeline.rules import lines
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.stocks import needs_of
from feedroute.pipeline.search.fleet_arrays import cleaning_table, fleet_tables, record, trip_table
from feedroute.pipeline.search.supply.plans import Timed, production_in

# Its stops are a range of `stops`, and its feeds of `needs`. A driver holds it already if it has a `home` truck,
# to load `held_at` that time. `key` is the sum of its orders' keys.
TRIP = record(
    "miles minutes earliest latest held_at",
    "kinds leaves needs first_stop end_stop first_need end_need home pinned key",
)
NEED = record("tons", "feed")
# Its trips are a range of `trips_by_order`. It may go only `after` that order, unless that is -1.
ORDER = record("penalty", "first end key after")
# A truck's day so far.
DUTY = record("free miles start", "leaves trips")
# A trip in the order of loading, on the `truck` that it asks for, or with -1 on any. The rest is worked out: the truck
# that it `got`, when the mill turned to it, when it loads, and by how much it breaks the rules.
TURN = record("called begin excess", "trip truck got")
# How many of a draft's turns and batches are in use, and what it costs before and after it is timed.
TOTALS = record("miles_and_penalties cost excess", "turns batches")
# A plan gets no more batches than so many for each feed and line, beyond those that it began with.
_SPARE_BATCHES = 8


class Terms(NamedTuple):
    """What a plan costs besides its miles, in miles, and the trips that stay as they are, on their trucks.

    Drivers hold the `held` trips. Each trip that is not one of those, on its own truck, costs the `toll`.
    """

    held: Sequence[Timed] = ()
    pinned: Sequence[Stops] = ()
    toll: float = 0.0
    changeover: float = 0.0
    is_a_replan: bool = False


class SupplyDay(NamedTuple):
    """What a search never changes. `mill` is as the day begins, and its first `fixed` batches have their times.

    Only so many of its first `lines` take new batches.
    """

    trips: Any
    stops: Any
    needs: Any
    orders: Any
    trips_by_order: Any
    by_key: Any
    trucks: Any
    shifts: Any
    cleaning: Any
    bays: Any
    mill: lines.Works
    fixed: int
    lines: int
    load_minutes: float
    has_after: bool
    toll: float
    changeover: float


class Draft(NamedTuple):
    """One plan. `totals` has one entry."""

    totals: Any
    turns: Any
    batches: Any


class SupplyChain(NamedTuple):
    """One search's plans, and room to work in. `trip_of` has each order's trip in the `current` plan, or -1."""

    current: Draft
    trial: Draft
    best: Draft
    trip_of: Any
    mill: lines.Works
    duties: Any
    bays: Any
    loaded: Any
    changed: Any
    random: Any


def day_of(
    problem: Problem,
    trips: Sequence[CostedTrip],
    mill: tuple[lines.Works, list[str]],
    penalties: Sequence[float],
    terms: Terms,
) -> SupplyDay:
    (works, feeds), size = mill, len(problem.orders)
    table, orders = trip_table(trips, TRIP), np.zeros(size, ORDER)
    stops = np.array([stop for trip in trips for stop in trip.stops], np.int64)
    needs = [[(tons, feeds.index(feed)) for feed, tons in needs_of(problem, t.loads).items()] for t in trips]
    lengths = np.array([len(trip.stops) for trip in trips], np.int64)
    _set_ranges(table, "first_stop", "end_stop", lengths)
    _set_ranges(table, "first_need", "end_need", np.array(list(map(len, needs)), np.int64))
    _set_ranges(orders, "first", "end", np.bincount(stops, minlength=size))
    orders["penalty"], orders["key"] = penalties, np.random.default_rng(0).integers(1, 2**56, size)
    orders["after"] = [problem.waits_for.get(order, (-1,))[-1] for order in range(size)]
    table["key"] = np.add.reduceat(orders["key"][stops], table["first_stop"])
    held, nobodys = {own.stops: own for own in terms.held}, Timed(0.0, -1, ())
    table["held_at"], table["home"] = np.array([held.get(trip.stops, nobodys)[:2] for trip in trips]).T
    table["pinned"] = [trip.stops in terms.pinned for trip in trips]
    trucks, shifts = fleet_tables(problem, size)
    bays = np.full((problem.loading_bays or 0) * problem.has_queue, -math.inf)
    past = sorted(time for time in problem.bays_held if time <= problem.start)[::-1][: len(bays)]
    bays[: len(past)] = np.add(past, problem.load_minutes)
    return SupplyDay(
        trips=table,
        stops=stops,
        needs=np.array([need for own in needs for need in own], NEED),
        orders=orders,
        trips_by_order=np.arange(len(trips)).repeat(lengths)[stops.argsort(kind="stable")],
        by_key=table["key"].argsort(kind="stable"),
        trucks=trucks,
        shifts=shifts,
        cleaning=cleaning_table(problem, trips, table, trucks),
        bays=bays,
        mill=_as_arrays(works),
        fixed=sum(batch.end < math.inf for batch in works.batches),
        lines=production_in(problem).lines,
        load_minutes=float(problem.load_minutes),
        has_after=bool(problem.waits_for),
        toll=float(terms.toll),
        changeover=float(terms.changeover),
    )


def _set_ranges(table: Any, first: str, end: str, lengths: Any) -> None:
    table[first], table[end] = lengths.cumsum() - lengths, lengths.cumsum()


def _as_arrays(works: lines.Works) -> lines.Works:
    """The same attributes are then read from NumPy's records."""
    kinds = (
        lines.LineClock,
        lines.LoadOutBin,
        lines.Line,
        lines.Batch,
        lines.StockEvent,
        lines.Hours,
        lines.Standstill,
    )
    lists: Any = works[:-1]
    tables: list[Any] = [
        np.array(list(map(astuple, own)), np.dtype([(field.name, field.type) for field in fields(kind)], align=True))
        for kind, own in zip(kinds, lists, strict=True)
    ]
    tables.append(np.array(works.changeover, dtype=float).reshape(len(works.bins), len(works.bins)))
    return lines.Works(*tables)


def new_chain(day: SupplyDay, turns: Sequence[tuple[int, int]], random: Any) -> SupplyChain:
    """Start from these trips in this order, each with its truck or -1, and from the mill's batches."""
    mill: Any = day.mill
    size, room = len(day.orders), len(mill.batches) + _SPARE_BATCHES * len(mill.bins) * len(mill.lines)
    current, trial, best = (
        Draft(np.zeros(1, TOTALS), np.zeros(size, TURN), np.zeros(room, mill.batches.dtype)) for _ in "123"
    )
    trip_of, used = np.full(size, -1), current.turns[: len(turns)]
    used["trip"], used["truck"] = np.array(turns, np.int64).reshape(-1, 2).T
    for trip in used["trip"]:
        trip_of[day.stops[day.trips[trip]["first_stop"] : day.trips[trip]["end_stop"]]] = trip
    current.batches[: len(mill.batches)] = mill.batches
    cost = day.trips["miles"][used["trip"]].sum() + day.orders["penalty"][trip_of < 0].sum()
    current.totals[0], best.totals["cost"] = (cost, math.inf, math.inf, len(turns), len(mill.batches)), math.inf
    own = lines.Works(*(table.copy() for table in mill))._replace(batches=trial.batches)
    scratch = np.zeros(size, np.int64), np.zeros(2 * size + 4, np.int64)
    return SupplyChain(
        current, trial, best, trip_of, own, np.zeros(len(day.trucks), DUTY), day.bays.copy(), *scratch, random
    )
