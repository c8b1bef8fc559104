"""Assignment: whole trips onto trucks, within their miles and hours."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import combinations
from random import Random

import numpy as np

from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.model.problem_data import Floats
from feedroute.pipeline.rules.problem import CostedTrip
from feedroute.pipeline.rules.trip_rules import DISTANCE_TOLERANCE
from feedroute.pipeline.rules.truck_day import TruckDay
from feedroute.pipeline.search.schedule import Schedule

_TRIPS_TRADED = 12
_QUEUE_TRIES = 60


def assign(empty: Schedule, trips: Sequence[CostedTrip], request: Request, effort: float = 1.0) -> Schedule:
    """Return a copy of `empty` with all the trips if a way is found, and otherwise with those that went on.

    Trucks may still have to wait for each other: see `requeue`.
    """
    problem, schedule = empty.problem, empty.copy()
    usable = [trip for trip in trips if trip.kinds]
    usable.sort(key=lambda trip: (trip.window.latest, trip.kinds.bit_count(), -trip.miles))
    waiting = [trip for trip in usable if not schedule.add_trip(trip)]
    if not waiting or missing_miles(empty, usable) > DISTANCE_TOLERANCE:
        return schedule
    rng, rounds = Random(request.seed), int(effort * (15 if problem.timed else 60) * (len(usable) + 5))
    if balanced := _rebalance(schedule, waiting, rng, request, rounds):
        return balanced
    return _eject(schedule, waiting, rng, request, int(effort * (40 + 2 * len(usable)))) if problem.timed else schedule


def missing_miles(schedule: Schedule, trips: Sequence[CostedTrip]) -> float:
    """Return by how many miles the trucks fall short of these trips, taken together, for the worst group of kinds."""
    need: dict[int, float] = {}
    for trip in trips:
        need[trip.kinds] = need.get(trip.kinds, 0.0) + trip.miles
    return max(
        sum(miles for kinds, miles in need.items() if not kinds & ~group)
        - sum(max(0, day.spare_miles) for day in schedule.days if group & day.kind)
        for group in {*need, -1}
    )


def requeue(schedule: Schedule, request: Request) -> None:
    """Drop the trips that waiting for the mill makes late, and let them try other trucks."""
    rng, trucks = Random(request.seed), range(len(schedule.days))
    late = schedule.drop_late()
    for _ in range(_QUEUE_TRIES if schedule.problem.interlocked else 0):
        if not late or request.expired():
            break
        trial = schedule.copy()
        waiting = [trip for trip in late if not _add_again(trial, trip, rng.sample(trucks, len(trucks)))]
        waiting += trial.drop_late()
        if len(waiting) <= len(late):
            late = waiting
            schedule.restore(trial.days)


def _add_again(schedule: Schedule, trip: CostedTrip, trucks: list[int]) -> bool:
    return schedule.lacks(trip) and schedule.add_trip(trip, trucks)


def _rebalance(
    start: Schedule, waiting: list[CostedTrip], rng: Random, request: Request, rounds: int
) -> Schedule | None:
    """Overload some trucks, then deal the trips of two trucks at a time again, in the best of all ways."""
    days, trucks = list(start.days), range(len(start.days))
    if len(trucks) < 2:
        return None
    for trip in waiting:
        roomiest = sorted(trucks, key=lambda truck: -days[truck].spare_miles)
        longer = ((truck, day) for truck in roomiest if (day := days[truck].adding(trip, any_miles=True)))
        if (found := next(longer, None)) is None:
            return None
        days[found[0]] = found[1]
    floor = [min(day.spare_miles, 0.0) - DISTANCE_TOLERANCE for day in start.days]
    for _ in range(rounds):
        over = [truck for truck in trucks if days[truck].spare_miles < floor[truck]]
        if not over:
            (schedule := start.copy()).restore(days)
            return schedule
        if request.expired():
            break
        first = rng.choice(over if rng.random() < 0.7 else trucks)
        second = max(rng.sample(trucks, 2), key=lambda own: (own != first, days[own].spare_miles * rng.random()))
        days[first], days[second] = _dealt_again(days[first], days[second], start.pinned, rng)
    return None


def _dealt_again(one: TruckDay, two: TruckDay, pinned: frozenset[CostedTrip], rng: Random) -> tuple[TruckDay, TruckDay]:
    """Share out two trucks' trips so that they are least over their miles, unless the clock forbids it."""
    held = [(trip, day is one) for day in (one, two) for trip in day.trips]
    held = [(trip, side) for trip, side in held if trip not in pinned and one.suits(trip) and two.suits(trip)]
    held = rng.sample(held, min(len(held), _TRIPS_TRADED))
    miles, had = np.array([trip.miles for trip, _ in held]), np.array([side for _, side in held], dtype=float)
    gained = _subsets(len(held)) @ miles - had @ miles
    excess = np.maximum(gained - one.spare_miles, 0) + np.maximum(-gained - two.spare_miles, 0)
    ties = np.flatnonzero(excess <= excess.min() + 1e-9)
    # Filling one truck to the brim gathers the spare miles on the other, where a whole trip can use them.
    choices = [int(ties[gained[ties].argmax()] if rng.random() < 0.5 else ties[rng.randrange(len(ties))])]
    if one.problem.timed:
        no_worse = np.flatnonzero(excess <= max(-one.spare_miles, 0) + max(-two.spare_miles, 0))
        choices += rng.sample(no_worse.tolist(), min(4, len(no_worse)))
    bare = [day.without(*(trip for trip, side in held if side == (day is one))) for day in (one, two)]
    for choice in choices:
        first = _with_all(bare[0], [trip for at, (trip, _) in enumerate(held) if choice >> at & 1])
        if first and (
            second := _with_all(bare[1], [trip for at, (trip, _) in enumerate(held) if not choice >> at & 1])
        ):
            return first, second
    return one, two


