"""Packs whole trips onto trucks, within their miles and hours."""

import math
import random
from collections import Counter
from collections.abc import Sequence
from functools import cache
from itertools import combinations

import numpy as np

from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.model.problem_data import Floats, Stops
from feedroute.pipeline.planning.roster import Day, Roster
from feedroute.pipeline.rules.trip_rules import INCH

_TRIPS_TRADED = 12


def pack(empty: Roster, trips: Sequence[Stops], request: Request, effort: float = 1.0) -> Roster:
    """A copy of `empty` with all the trips if a way is found, and otherwise with those that went on."""
    problem, roster = empty.problem, empty.copy()

    def hardest_first(trip: Stops) -> tuple[float, int, float]:
        miles, window, kinds = problem.facts(trip)
        return window.latest, kinds.bit_count(), -miles

    usable = sorted((trip for trip in trips if problem.allows(trip)), key=hardest_first)
    waiting = [trip for trip in usable if not roster.add_trip(trip)]
    if not waiting or miles_short(empty, usable) > INCH:
        return roster
    rng = random.Random(request.seed)
    if balanced := _rebalance(
        roster, waiting, rng, request, int(effort * (15 if problem.timed else 60) * (len(usable) + 5))
    ):
        return balanced
    return _eject(roster, waiting, rng, request, int(effort * (40 + 2 * len(usable)))) if problem.timed else roster


def miles_short(roster: Roster, trips: Sequence[Stops]) -> float:
    """By how many miles the trucks fall short of these trips, taken together, for the worst group of kinds."""
    problem = roster.problem
    need: dict[int, float] = {}
    for trip in trips:
        miles, _, kinds = problem.facts(trip)
        need[kinds] = need.get(kinds, 0.0) + miles
    return max(
        sum(miles for kinds, miles in need.items() if not kinds & ~group)
        - sum(max(0, spare) for spare, kind in zip(roster.spare, problem.kind_of, strict=True) if group >> kind & 1)
        for group in {*need, -1}
    )


@cache
def _subsets(size: int) -> Floats:
    return ((np.arange(2**size)[:, None] >> np.arange(size)) & 1).astype(float)


def _rebalance(start: Roster, waiting: list[Stops], rng: random.Random, request: Request, rounds: int) -> Roster | None:
    """Overload some trucks, then deal the trips of two trucks at a time again, in the best of all ways."""
    roster, trucks = start.copy(), range(len(start.days))
    if len(trucks) < 2:
        return None
    for trip in waiting:
        roomiest = sorted(trucks, key=roster.spare.__getitem__, reverse=True)
        if not any(_dealt(roster, {truck: (roster.days[truck], [trip])}) for truck in roomiest):
            return None
    floor = [min(spare, 0.0) - INCH for spare in start.spare]
    for _ in range(rounds):
        over = [truck for truck in trucks if roster.spare[truck] < floor[truck]]
        if not over:
            return roster
        if request.expired():
            break
        first = rng.choice(over if rng.random() < 0.7 else trucks)
        second = max(rng.sample(trucks, 2), key=lambda truck: (truck != first, roster.spare[truck] * rng.random()))
        pair = (*roster.days[first], *roster.days[second])
        movable = [t for t in pair if t not in roster.pinned and roster.suits(first, t) and roster.suits(second, t)]
        movable = rng.sample(movable, min(len(movable), _TRIPS_TRADED))
        miles = np.array([roster.problem.facts(trip).miles for trip in movable])
        had = np.array([trip in roster.days[first] for trip in movable], dtype=float)
        gained = _subsets(len(movable)) @ miles - had @ miles
        excess = np.maximum(gained - roster.spare[first], 0) + np.maximum(-gained - roster.spare[second], 0)
        ties = np.flatnonzero(excess <= excess.min() + 1e-9)
        # Filling one truck to the brim gathers the spare miles on the other, where a whole trip can use them.
        choices = [int(ties[gained[ties].argmax()] if rng.random() < 0.5 else ties[rng.randrange(len(ties))])]
        if roster.problem.timed:
            no_worse = np.flatnonzero(excess <= max(-roster.spare[first], 0) + max(-roster.spare[second], 0))
            choices += rng.sample(no_worse.tolist(), min(4, len(no_worse)))
        for choice in choices:
            hands = {
                truck: (roster.without(truck, movable), [t for at, t in enumerate(movable) if choice >> at & 1 == side])
                for truck, side in ((first, 1), (second, 0))
            }
            if _dealt(roster, hands):
                break
    return None


def _dealt(roster: Roster, hands: dict[int, tuple[Day, list[Stops]]]) -> bool:
    """Give each truck a day and some more trips, whatever the miles, unless its kind or the clock forbids it."""
    days = {}
    for truck, (day, trips) in hands.items():
        for trip in trips:
            if (longer := roster.slotted(truck, day, trip, any_miles=True)) is None:
                return False
            day = longer
        days[truck] = day
    for truck, day in days.items():
        roster.set_day(truck, day)
    return True


def _eject(roster: Roster, waiting: list[Stops], rng: random.Random, request: Request, rounds: int) -> Roster:
    """Make room for a trip by pushing out those that have been easiest to place (after Nagata and Bräysy, 2009)."""
    best, failures = roster.copy(), Counter[Stops]()
    trucks = range(len(roster.days))
    for _ in range(rounds):
        if not waiting or request.expired():
            break
        trip = waiting.pop()
        if not roster.add_trip(trip):
            failures[trip] += 1
            swap = _cheapest_ejection(roster, trip, failures, rng)
            if swap is None:
                waiting.insert(0, trip)
            else:
                truck, day, pushed = swap
                roster.set_day(truck, day)
                waiting += pushed
            for _ in range(4):
                truck, other = rng.choice(trucks), rng.choice(trucks)
                moved = rng.choice(roster.days[truck] or [()])
                if moved and other != truck and moved not in roster.pinned and roster.add_trip(moved, [other]):
                    roster.set_day(truck, roster.without(truck, [moved]))
        if len(roster.place) > len(best.place):
            best = roster.copy()
    return best


def _cheapest_ejection(
    roster: Roster, trip: Stops, failures: Counter[Stops], rng: random.Random
) -> tuple[int, Day, tuple[Stops, ...]] | None:
    suited = [truck for truck in range(len(roster.days)) if roster.suits(truck, trip)]
    ways = [
        (sum(failures[other] + 1 for other in pushed) + rng.random(), truck, pushed)
        for truck in rng.sample(suited, min(len(suited), 20))
        for size in (1, 2, 3)
        if math.comb(len(roster.days[truck]), size) < 100
        for pushed in combinations([other for other in roster.days[truck] if other not in roster.pinned], size)
    ]
    for _, truck, pushed in sorted(ways)[:400]:
        if (day := roster.slotted(truck, roster.without(truck, pushed), trip)) is not None:
            return truck, day, pushed
    return None
