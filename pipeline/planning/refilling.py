"""Changes how orders are cut and split while their trips stand on real trucks, by ruin and recreate under annealing.

Packing moves loads as they are. This is what puts an order on two small trucks when the big one is busy.
"""

import math
import random
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.problem_data import MILL, Stops
from feedroute.pipeline.planning.loads import tons_left, with_tons
from feedroute.pipeline.planning.objective import Objective, Score
from feedroute.pipeline.planning.roster import Roster
from feedroute.pipeline.rules.cutting import full_totals
from feedroute.pipeline.rules.loading import CRUMB, in_two, loader
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.trip_rules import INCH, admits, fills

# How much of a day one round takes apart, and how many first parts of a split it weighs. More is slower, not better.
_MOST_REMOVED = 6
_WAITING_TRIED = 10
_FIRST_PARTS_TRIED = 4
# How often a round passes over the cheapest choice, which is how it finds those that pay only later.
_WHIM = 0.12


class _Trip(NamedTuple):
    stops: Stops
    tons: tuple[float, ...]


class _Plan(NamedTuple):
    """Each truck's trips in turn, and the tons that are left of each order."""

    days: tuple[tuple[_Trip, ...], ...]
    left: dict[int, float]
    miles: float


class _Place(NamedTuple):
    """Stop `stop` of the truck's trip `trip`, which is a new one if it is past the last."""

    added: float
    luck: float
    truck: int
    trip: int
    stop: int
    room: float


def refill(problem: Problem, routes: Sequence[Route], request: Request, rounds: int) -> list[Route]:
    """Routes on trucks, at least as good as these. Waiting orders get one try even if there is no time left."""
    search = _Search(problem, random.Random(request.seed + rounds))
    best = current = search.plan_of(routes)
    for order in search.ranked(list(best.left), whim=0):
        trial = search.served(*search.without(best, [order]), whim=0)
        best = current = min(best, trial, key=search.score)
        if request.expired() and len(problem.orders) > 200:
            break
    per_ton = search.objective.penalties_per_ton(search.objective.marginal(best.left))
    heat = 0.2 * float(problem.legs[MILL].mean() + problem.legs[:, MILL].mean())

    def cost(plan: _Plan) -> float:
        return plan.miles + sum(per_ton[order] * tons for order, tons in plan.left.items())

    for step in range(rounds):
        if request.expired():
            break
        ruined, waiting = search.without(current, search.targets(current))
        trial = search.served(ruined, search.ranked(waiting, _WHIM), _WHIM)
        best = min(best, trial, key=search.score)
        if cost(trial) < cost(current) - heat * (1 - step / rounds) * math.log(1 - search.rng.random()):
            current = trial
    return search.routes(best)


