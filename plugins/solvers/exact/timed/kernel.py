"""The hot loop of the annealing over a pool of trips, compiled by Numba.

It knows no rule of a trip: every trip in the pool is allowed. A truck's day may break its times and limits, at a price
for each minute or mile of excess. It allocates nothing and checks no index, and runs without Python's lock.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from feedroute.pipeline.toolkit.compiling import any_int, compiled, entry_point, in_a_shift, random_state, uniform
from feedroute.plugins.solvers.exact.timed.records import DAY, MOST_TRIPS, Pool

# A chain of trips may push others out until it has this many, or has freed this many orders.
_LONGEST_CHAIN, _MOST_FREED = 20, 30
# With trips of at most 8 stops, a chain then touches fewer orders and trucks than this.
_MOST_ORDERS, _MOST_DRAFTS = 1024, 128
# The first two drafts are for scribbling.
_FIRST_DRAFT = 2
_EXCHANGE_SHARE = 0.6
_OTHER_TRUCKS = 2
_DAY_MINUTES = 1440


class PoolChain(NamedTuple):
    """One search's state: the trucks' `days` and its `orders`, the `best` days without excess, and room to work in."""

    days: Any
    best: Any
    orders: Any
    random: Any
    drafts: Any
    freed: Any
    new_trips: Any
    old_trips: Any


def new_chain(trucks: int, orders: Any, seed: list[int]) -> PoolChain:
    days = np.zeros(trucks, DAY)
    days["truck"] = np.arange(trucks)
    random = random_state(seed)
    lists = np.zeros((3, _MOST_ORDERS), np.int64)
    return PoolChain(days, days.copy(), orders.copy(), random, np.zeros(_MOST_DRAFTS, DAY), *lists)


@compiled
def _excess(pool: Pool, day: Any) -> float:
    """Return the minutes late, plus the minutes and miles above the truck's limits. `TruckDay` has the last word.

    A trip that is late is taken to begin on time all the same, so that it makes no later one late (time warp).
    """
    truck = pool.trucks[day.truck]
    if day.length > truck.most_trips:
        return math.inf
    free, state, late, miles = truck.free, truck.leaves, 0.0, 0.0
    start, waited, slack = free, 0.0, math.inf
    for turn in range(day.length):
        trip = pool.trips[day.trips[turn]]
        if not trip.kinds & truck.kind:
            return math.inf
        clean = free + pool.cleaning[state, trip.needs]
        begin, last = in_a_shift(pool.shifts, truck, trip, clean)
        if turn:
            waited += begin - clean
        else:
            start = begin
        late += max(begin - last, 0.0)
        slack = min(slack, waited + max(last - begin, 0.0))
        free, state, miles = min(begin, last) + trip.minutes, trip.leaves, miles + trip.miles
    minutes = free - start - min(slack, waited)
    return float(late + max(minutes - truck.max_minutes, 0.0) + max(miles - truck.max_miles, 0.0))


@compiled
def _begin_with(new: Any, old: Any, turns: int) -> None:
    """Make `new` a day of `old`'s truck, with its first so many trips."""
    new.truck, new.excess, new.length = old.truck, old.excess, 0
    _append(new, old, any_int(0), turns)


@compiled
def _append(new: Any, old: Any, first: int, end: int) -> None:
    for turn in range(first, end):
        new.trips[new.length] = old.trips[turn]
        new.length += 1


@compiled
def _turn_at(trips: Any, day: Any, time: float) -> int:
    """Return roughly how many of the day's trips are more than half done by this time."""
    free = 0.0
    for turn in range(day.length):
        trip = trips[day.trips[turn]]
        free = min(max(free, trip.earliest), trip.latest) + trip.minutes
        if free - trip.minutes / 2 > time:
            return turn
    return int(day.length)


@compiled
def _commit(trips: Any, days: Any, orders: Any, day: Any) -> None:
    _begin_with(days[day.truck], day, day.length)
    for turn in range(day.length):
        trip = trips[day.trips[turn]]
        for stop in range(trip.length):
            orders[trip.stops[stop]].trip, orders[trip.stops[stop]].truck = day.trips[turn], day.truck


