"""The moves of the compiled search, and its loop. Each move changes the trial plan, and says whether it could."""

import math
from typing import Any

from feedroute.pipeline.search.compiling import any_int, compiled, uniform
from feedroute.pipeline.search.supply.records import Draft, SupplyChain, SupplyDay
from feedroute.pipeline.search.supply.timing import move_turn, time_trial

# So many new trips are weighed by their miles alone for one that is timed.
_REGROUPINGS_WEIGHED = 12
# A new trip is timed although its miles speak against it, if it could make up for them by saving so many minutes.
_MINUTES_HOPED = 20.0
_OVERTAKING = 12


@compiled
def _below(random: Any, end: int) -> int:
    return int(uniform(random) * end)


@compiled
def _some_tons(random: Any, most: float) -> float:
    """Choose tenths of a ton, and rather few."""
    return math.ceil(10 * most * uniform(random) ** 2) / 10


@compiled
def _copy(new: Draft, old: Draft) -> None:
    new.totals[0] = old.totals[0]
    for at in range(old.totals[0].turns):
        new.turns[at] = old.turns[at]
    for at in range(old.totals[0].batches):
        new.batches[at] = old.batches[at]


@compiled
def _some_turn(draft: Draft, random: Any) -> int:
    """Choose a turn, and rather one that breaks a rule."""
    count = draft.totals[0].turns
    at = _below(random, count)
    for _ in range(count // 4 if draft.totals[0].excess and uniform(random) < 0.3 else 0):
        at = at if draft.turns[at].excess else _below(random, count)
    return at


@compiled
def _reorder(day: SupplyDay, chain: SupplyChain) -> bool:
    """Load a trip sooner or later, let two trips change places, or ask for another truck."""
    turns, count, random = chain.trial.turns, chain.trial.totals[0].turns, chain.random
    if not count:
        return False
    one, kind = _some_turn(chain.trial, random), uniform(random)
    two = (one + int(math.exp(uniform(random) * math.log(count))) * (1 if uniform(random) < 0.5 else -1)) % count
    first, second = day.trips[turns[one].trip], day.trips[turns[two].trip]
    if kind < (0.3 if turns[one].truck >= 0 or day.toll else 0.02):
        asked = uniform(random)
        truck = -1 if asked < 0.5 else first.home if asked < 0.8 and day.toll else _below(random, len(day.trucks))
        if first.pinned or truck == turns[one].truck:
            return False
        turns[one].truck = truck
        return True
    if turns[two].called > first.latest + _MINUTES_HOPED and two > one:
        return False
    if kind < 0.6:
        move_turn(turns, one, two)
        return bool(one != two)
    turns[one].trip, turns[two].trip = turns[two].trip, turns[one].trip
    if first.pinned or second.pinned or (day.toll and uniform(random) < 0.7):
        turns[one].truck, turns[two].truck = turns[two].truck, turns[one].truck
    return bool(one != two)


@compiled
def _same_feed(batches: Any, at: int, first: int, end: int, step: int) -> int:
    """Return the nearest other batch of the same feed in this direction, or -1."""
    other = at + step
    while first <= other < end and batches[other].feed != batches[at].feed:
        other += step
    return other if first <= other < end else -1


@compiled
def _move_batch(batches: Any, old: int, new: int) -> None:
    line, feed, tons, step = batches[old].line, batches[old].feed, batches[old].tons, 1 if new > old else -1
    for at in range(old, new, step):
        batches[at] = batches[at + step]
    batches[new].line, batches[new].feed, batches[new].tons = line, feed, tons


@compiled
def _rebatch(day: SupplyDay, chain: SupplyChain, size: float) -> bool:
    """Move tons between two batches of a feed, or move, split, drop or add a batch. `size` is a usual trip's tons."""
    batches, totals, random, first = chain.trial.batches, chain.trial.totals[0], chain.random, day.fixed
    end, kind = totals.batches, uniform(random)
    at = first + _below(random, end - first)
    if at == end or kind < 0.1:
        if end == len(batches):
            return False
        new, place = batches[end], first + _below(random, end - first + 1)
        new.line, new.feed = _below(random, day.lines), _below(random, len(day.mill.bins))
        new.tons, new.start, new.end, totals.batches = _some_tons(random, 6 * size), -math.inf, math.inf, end + 1
        _move_batch(batches, end, place)
        other = _same_feed(batches, place, first, end + 1, 1 if uniform(random) < 0.5 else -1)
        if other >= 0:
            batches[other].tons = max(0.0, batches[other].tons - batches[place].tons)
        return bool(day.mill.bins[batches[place].feed].rate > 0)
    other = _same_feed(batches, at, first, end, 1 if uniform(random) < 0.5 else -1)
    if kind < 0.2:
        if other >= 0:
            batches[other].tons += batches[at].tons
        _move_batch(batches, at, end - 1)
        totals.batches = end - 1
    elif kind < 0.35:
        place = at + (1 + int(3 * uniform(random) ** 2)) * (1 if uniform(random) < 0.5 else -1)
        _move_batch(batches, at, min(max(place, first), end - 1))
    elif kind < 0.45 and day.lines > 1:
        batches[at].line = _below(random, day.lines)
    else:
        tons = min(batches[at].tons, _some_tons(random, 2 * size))
        if other >= 0:
            batches[other].tons += tons
        elif uniform(random) < 0.5:
            tons = -_some_tons(random, 2 * size)
        batches[at].tons -= tons
    return True


@compiled
def _trip_with_key(day: SupplyDay, key: int, random: Any) -> int:
    """Return a trip of just the orders whose keys add up to this, or -1."""
    low, high = 0, len(day.by_key)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if day.trips[day.by_key[middle]].key < key else (low, middle)
    if low + 1 < len(day.by_key) and day.trips[day.by_key[low + 1]].key == key and uniform(random) < 0.3:
        low += 1
    return day.by_key[low] if low < len(day.by_key) and day.trips[day.by_key[low]].key == key else -1


@compiled
def _worth(day: SupplyDay, trip: int) -> float:
    """Return a trip's miles less the penalties of its orders."""
    own = day.trips[trip]
    cost = own.miles
    for stop in range(own.first_stop, own.end_stop):
        cost -= day.orders[day.stops[stop]].penalty
    return float(cost)


@compiled
def _weigh_new_trip(day: SupplyDay, chain: SupplyChain, new: int) -> tuple[float, int]:
    """Return what a new trip adds to the cost, and how many trips it takes orders from. Infinite if it cannot be.

    `changed` gets each of those trips, and after it the trip of its other orders, or -1.
    """
    changed, random, trip, count = chain.changed, chain.random, day.trips[new], 0
    for stop in range(trip.first_stop, trip.end_stop):
        order = day.stops[stop]
        old = chain.trip_of[order]
        if old < 0:
            continue
        if old == new or day.trips[old].pinned:
            return math.inf, 0
        at = 0
        while at < count and changed[2 * at] != old:
            at += 1
        if at == count:
            changed[2 * at], changed[2 * at + 1], count = old, day.trips[old].key, count + 1
        changed[2 * at + 1] -= day.orders[order].key
    if count > 1 and changed[1] and changed[3] and _trip_with_key(day, changed[1] + changed[3], random) >= 0:
        changed[1], changed[3] = (changed[1] + changed[3], 0) if uniform(random) < 0.8 else (changed[1], changed[3])
    cost = _worth(day, new)
    for at in range(count):
        kept = changed[2 * at + 1] and uniform(random) > 0.15
        changed[2 * at + 1] = _trip_with_key(day, changed[2 * at + 1], random) if kept else -1
        cost += (_worth(day, changed[2 * at + 1]) if changed[2 * at + 1] >= 0 else 0.0) - _worth(day, changed[2 * at])
    return cost, count


@compiled
def _drop_turn(draft: Draft, at: int) -> None:
    move_turn(draft.turns, at, draft.totals[0].turns - 1)
    draft.totals[0].turns -= 1


@compiled
def _regroup(day: SupplyDay, chain: SupplyChain, allowed: float) -> bool:
    """Give an order another trip. The trips that lose orders to it keep their turns, and one trip may be left out."""
    totals, turns, random = chain.trial.totals[0], chain.trial.turns, chain.random
    cost, count, new = math.inf, 0, 0
    ousted = _some_turn(chain.trial, random) if totals.turns and uniform(random) < 0.2 else -1
    ousted = turns[ousted].trip if ousted >= 0 and not day.trips[turns[ousted].trip].pinned else -1
    for _ in range(_REGROUPINGS_WEIGHED):
        order = _below(random, len(day.orders))
        for _ in range(len(day.orders) // 2 if uniform(random) < 0.2 or ousted >= 0 else 0):
            order = order if chain.trip_of[order] < 0 else _below(random, len(day.orders))
        own = day.orders[order]
        if own.first < own.end:
            new = day.trips_by_order[own.first + int((own.end - own.first) * uniform(random) ** 2)]
            cost, count = _weigh_new_trip(day, chain, new)
            if cost <= allowed:
                break
    if cost > allowed:
        return False
    for at in range(count):
        ousted = -1 if chain.changed[2 * at] == ousted else ousted
    if ousted >= 0 and cost - _worth(day, ousted) <= allowed:
        chain.changed[2 * count], chain.changed[2 * count + 1] = ousted, -1
        cost, count = cost - _worth(day, ousted), count + 1
    place, truck = _below(random, totals.turns + 1), -1
    for _ in range(4):
        place = _below(random, place) if place and turns[place - 1].begin > day.trips[new].latest else place
    for at in range(count):
        turn = 0
        while turns[turn].trip != chain.changed[2 * at]:
            turn += 1
        if uniform(random) < (0.85 if chain.changed[2 * at + 1] < 0 else 0.3):
            place, truck = turn, turns[turn].truck if chain.changed[2 * at + 1] < 0 else -1
        turns[turn].trip = chain.changed[2 * at + 1]
        if turns[turn].trip < 0:
            _drop_turn(chain.trial, turn)
    turns[totals.turns].trip, turns[totals.turns].truck = new, truck
    move_turn(turns, totals.turns, min(place, totals.turns))
    totals.turns, totals.miles_and_penalties = totals.turns + 1, totals.miles_and_penalties + cost
    return True


@compiled
def _leave_out(day: SupplyDay, chain: SupplyChain, allowed: float) -> bool:
    """Take a trip off, or one of its orders."""
    if not chain.trial.totals[0].turns:
        return False
    at = _some_turn(chain.trial, chain.random)
    old = chain.trial.turns[at].trip
    trip = day.trips[old]
    order = day.stops[trip.first_stop + _below(chain.random, trip.end_stop - trip.first_stop)]
    rest = _trip_with_key(day, trip.key - day.orders[order].key, chain.random)
    cost = (_worth(day, rest) if rest >= 0 else 0.0) - _worth(day, old)
    if trip.pinned or cost > allowed:
        return False
    chain.trial.turns[at].trip = rest
    chain.trial.totals[0].miles_and_penalties += cost
    if rest < 0:
        _drop_turn(chain.trial, at)
    return True


@compiled
def _accept(day: SupplyDay, chain: SupplyChain, regrouped: bool) -> None:
    _copy(chain.current, chain.trial)
    totals = chain.trial.totals[0]
    if totals.excess < 1e-7 and totals.cost < chain.best.totals[0].cost:
        _copy(chain.best, chain.trial)
    for order in range(len(day.orders) if regrouped else 0):
        chain.trip_of[order] = -1
    for at in range(totals.turns if regrouped else 0):
        trip = day.trips[chain.trial.turns[at].trip]
        for stop in range(trip.first_stop, trip.end_stop):
            chain.trip_of[day.stops[stop]] = chain.trial.turns[at].trip


def steps(
    day: SupplyDay, chain: SupplyChain, number: int, heat: float, weight: float, regrouping: float, size: float
) -> None:
    """Try so many moves, of which the share `regrouping` change trips. A minute of excess costs `weight`."""
    random, current = chain.random, chain.current.totals[0]
    if current.cost == math.inf:
        _copy(chain.trial, chain.current)
        time_trial(day, chain, any_int(0), weight, math.inf)
        _accept(day, chain, False)
    for _ in range(number):
        _copy(chain.trial, chain.current)
        allowed, kind, overtaking = -heat * math.log(1 - uniform(random)), uniform(random), any_int(0)
        if kind < 0.05 * regrouping:
            moved = _leave_out(day, chain, allowed + weight * current.excess)
        elif kind < regrouping:
            moved = _regroup(day, chain, allowed + weight * min(current.excess, _MINUTES_HOPED) + day.toll)
        elif uniform(random) < 0.25 and len(day.mill.hours) and len(day.mill.bins):
            moved, overtaking = _rebatch(day, chain, size), _OVERTAKING * (uniform(random) < 0.6)
        else:
            moved, overtaking = _reorder(day, chain), _OVERTAKING * (uniform(random) < 0.1)
        if moved and time_trial(day, chain, overtaking, weight, current.cost + weight * current.excess + allowed):
            _accept(day, chain, kind < regrouping)
