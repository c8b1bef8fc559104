"""Times a plan that is a list of trips in the order of loading, and a list of batches. All of it is compiled.

The feed comes from `rules/lines.py` itself. The trucks' times are a copy for speed, and `TruckDay` has the last word.
"""

import inspect
import math
from typing import Any

from feedroute.pipeline.rules import lines
from feedroute.pipeline.search.compiling import compile_when_called, compiled, in_a_shift
from feedroute.pipeline.search.supply.records import SupplyChain, SupplyDay

# A trip that cannot go at all counts as so many minutes late, and as one more for each ton that it lacks.
_IMPOSSIBLE = 120.0
# In miles: a minute by which a trip loads later, which only tells apart plans that are otherwise as good, and one by
# which a trip that a driver holds is moved.
_MINUTE_COST, _MOVED_MINUTE_COST = 1e-6, 0.01

for _, _function in inspect.getmembers(lines, inspect.isfunction):
    if _function.__module__ == lines.__name__:
        compile_when_called(_function)


@compiled
def _begin_day(day: SupplyDay, chain: SupplyChain) -> None:
    mill, totals = chain.mill, chain.trial.totals[0]
    mill.progress[0] = day.mill.progress[0]
    mill.progress[0].batches = totals.batches
    for at in range(len(mill.bins)):
        mill.bins[at] = day.mill.bins[at]
    for at in range(len(mill.lines)):
        mill.lines[at] = day.mill.lines[at]
    for at in range(len(day.bays)):
        chain.bays[at] = day.bays[at]
    for at in range(len(day.trucks)):
        duty = chain.duties[at]
        duty.free, duty.leaves, duty.miles, duty.trips = day.trucks[at].free, day.trucks[at].leaves, 0.0, 0
    for at in range(len(day.orders) if day.has_after else 0):
        chain.loaded[at] = 0
    for turn in range(totals.turns):
        trip = day.trips[chain.trial.turns[turn].trip]
        for need in range(trip.first_need, trip.end_need):
            mill.bins[day.needs[need].feed].wanted += day.needs[need].tons
    lines.begin(mill)


@compiled
def _run_until(mill: lines.Works, time: float) -> None:
    while mill.progress[0].now < time:
        lines.step(mill, time)


@compiled
def _lacking(day: SupplyDay, mill: lines.Works, trip: Any) -> int:
    """Return the first of a trip's needs that is not there, or -1."""
    for need in range(trip.first_need, trip.end_need):
        if lines.there_at(mill, day.needs[need].feed, day.needs[need].tons) > mill.progress[0].now:
            return need
    return -1


@compiled
def _wait_for_feed(day: SupplyDay, mill: lines.Works, trip: Any) -> float:
    """Run the lines until the trip's feed is there. Returns the tons that it lacks if that is never."""
    lacking = _lacking(day, mill, trip)
    while lacking >= 0:
        need = day.needs[lacking]
        if mill.progress[0].until < math.inf:
            lines.step(mill, lines.there_at(mill, need.feed, need.tons))
        elif not lines.make_way(mill, need.feed):
            return float(need.tons - mill.bins[need.feed].stock)
        lacking = _lacking(day, mill, trip)
    return 0.0