@compiled
def _exchange(pool: Pool, chain: PoolChain, allowed: float) -> float:
    """Exchange a few trips, or the rest of the day, between two trucks. Returns the change in excess."""
    days, random, first, second = chain.days, chain.random, chain.drafts[0], chain.drafts[1]
    one, two = days[int(uniform(random) * len(days))], days[int(uniform(random) * len(days))]
    for _ in range(2):
        if not one.excess:
            one = days[int(uniform(random) * len(days))]
    if not one.length:
        return 0.0
    own = int(uniform(random) * one.length)
    if one.truck == two.truck:
        other = min(one.length - 1, own + 1 + int(uniform(random) * 2))
        _begin_with(first, one, one.length)
        first.trips[own], first.trips[other] = one.trips[other], one.trips[own]
        first.excess = _excess(pool, first)
        change = first.excess - one.excess
        if change > allowed:
            return 0.0
        _begin_with(one, first, first.length)
        return float(change)
    trip = pool.trips[one.trips[own]]
    if trip.latest - trip.earliest < _DAY_MINUTES:
        other = _turn_at(pool.trips, two, trip.earliest + uniform(random) * (trip.latest - trip.earliest))
    else:
        other = int(uniform(random) * (two.length + 1))
    own_end, other_end = one.length, two.length
    if uniform(random) > 0.25:
        given = 1 + int(3 * uniform(random) ** 2)
        own_end, other_end = (
            min(own_end, own + given),
            min(other_end, other + given + int(1.6 * uniform(random) + 0.7) - 1),
        )
    _begin_with(first, one, own)
    _append(first, two, other, other_end)
    _append(first, one, own_end, one.length)
    first.excess = _excess(pool, first)
    change = first.excess - one.excess - two.excess
    if change > allowed:
        return 0.0
    _begin_with(second, two, other)
    _append(second, one, own, own_end)
    _append(second, two, other_end, two.length)
    second.excess = _excess(pool, second)
    if change + second.excess > allowed:
        return 0.0
    _commit(pool.trips, days, chain.orders, first)
    _commit(pool.trips, days, chain.orders, second)
    return float(change + second.excess)


@compiled
def _next_trip(pool: Pool, chain: PoolChain, at: int, freed: int, budget: float, noise: float, toll: float) -> int:
    """Choose a trip for a freed order by its reduced cost, with a `toll` for each order that it takes from another.

    Returns -1 to leave the order out. An order's mark is `freed` once it is, and one more once it has a new trip.
    """
    orders, chosen = chain.orders, -1
    least = orders[at].reduced_cost + noise * uniform(chain.random)
    for entry in range(orders[at].first, orders[at].end):
        number = pool.trips_by_order[entry]
        trip = pool.trips[number]
        if trip.reduced_cost >= min(least, budget):
            break
        cost = trip.reduced_cost + noise * uniform(chain.random)
        if cost < least and number != orders[at].trip:
            for stop in range(trip.length):
                other = orders[trip.stops[stop]]
                if other.mark > freed:
                    cost = math.inf
                elif other.mark < freed and other.trip >= 0 and trip.stops[stop] != at:
                    cost += toll
            if cost < least:
                least, chosen = cost, number
    return chosen


@compiled
def _regroup(
    pool: Pool, chain: PoolChain, freed: int, allowed: float, weight: float, scale: float
) -> tuple[float, float]:
    """Give an order another trip, then each order that this frees, and so on: an ejection chain.

    It is given up once the new trips' reduced costs outgrow the old ones'. Returns the changes in cost and in excess.
    """
    orders, days, trips, random = chain.orders, chain.days, pool.trips, chain.random
    at = int(uniform(random) * len(orders))
    for _ in range(10 if uniform(random) < 0.3 else 0):
        if orders[at].trip >= 0 and not days[orders[at].truck].excess:
            at = int(uniform(random) * len(orders))
    noise, longest = scale * uniform(random), 1 + int(_LONGEST_CHAIN * uniform(random) ** 2)
    budget, cost, relief = allowed + 0.1 * scale, 0.0, 0.0
    chain.freed[0], count, done, new, old = at, 1, 0, any_int(0), any_int(0)
    while done < count:
        at, done = chain.freed[done], done + 1
        if orders[at].mark > freed:
            continue
        toll = 0.8 * noise * uniform(random) if new < longest and count < _MOST_FREED else math.inf
        most = budget
        if done == 1:
            most += orders[at].reduced_cost if orders[at].trip < 0 else trips[orders[at].trip].reduced_cost
            most += 0.0 if orders[at].trip < 0 else weight * days[orders[at].truck].excess
        dropped = done == 1 and uniform(random) < 0.02
        chosen = -1 if dropped else _next_trip(pool, chain, at, freed, most, noise, toll)
        budget -= orders[at].reduced_cost if chosen < 0 else trips[chosen].reduced_cost
        if budget < 0 and done > 1:
            return 0.0, 0.0
        cost += orders[at].penalty if chosen < 0 else trips[chosen].miles
        chain.new_trips[new], new = chosen, new + (chosen >= 0)
        for stop in range(1 if chosen < 0 else trips[chosen].length):
            order = orders[at if chosen < 0 else trips[chosen].stops[stop]]
            if order.mark < freed and order.trip < 0:
                budget, cost = budget + order.reduced_cost, cost - order.penalty
            elif order.mark < freed:
                trip, excess = trips[order.trip], days[order.truck].excess
                budget, cost, relief = budget + trip.reduced_cost + weight * excess, cost - trip.miles, relief + excess
                chain.old_trips[old], old = order.trip, old + 1
                for other in range(trip.length):
                    orders[trip.stops[other]].mark = freed
                    chain.freed[count], count = trip.stops[other], count + 1
            order.mark = freed + 1
    if cost - weight * relief > allowed:
        return 0.0, 0.0
    change, drafts = _draft(pool, chain, old, new, (allowed - cost) / weight)
    if not drafts:
        return 0.0, 0.0
    for entry in range(count):
        orders[chain.freed[entry]].trip = -1
    for draft in range(_FIRST_DRAFT, drafts):
        _commit(trips, days, orders, chain.drafts[draft])
    return cost, change