def _with_all(day: TruckDay, trips: list[CostedTrip]) -> TruckDay | None:
    for trip in trips:
        if not (longer := day.adding(trip, any_miles=True)):
            return None
        day = longer
    return day


@cache
def _subsets(size: int) -> Floats:
    return ((np.arange(2**size)[:, None] >> np.arange(size)) & 1).astype(float)


def _eject(schedule: Schedule, waiting: list[CostedTrip], rng: Random, request: Request, rounds: int) -> Schedule:
    """Make room for a trip by pushing out those that have been easiest to place (after Nagata and Bräysy, 2009)."""
    best, failures, trucks = schedule.copy(), Counter[CostedTrip](), range(len(schedule.days))
    for _ in range(rounds):
        if not waiting or request.expired():
            break
        trip = waiting.pop()
        if not schedule.add_trip(trip):
            failures[trip] += 1
            if (pushed := _push_in(schedule, trip, failures, rng)) is None:
                waiting.insert(0, trip)
            else:
                waiting += pushed
            for _ in range(4):
                truck, other = rng.choice(trucks), rng.choice(trucks)
                movable = [own for own in schedule.days[truck].trips if own not in schedule.pinned and other != truck]
                if movable and schedule.add_trip(moved := rng.choice(movable), [other]):
                    schedule.set_day(truck, schedule.days[truck].without(moved))
        if len(schedule.left) < len(best.left):
            best = schedule.copy()
    return best


def _push_in(
    schedule: Schedule, trip: CostedTrip, failures: Counter[CostedTrip], rng: Random
) -> tuple[CostedTrip, ...] | None:
    """Put the trip on a truck in place of up to three others, and return those. None if there is no way."""
    suited = [truck for truck, day in enumerate(schedule.days) if day.suits(trip)]
    ways = [
        (sum(failures[other] + 1 for other in pushed) + rng.random(), truck, pushed)
        for truck in rng.sample(suited, min(len(suited), 20))
        for size in (1, 2, 3)
        if math.comb(len(schedule.days[truck].trips), size) < 100
        for pushed in combinations([own for own in schedule.days[truck].trips if own not in schedule.pinned], size)
    ]
    for _, truck, pushed in sorted(ways, key=lambda way: way[0])[:400]:
        if day := schedule.days[truck].without(*pushed).adding(trip):
            schedule.set_day(truck, day)
            return pushed
    return None