@compiled
def _onto_a_truck(day: SupplyDay, chain: SupplyChain, turn: Any, ready: float) -> None:
    """Give a trip the truck that breaks its rules least, then that can begin soonest, then that has waited least."""
    trip, least, last_begin = day.trips[turn.trip], math.inf, 0.0
    turn.got, turn.begin, turn.excess = -1, ready, _IMPOSSIBLE
    for at in range(max(0, turn.truck), len(day.trucks) if turn.truck < 0 else turn.truck + 1):
        truck, duty = day.trucks[at], chain.duties[at]
        if not trip.kinds & truck.kind or duty.trips >= truck.most_trips or duty.free > least:
            continue
        begin, last = in_a_shift(day.shifts, truck, trip, max(ready, duty.free + day.cleaning[duty.leaves, trip.needs]))
        minutes = min(begin, last) + trip.minutes - duty.start if duty.trips else trip.minutes
        excess = max(begin - last, 0.0) + max(minutes - truck.max_minutes, 0.0)
        excess += max(duty.miles + trip.miles - truck.max_miles, 0.0)
        rank = begin + 100 * excess + 1e-4 * min(begin - duty.free, 2000.0)
        if rank < least:
            least, last_begin = rank, last
            turn.got, turn.begin, turn.excess = at, begin, excess
    if turn.got >= 0:
        duty = chain.duties[turn.got]
        duty.start = duty.start if duty.trips else turn.begin
        # A trip that is late is taken to be back as if it had not been, so that it makes no later one late.
        duty.free, duty.leaves = min(turn.begin, last_begin) + trip.minutes, trip.leaves
        duty.miles, duty.trips = duty.miles + trip.miles, duty.trips + 1


@compiled
def _out_of_turn(day: SupplyDay, chain: SupplyChain, trip: Any) -> int:
    """Note a trip's orders as loaded. Returns how many of them come before the one that they must follow."""
    early = 0
    for stop in range(trip.first_stop, trip.end_stop):
        order = day.stops[stop]
        early += day.orders[order].after >= 0 and not chain.loaded[day.orders[order].after]
        chain.loaded[order] = 1
    return early


@compiled
def move_turn(turns: Any, old: int, new: int) -> None:
    trip, truck, step = turns[old].trip, turns[old].truck, 1 if new > old else -1
    for at in range(old, new, step):
        turns[at] = turns[at + step]
    turns[new].trip, turns[new].truck = trip, truck


@compiled
def time_trial(day: SupplyDay, chain: SupplyChain, overtaking: int, weight: float, most: float) -> bool:
    """Work out the trial's times, cost and excess. False as soon as the cost and the weighted excess are above `most`.

    A trip whose feed is not there lets the first of so many `overtaking` ones go before it, whose feed is.
    """
    mill, totals, turns = chain.mill, chain.trial.totals[0], chain.trial.turns
    cost, excess = totals.miles_and_penalties, 0.0
    _begin_day(day, chain)
    for at in range(totals.turns):
        bay, called = 0, math.inf
        for truck in range(len(chain.duties)):
            called = min(called, chain.duties[truck].free)
        for other in range(1, len(chain.bays)):
            bay = other if chain.bays[other] < chain.bays[bay] else bay
        _run_until(mill, max(called, chain.bays[bay]) if len(chain.bays) else called)
        for other in range(at, min(at + overtaking, totals.turns)):
            trip = day.trips[turns[other].trip]
            if _lacking(day, mill, trip) < 0 and (other == at or trip.earliest <= mill.progress[0].now):
                move_turn(turns, other, at)
                break
        turn, trip = turns[at], day.trips[turns[at].trip]
        turn.called = mill.progress[0].now
        short = _wait_for_feed(day, mill, trip)
        _onto_a_truck(day, chain, turn, mill.progress[0].now)
        _run_until(mill, turn.begin)
        for need in range(trip.first_need, trip.end_need):
            if short:
                lines.forgo(mill, day.needs[need].feed, day.needs[need].tons)
            else:
                lines.take(mill, day.needs[need].feed, day.needs[need].tons)
        lines.settle(mill)
        if len(chain.bays):
            chain.bays[bay] = turn.begin + day.load_minutes
        turn.excess += _IMPOSSIBLE + short if short else 0.0
        turn.excess += _IMPOSSIBLE * _out_of_turn(day, chain, trip) if day.has_after else 0.0
        cost += _MINUTE_COST * turn.begin + (day.toll if turn.got != trip.home else 0.0)
        cost += _MOVED_MINUTE_COST * abs(turn.begin - trip.held_at) if trip.home >= 0 else 0.0
        excess += turn.excess
        if cost + weight * excess > most:
            return False
    totals.cost, totals.excess = cost + day.changeover * mill.progress[0].changeovers, excess
    return bool(totals.cost + weight * excess <= most)