@compiled
def _draft_of(days: Any, drafts: Any, count: int, truck: int) -> int:
    """Return the number of the truck's draft. It is `count` if there was none yet."""
    for draft in range(_FIRST_DRAFT, count):
        if drafts[draft].truck == truck:
            return draft
    _begin_with(drafts[count], days[truck], days[truck].length)
    return count


@compiled
def _draft(pool: Pool, chain: PoolChain, old: int, new: int, allowed: float) -> tuple[float, int]:
    """Take the old trips off their trucks, and put each new one where it adds least excess, on those or a few others.

    Returns the change in excess and the number of drafts, which is 0 if the change is more than allowed.
    """
    trips, drafts, count, change = pool.trips, chain.drafts, any_int(_FIRST_DRAFT), 0.0
    for entry in range(old):
        gone = chain.old_trips[entry]
        draft = _draft_of(chain.days, drafts, count, chain.orders[trips[gone].stops[0]].truck)
        day, count, kept = drafts[draft], max(count, draft + 1), 0
        for turn in range(day.length):
            day.trips[kept], kept = day.trips[turn], kept + (day.trips[turn] != gone)
        day.length, before = kept, day.excess
        day.excess = _excess(pool, day)
        change += day.excess - before
    for _ in range(_OTHER_TRUCKS):
        count = max(count, 1 + _draft_of(chain.days, drafts, count, int(uniform(chain.random) * len(chain.days))))
    trial, cheapest = drafts[0], drafts[1]
    for entry in range(new):
        if change > allowed:
            return 0.0, 0
        trip, least, where = trips[chain.new_trips[entry]], math.inf, 0
        for draft in range(_FIRST_DRAFT, count):
            day = drafts[draft]
            turn, last = (
                _turn_at(trips, day, trip.earliest - trip.minutes / 2),
                _turn_at(trips, day, trip.latest + trip.minutes / 2),
            )
            while turn <= last and least > 0 and day.length < MOST_TRIPS:
                _begin_with(trial, day, turn)
                trial.trips[turn], trial.length = chain.new_trips[entry], turn + 1
                _append(trial, day, turn, day.length)
                trial.excess, turn = _excess(pool, trial), turn + 1
                if trial.excess - day.excess < least:
                    least, where = trial.excess - day.excess, draft
                    _begin_with(cheapest, trial, trial.length)
        change += least
        if where:
            _begin_with(drafts[where], cheapest, cheapest.length)
    return change, count if change <= allowed else 0


def _steps(
    pool: Pool, chain: PoolChain, steps: int, heat: float, weight: float, scale: float, cost: float, least: float
) -> tuple[float, float, float]:
    """Try so many moves. Returns the cost, the least that it has been without excess, and the excess.

    A unit of excess costs `weight`. `scale` is what a usual trip costs.
    """
    days, excess = chain.days, 0.0
    for truck in range(len(days)):
        excess += days[truck].excess
    for order in range(len(chain.orders)):
        chain.orders[order].mark = 0
    for step in range(1, steps + 1):
        allowed = -heat * math.log(1 - uniform(chain.random))
        if uniform(chain.random) < _EXCHANGE_SHARE:
            excess += _exchange(pool, chain, allowed / weight)
        else:
            dearer, later = _regroup(pool, chain, 2 * step, allowed, weight, scale)
            cost, excess = cost + dearer, excess + later
        if excess < 1e-7 and cost < least - 1e-7:
            least = cost
            for truck in range(len(days)):
                _begin_with(chain.best[truck], days[truck], days[truck].length)
    return cost, least, excess


def compiled_steps(*example: object) -> tuple[Callable[..., tuple[float, float, float]], bool]:
    """Return `_steps` for arguments like these, and whether it had to be compiled."""
    return entry_point(_steps, *example)
