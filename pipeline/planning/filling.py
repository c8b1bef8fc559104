"""Fills trucks that are going anyway: with more of the orders on board, and with nearby orders that may wait."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count

from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.problem_data import MILL, Stops
from feedroute.pipeline.planning.loads import Loads, with_tons
from feedroute.pipeline.planning.portions import Wish, portions
from feedroute.pipeline.planning.roster import Roster
from feedroute.pipeline.planning.settled import Settled, tons_on
from feedroute.pipeline.rules.flexible import at_its_most, least_tons
from feedroute.pipeline.rules.loading import CRUMB
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.trip_rules import admits

# So many further orders are weighed for a trip at each step, the most promising first.
_TRIED = 8


def fill(
    problem: Problem, routes: Sequence[Route], request: Request, only: Collection[int] | None = None
) -> list[Route]:
    """Routes on trucks, no worse than before. With `only`, just those routes change, and none is added."""
    filler = _Filler(problem, routes)
    for at in sorted(range(len(routes)) if only is None else only, key=lambda at: -problem.miles(routes[at].orders)):
        while not request.expired() and filler.improve(filler.numbers[at]):
            pass
    for order in sorted(range(len(problem.orders)), key=lambda at: -problem.miles_per_ton[at]) if only is None else ():
        while not request.expired() and filler.add_trip(order):
            pass
    return filler.routes


class _Filler:
    """`days` has the numbers of each truck's `trips`, in turn."""

    def __init__(self, problem: Problem, routes: Sequence[Route]) -> None:
        self.problem, self.trips, self.numbers = problem, list(routes), range(len(routes))
        self.trucks = {truck.id: truck for truck in problem.trucks}
        self.days = {name: [at for at, r in enumerate(routes) if r.truck == name] for name in self.trucks}
        self.tons, self.rides = tons_on(problem, routes), Counter(o for route in routes for o in route.orders)
        self.rates = [rate * problem.top_up_credit for rate in problem.miles_per_ton]
        self.least = least_tons(problem)
        self.followers: dict[int, list[int]] = {}
        for order, loads in problem.waits_for.items():
            for before in loads:
                self.followers.setdefault(before, []).append(order)

    @property
    def routes(self) -> list[Route]:
        return [self.trips[at] for day in self.days.values() for at in day]

    def improve(self, at: int) -> bool:
        old = self.trips[at]
        body, stops = self.trucks[str(old.truck)].body, tuple(old.orders)
        if self._delivered(old) >= body.full_load - CRUMB:
            return False
        better = [new for way in (stops, *self._longer(old)) if (new := self._loaded(old, way))]
        better = sorted((new for new in better if self._cost(new) < self._cost(old) - 1e-6), key=self._cost)
        return any(self._take(new, at, self.days[str(old.truck)]) for new in better)

    def add_trip(self, order: int) -> bool:
        """A trip for this order alone pays only where a ton's credit is above its share of the miles."""
        problem, room = self.problem, self.problem.orders[order].most - self.tons[order]
        if room * self.rates[order] <= problem.miles((order,)) or not self._may_go(order):
            return False
        for truck in sorted(self.trucks.values(), key=lambda t: (-t.body.full_load, len(self.days[t.id]))):
            new, day = Route((order,), truck.id, (min(room, truck.body.full_load),)), self.days[truck.id]
            is_rest = room < truck.body.full_load
            rests = any(order in r.orders and self._is_rest(r, order) for r in self.trips) if is_rest else False
            if self._cost(new) < -1e-6 and not rests and admits(problem.farm_of[order], truck):
                places = ([*day[:turn], len(self.trips), *day[turn:]] for turn in range(len(day), -1, -1))
                if any(self._take(new, len(self.trips), place) for place in places):
                    return True
        return False

    def _is_rest(self, route: Route, order: int) -> bool:
        return route.loads(self.problem)[list(route.orders).index(order)] < self.trucks[str(route.truck)].body.full_load

    def _delivered(self, route: Route) -> float:
        rides = zip(route.orders, route.loads(self.problem), strict=True)
        return sum(tons for order, tons in rides if self.problem.orders[order].kind == "delivery")

    def _cost(self, route: Route) -> float:
        rides = zip(route.orders, route.loads(self.problem), strict=True)
        return self.problem.miles(route.orders) - sum(self.rates[order] * tons for order, tons in rides)

    def _may_go(self, order: int) -> bool:
        orders, before = self.problem.orders, self.problem.waits_for.get(order, ())
        return self.tons[order] >= self.least[order] - CRUMB and all(
            at_its_most(orders[b], self.tons[b]) for b in before
        )

    def _longer(self, route: Route) -> Iterator[Stops]:
        """The trip with one more order, in its shortest place that the rules allow."""
        problem, rows, trip = self.problem, self.problem.rows, tuple(route.orders)
        ends, room = (MILL, *trip, MILL), self.trucks[str(route.truck)].body.full_load - self._delivered(route)
        ways = []
        for order in dict.fromkeys(other for stop in trip for other in problem.neighbours[stop]):
            if not self.rides[order] and self._may_go(order):
                earned = self.rates[order] * min(room, problem.orders[order].most)
                for at in range(len(trip), -1, -1):
                    added = rows[ends[at]][order] + rows[order][ends[at + 1]] - rows[ends[at]][ends[at + 1]]
                    ways += [(round(added - earned, 9), -at, order)] * (added < earned)
        tried = set[int]()
        for _, back, order in sorted(ways):
            way = (*trip[:-back], order, *trip[-back:])
            if len(tried) < _TRIED and order not in tried and problem.weightless.allows(way):
                tried.add(order)
                yield way

    def _loaded(self, old: Route, stops: Stops) -> Route | None:
        """An order that rides twice, is short already, or has another after it, gets no less than it had."""
        orders, had = self.problem.orders, dict(zip(old.orders, old.loads(self.problem), strict=True))
        wishes = {}
        for order in (order for order in stops if orders[order].kind == "delivery"):
            own, elsewhere = had.get(order, 0.0), self.tons[order] - had.get(order, 0.0)
            followed = any(self.rides[other] or other in stops for other in self.followers.get(order, ()))
            least = own if followed or self.rides[order] > 1 else min(own, self.least[order])
            most = max(own, round(orders[order].most - elsewhere, 10)) if self._may_go(order) else own
            wishes[order] = Wish(least, most, self.rates[order])
        tons = portions(self.trucks[str(old.truck)].body, list(wishes.values()))
        if tons is None:
            return None
        given = had | dict(zip(wishes, tons, strict=True))
        return with_tons(self.problem, stops, [given[order] for order in stops], old.truck)

    def _take(self, new: Route, at: int, day: list[int]) -> bool:
        """Make `new` trip number `at`, in this day of its truck, if all can still be driven."""
        trips, name = [*self.trips[:at], new, *self.trips[at + 1 :]], str(new.truck)
        days = self.days | {name: day}
        if not self._can_drive(name, [trips[n] for n in day]):
            return False
        if self._affects_others(trips, at) and not self._on_time([trips[n] for own in days.values() for n in own]):
            return False
        for route, sign in (*((old, -1) for old in self.trips[at : at + 1]), (new, 1)):
            for order, tons in zip(route.orders, route.loads(self.problem), strict=True):
                self.tons[order] = round(self.tons[order] + sign * tons, 12)
                self.rides[order] += sign
        self.trips, self.days = trips, days
        return True

    def _can_drive(self, truck: str, day: list[Route]) -> bool:
        rides = [ride for route in day for ride in zip(route.orders, route.loads(self.problem), strict=True)]
        part, numbers = self.problem.part([order for order, _ in rides], [tons for _, tons in rides]), count()
        own = Roster(replace(part, trucks=(self.trucks[truck],)))
        return own.can_drive(0, tuple(tuple(next(numbers) for _ in route.orders) for route in day))

    def _affects_others(self, trips: list[Route], at: int) -> bool:
        problem = self.problem
        if at < len(self.trips) and trips[at].orders == self.trips[at].orders and not problem.unload_minutes_per_ton:
            return False
        own = [route for route in trips if route.truck == trips[at].truck]
        return problem.has_queue or any(
            other not in route.orders or self.rides[other] > 1
            for route in own
            for order in route.orders
            for other in (
                *problem.waits_for.get(order, ()),
                *(follower for follower in self.followers.get(order, ()) if self.rides[follower]),
            )
        )

    def _on_time(self, routes: list[Route]) -> bool:
        settled = Settled.by(self.problem, routes)
        loads, trips = Loads.on(settled.problem, settled.inward(routes))
        return not Roster.of(loads.problem, map(Route, trips, (route.truck for route in routes))).queue()
