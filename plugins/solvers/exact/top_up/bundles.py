"""What the top-up search chooses among: bundles of orders, and trips that carry them in the best portions."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, permutations
from typing import NamedTuple

from feedroute.pipeline import Problem, Route
from feedroute.pipeline.toolkit.fleets import daily_miles, least_tons, portions, sensible_way, wish_for
from feedroute.pipeline.toolkit.trips import WEIGHT_TOLERANCE, Stops, Tours, admits

# Every order of up to so many farms is tried. A longer trip is driven as it was found, or in reverse.
_FARMS_PERMUTED = 4


class Bundle(NamedTuple):
    """Orders of one farm, each `after` the one before. The first few ride together, and at least `must` of them."""

    orders: Stops
    least: tuple[float, ...]
    most: tuple[float, ...]
    must: int

    def ranges(self, count: int) -> list[tuple[float, float]]:
        """The least and the most of each order, when the first `count` ride."""
        return [*((most, most) for most in self.most[: count - 1]), (self.least[count - 1], self.most[count - 1])]


# A bundle's number, and how many of its orders ride.
Ride = tuple[int, int]


class BundleTrip(NamedTuple):
    """A trip for one kind of truck. `cost` is its miles less the credit for all its tons."""

    kind: int
    rides: tuple[Ride, ...]
    route: Route
    miles: float
    cost: float


class Bundles:
    """`full_loads` are cut off orders that no truck holds, and leave no choice. Pickups are in no bundle."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rates = [rate * problem.top_up_credit for rate in problem.miles_per_ton]
        self.kinds = list({(truck.type, truck.body): truck for truck in problem.kinds}.values())
        miles = list(zip(problem.trucks, daily_miles(problem), strict=True))
        self.fleet_miles = [sum(m for t, m in miles if (t.type, t.body) == (k.type, k.body)) for k in self.kinds]
        self.full_loads: list[Route] = []
        self.all = list(self._chained(dict(self._singles())))
        self._tours = Tours(problem.weightless)
        self._columns: dict[tuple[int, frozenset[Ride]], BundleTrip | None] = {}

    def column(self, kind: int, rides: Sequence[Ride]) -> BundleTrip | None:
        """None if this kind of truck cannot take them. The rides of a farm are listed together."""
        key = kind, frozenset(rides)
        if key not in self._columns:
            self._columns[key] = self._column(kind, tuple(rides))
        return self._columns[key]

    def admitted(self, kind: int, bundle: int) -> bool:
        return admits(self.problem.farm_of[self.all[bundle].orders[0]], self.kinds[kind])

    def _singles(self) -> Iterator[tuple[int, Bundle]]:
        for at, (order, least) in enumerate(zip(self.problem.orders, least_tons(self.problem), strict=True)):
            if order.kind == "delivery":
                *full, rest = sensible_way(self.problem, at, least)
                self.full_loads += (Route((at,), tons=(load.tons,)) for load in full)
                most = round(order.most - sum(load.tons for load in full), 10) if order.most > least else rest.tons
                yield at, Bundle((at,), (rest.tons,), (most,), int(least > 0))

    def _chained(self, singles: dict[int, Bundle]) -> Iterator[Bundle]:
        """An order that may wait, and cannot join the one that it comes after, is left to be filled in later."""
        problem, follower = self.problem, dict[int, int]()
        for order, before in sorted(problem.waits_for.items(), key=lambda pair: -problem.orders[pair[0]].tons):
            if order in singles and problem.orders[order].farm == problem.orders[before[0]].farm:
                follower.setdefault(before[0], order)
        joined = {second for first, second in follower.items() if first in singles}
        for head in (order for order in singles if order not in joined):
            chain, last = singles[head], head
            while last in follower:
                last = follower[last]
                own = singles[last]
                longer = Bundle(
                    chain.orders + own.orders, chain.least + own.least, chain.most + own.most, chain.must + own.must
                )
                if own.must and not problem.part(longer.orders, longer.least).allows(range(longer.must)):
                    yield chain
                    longer = own
                chain = longer
            if chain.must or chain.orders[0] not in problem.waits_for:
                yield chain

    def _column(self, kind: int, rides: tuple[Ride, ...]) -> BundleTrip | None:
        problem, truck = self.problem, self.kinds[kind]
        nudge = WEIGHT_TOLERANCE * bool(problem.top_up_credit)
        wishes = {
            order: wish_for(problem, truck, order, least, most, self.rates[order] + nudge)
            for bundle, count in rides
            for order, (least, most) in zip(self.all[bundle].orders, self.all[bundle].ranges(count), strict=False)
        }
        # Only at a posted weight do the tons depend on the order of the stops.
        posted, columns = any(wish.posted < math.inf for wish in wishes.values()), []
        for stops in self._in_turn(tuple(wishes)) if posted else [tuple(wishes)]:
            if tons := portions(truck.body, [wishes[order] for order in stops]):
                given = dict(zip(stops, tons, strict=True))
                if driven := stops if posted else next(self._in_turn(stops), None):
                    miles, route = problem.miles(driven), Route(driven, tons=tuple(given[order] for order in driven))
                    credit = sum(self.rates[order] * weight for order, weight in given.items())
                    columns.append(BundleTrip(kind, rides, route, miles, miles - credit))
        return min(columns, key=lambda column: column.cost, default=None)

    def _in_turn(self, stops: Stops) -> Iterator[Stops]:
        """Yield a few ways through the stops that the rules allow, whatever the tons, the shortest first."""
        problem, found = self.problem, False
        visits = [tuple(own) for _, own in groupby(stops, key=lambda order: problem.orders[order].farm)]
        turns = permutations(visits) if len(visits) <= _FARMS_PERMUTED else (visits, visits[::-1])
        ways = sorted((tuple(order for visit in turn for order in visit) for turn in turns), key=problem.miles)
        for way in filter(problem.weightless.allows, ways[:6]):
            found = True
            yield way
        if not found and (other := self._tours.best(stops)):
            yield other