def rejoined(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """The routes with every order in one piece again that some truck holds, and that gains nothing by being cut."""
    largest = max(truck.body.full_load for truck in problem.kinds) + CRUMB
    cut = {order for route in routes for order in route.orders if route.tons and problem.orders[order].tons <= largest}
    if not cut:
        return list(routes)
    search = _Search(problem, random.Random(0))
    plan = search.plan_of(routes)
    for order in sorted(cut):
        if sum(order in trip.stops for day in plan.days for trip in day) > 1:
            plan = min(plan, search.served(*search.without(plan, [order]), whim=0), key=search.score)
    return search.routes(plan)


class _Search:
    def __init__(self, problem: Problem, rng: random.Random) -> None:
        self.problem, self.rng, self.objective = problem, rng, Objective(problem)
        # With weightless orders the shared rules judge all but the load, which depends on the cut.
        self.roster = Roster(problem.weightless)
        self.room = lru_cache(maxsize=100_000)(lambda kind, loads: loader(problem.kinds[kind].body).room_left(loads))

    def plan_of(self, routes: Sequence[Route]) -> _Plan:
        days: dict[str | None, list[_Trip]] = {truck.id: [] for truck in self.problem.trucks}
        for route in routes:
            days[route.truck].append(_Trip(tuple(route.orders), route.loads(self.problem)))
        miles = sum(self.problem.miles(route.orders) for route in routes)
        return _Plan(tuple(map(tuple, days.values())), tons_left(self.problem, routes), miles)

    def routes(self, plan: _Plan) -> list[Route]:
        days = zip(self.problem.trucks, plan.days, strict=True)
        return [with_tons(self.problem, *trip, truck.id) for truck, day in days for trip in day]

    def score(self, plan: _Plan) -> Score:
        """Of two plans that are as good, the one with fewer stops has fewer cuts."""
        stops = sum(len(trip.stops) for day in plan.days for trip in day)
        return *self.objective.score(plan.left, plan.miles), stops

    def targets(self, plan: _Plan) -> list[int]:
        """Some of the waiting orders, with one truck's orders or those near one order."""
        rng, size = self.rng, len(self.problem.orders)
        waiting = sorted(plan.left, key=lambda order: (self.objective.level[order], rng.random()))[:_WAITING_TRIED]
        if rng.random() < 0.3:
            near = [order for trip in rng.choice(plan.days) for order in trip.stops]
            rng.shuffle(near)
        else:
            centre = rng.choice(waiting) if waiting and rng.random() < 0.3 else rng.randrange(size)
            near = [order for order in (centre, *self.problem.neighbours[centre]) if rng.random() < 0.85]
        return [*waiting, *near[: rng.randint(1, _MOST_REMOVED)]]

    def ranked(self, orders: list[int], whim: float) -> list[int]:
        rng, level = self.rng, self.objective.level
        if rng.random() < 3 * whim:
            by_priority = rng.random() < 0.7
            return sorted(orders, key=lambda order: (level[order] * by_priority, rng.random()))
        return sorted(orders, key=lambda o: (level[o], -self.problem.orders[o].tons * (1 + 4 * whim * rng.random())))

    def without(self, plan: _Plan, orders: list[int]) -> tuple[_Plan, list[int]]:
        """The plan less all rides of these orders, and of any whose trips cannot stand without them."""
        gone, days, miles = dict.fromkeys(orders), list(plan.days), plan.miles
        while trucks := [t for t, day in enumerate(days) if any(o in gone for trip in day for o in trip.stops)]:
            for truck in trucks:
                kept = (tuple(ride for ride in zip(*trip, strict=True) if ride[0] not in gone) for trip in days[truck])
                day = tuple(_Trip(*zip(*rides, strict=True)) for rides in kept if rides)
                if not self.roster.can_drive(truck, tuple(trip.stops for trip in day)):
                    gone |= dict.fromkeys(order for trip in day for order in trip.stops)
                    day = ()
                miles += self._miles(day) - self._miles(days[truck])
                days[truck] = day
        return _Plan(tuple(days), plan.left | {o: self.problem.orders[o].tons for o in gone}, miles), list(gone)

    def served(self, plan: _Plan, orders: list[int], whim: float) -> _Plan:
        for order in orders:
            plan, tons = self._as_much_as_goes(plan, order, whim)
            left = {other: weight for other, weight in (plan.left | {order: tons}).items() if weight}
            plan = plan._replace(left=left)
        return plan

    def _as_much_as_goes(self, plan: _Plan, order: int, whim: float) -> tuple[_Plan, float]:
        """Full loads until what remains can go as the rest. Returns the tons that are left too."""
        tons, sizes, rng = self.problem.orders[order].tons, self.problem.full_sizes[order], self.rng
        while True:
            smaller = [size for size in sizes if size < tons + CRUMB]
            whole = self._with_load(plan, order, tons, self.problem.orders[order].cut == "full", whim)
            if whole and not (smaller and rng.random() < whim):
                return whole, 0.0
            if rng.random() < 3 * whim:
                rng.shuffle(smaller)
            fuller = ((self._with_load(plan, order, size, True, whim), size) for size in smaller)
            longer, size = next(((longer, size) for longer, size in fuller if longer), (None, 0.0))
            if longer is None:
                break
            plan, tons = longer, round(tons - size, 12)
            if tons < CRUMB:
                return plan, 0.0
        if whole:
            return whole, 0.0
        # Some full loads have to wait. The rest may still go.
        most = max((place.room for place in self._places(plan, order)), default=0) * (1 + self.problem.split_orders)
        for waiting in [total for total in full_totals(sizes, tons - CRUMB)[1:] if tons - total <= most + CRUMB][:20]:
            if longer := self._with_load(plan, order, round(tons - waiting, 12), False, whim):
                return longer, waiting
        return plan, tons

    def _with_load(self, plan: _Plan, order: int, tons: float, full: bool, whim: float) -> _Plan | None:
        """The plan with one more load where it adds the fewest miles: on one trip, or with split orders on two."""
        splits = self.problem.split_orders
        whole = self._on_one_trip(plan, order, tons, full and not splits, whim)
        options, tried = [whole] if whole else [], set[tuple[float, float]]()
        anyway = self.rng.random() < whim
        for place in self._places(plan, order) if splits else ():
            if len(tried) >= _FIRST_PARTS_TRIED or (whole and not anyway and plan.miles + place.added >= whole.miles):
                break
            room = self._some_tanks(place, tons) if anyway and not self.problem.straight else place.room
            if room < tons - CRUMB and (place.added, place.room) not in tried:
                first, second = in_two(tons, room)
                if begun := self._put(plan, order, first, place):
                    tried.add((place.added, place.room))
                    options += filter(None, [self._on_one_trip(begun, order, second, False, 0)])
        return self.rng.choice(options) if options and anyway else min(options, key=lambda p: p.miles, default=None)

    def _some_tanks(self, place: _Place, tons: float) -> float:
        """Where a farm can be a short cut, it may pay to split an order that fits, so that two trips call there."""
        brims = accumulate(loader(self.problem.trucks[place.truck].body).tanks)
        return self.rng.choice([brim for brim in brims if brim < min(place.room + CRUMB, tons - CRUMB)] or [place.room])

    def _on_one_trip(self, plan: _Plan, order: int, tons: float, full: bool, whim: float) -> _Plan | None:
        trucks, found = self.problem.trucks, None
        for place in self._places(plan, order):
            if place.room >= tons - CRUMB and (not full or fills(tons, trucks[place.truck])):
                found = (longer := self._put(plan, order, tons, place)) or found
                if longer and self.rng.random() >= whim:
                    break
        return found

    def _places(self, plan: _Plan, order: int) -> list[_Place]:
        problem, places = self.problem, list[_Place]()
        for truck, day in enumerate(plan.days):
            if admits(problem.farm_of[order], problem.trucks[truck]):
                spare = problem.trucks[truck].max_miles + INCH - self._miles(day)
                places += (place for place in self._places_on(truck, day, order) if place.added <= spare)
        return sorted(places)

    def _places_on(self, truck: int, day: tuple[_Trip, ...], order: int) -> Iterator[_Place]:
        rows, orders, luck = self.problem.rows, self.problem.orders, self.rng.random()
        for at, trip in enumerate((*day, _Trip((), ()))):
            beside = (tons for stop, tons in zip(*trip, strict=True) if orders[stop].kind == orders[order].kind)
            room = self.room(self.problem.kind_of[truck], tuple(sorted(beside)))
            if room > CRUMB and order not in trip.stops:
                ends = (MILL, *trip.stops, MILL)
                for stop in range(len(ends) - 1):
                    added = rows[ends[stop]][order] + rows[order][ends[stop + 1]] - rows[ends[stop]][ends[stop + 1]]
                    yield _Place(round(added, 9), luck, truck, at, stop, room)

    def _put(self, plan: _Plan, order: int, tons: float, place: _Place) -> _Plan | None:
        day, stop = plan.days[place.truck], place.stop
        old = day[place.trip] if place.trip < len(day) else _Trip((), ())
        new = _Trip((*old.stops[:stop], order, *old.stops[stop:]), (*old.tons[:stop], tons, *old.tons[stop:]))
        others = day[: place.trip] + day[place.trip + 1 :]
        at = self.roster.slot(place.truck, tuple(trip.stops for trip in others), new.stops)
        if at is None:
            return None
        days = (*plan.days[: place.truck], (*others[:at], new, *others[at:]), *plan.days[place.truck + 1 :])
        return _Plan(days, plan.left, plan.miles + self._miles([new]) - self._miles([old]))

    def _miles(self, day: Sequence[_Trip]) -> float:
        return sum(self.roster.problem.facts(trip.stops).miles for trip in day if trip.stops)
