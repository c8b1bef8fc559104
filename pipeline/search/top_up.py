"""Top-ups: filling trucks that are going anyway, with more of the orders on board and nearby orders that may wait."""

from collections.abc import Iterator
from random import Random

from feedroute.pipeline.extension.solving import Request
from feedroute.pipeline.model.problem_data import Load, Stops
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.capacity import full_load
from feedroute.pipeline.rules.flexible import at_its_most, least_tons
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.truck_day import TruckDay
from feedroute.pipeline.search.annealing import anneal
from feedroute.pipeline.search.insertion import detours
from feedroute.pipeline.search.objectives import Objective, TopUpCredit
from feedroute.pipeline.search.portions import Wish, portions, wish_for
from feedroute.pipeline.search.removal import near, remove_all, with_their_trips
from feedroute.pipeline.search.schedule import Schedule

# So many further orders are weighed for a trip at each step, the most promising first.
_ORDERS_TRIED = 8
# Top-ups differ by little, so the search is nearly greedy.
_HEAT = 0.002


def top_up(start: Schedule, request: Request, rounds: int = 0, new_trips: bool = True) -> Schedule:
    """Fill each trip that is not pinned, the longest first, and add trips that pay. Then search for so many rounds."""
    problem, schedule, filler = start.problem, start.copy(), TopUps(start.problem)
    slots = [(truck, turn) for truck, day in enumerate(start.days) for turn in range(len(day.trips))]
    for truck, turn in sorted(slots, key=lambda slot: -start.days[slot[0]].trips[slot[1]].miles):
        while not request.expired() and filler.fill(schedule, truck, turn):
            pass
    for order in sorted(range(len(problem.orders)), key=lambda at: -filler.rates[at]) if new_trips else ():
        while not request.expired() and filler.add_trip(schedule, order):
            pass
    if not rounds:
        return schedule
    return anneal(
        schedule, request, rounds, objective=filler.credit, ruin=filler.ruin, insert=filler.insert, heat=_HEAT
    )


class TopUps:
    """The operators for a day with flexible orders."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.credit, self.least = problem, TopUpCredit(problem), least_tons(problem)
        self.rates = self.credit.rates

    def ruin(self, schedule: Schedule, _: Objective, rng: Random) -> list[int]:
        """Take off some neighbouring orders that may wait. Returns an order of each trip around them, to fill again."""
        orders = near(schedule, rng.randrange(len(self.problem.orders)), rng)
        staying = with_their_trips(schedule, orders)
        remove_all(schedule, [at for at in orders if not self.least[at] and not self._is_followed(schedule, at, ())])
        return list({schedule.rides[order][0].trip: order for order in staying if order in schedule.rides}.values())

    def insert(self, schedule: Schedule, order: int, _: Random) -> None:
        """Fill the trips that the order rides on."""
        for truck, trip, _tons in schedule.rides.get(order, ()):
            turn = schedule.days[truck].trips.index(trip)
            while self.fill(schedule, truck, turn):
                pass

    def fill(self, schedule: Schedule, truck: int, turn: int) -> bool:
        """Make the one change to a trip that earns most: other tons, or one more stop. False if none pays."""
        day = schedule.days[truck]
        old = day.trips[turn]
        if old in schedule.pinned or self._tons_free(old, day.truck) <= WEIGHT_TOLERANCE:
            return False
        ways = (old.stops, *self._with_one_more(schedule, old, day.truck))
        trips = (trip for stops in ways if (trip := self._best_load(schedule, old, stops, day.truck)))
        for new in sorted((trip for trip in trips if self._cost(trip) < self._cost(old) - 1e-6), key=self._cost):
            same_times = new.stops == old.stops and not (self.problem.unload_minutes_per_ton or self.problem.production)
            trips_then = (*day.trips[:turn], new, *day.trips[turn + 1 :])
            if self._take(schedule, truck, day.with_trips(trips_then), same_times):
                return True
        return False

    def add_trip(self, schedule: Schedule, order: int) -> bool:
        """Add a trip for this order alone. That pays only where a ton's credit is above its share of the miles."""
        problem, wanted = self.problem, self.problem.orders[order].most - schedule.tons(order)
        if wanted * self.rates[order] <= problem.miles((order,)) or not self._may_top_up(schedule, order):
            return False
        sizes = [full_load(problem, order, day.truck) for day in schedule.days]
        has_a_rest = any(ride.tons < sizes[ride.truck] for ride in schedule.rides.get(order, ()))
        for truck in sorted(range(len(sizes)), key=lambda at: (-sizes[at], len(schedule.days[at].trips))):
            day, trip = schedule.days[truck], problem.costed((Load(order, min(wanted, sizes[truck])),))
            if self._cost(trip) < -1e-6 and not (has_a_rest and wanted < sizes[truck]):
                turns = range(len(day.trips), -1, -1)
                if any(self._take(schedule, truck, day.with_trip_at(turn, trip), False) for turn in turns):
                    return True
        return False

    def _cost(self, trip: CostedTrip) -> float:
        return trip.miles - sum(self.rates[load.order] * load.tons for load in trip.loads)

    def _tons_free(self, trip: CostedTrip, truck: Truck) -> float:
        orders, full = self.problem.orders, truck.body.full_load_of(self.problem.least_bulk)
        return full - sum(load.tons for load in trip.loads if orders[load.order].kind == "delivery")

    def _may_top_up(self, schedule: Schedule, order: int) -> bool:
        orders, earlier = self.problem.orders, self.problem.waits_for.get(order, ())
        return schedule.tons(order) >= self.least[order] - WEIGHT_TOLERANCE and all(
            at_its_most(orders[before], schedule.tons(before)) for before in earlier
        )

    def _is_followed(self, schedule: Schedule, order: int, stops: Stops) -> bool:
        return any(other in schedule.rides or other in stops for other in self.problem.followers.get(order, ()))

    def _with_one_more(self, schedule: Schedule, trip: CostedTrip, truck: Truck) -> Iterator[Stops]:
        """Yield the trip's stops with one more order, in its shortest place that the rules allow."""
        problem, room, ways = self.problem, self._tons_free(trip, truck), list[tuple[float, int, int]]()
        for order in dict.fromkeys(other for stop in trip.stops for other in problem.neighbours[stop]):
            if order not in schedule.rides and self._may_top_up(schedule, order):
                earned = self.rates[order] * min(room, problem.orders[order].most)
                paying = ((added, stop) for added, stop in detours(problem, trip.stops, order) if added < earned)
                ways += ((round(added - earned, 9), -stop, order) for added, stop in paying)
        tried = set[int]()
        for _, back, order in sorted(ways):
            stops = (*trip.stops[:-back], order, *trip.stops[-back:])
            if len(tried) < _ORDERS_TRIED and order not in tried and problem.weightless.allows(stops):
                tried.add(order)
                yield stops

    def _best_load(self, schedule: Schedule, old: CostedTrip, stops: Stops, truck: Truck) -> CostedTrip | None:
        """An order that rides twice, is short already, or has another after it, gets no less than it had."""
        orders, tons, wishes = self.problem.orders, {load.order: load.tons for load in old.loads}, dict[int, Wish]()
        for order in (order for order in stops if orders[order].kind == "delivery"):
            own = tons.get(order, 0.0)
            keeps_all = self._is_followed(schedule, order, stops) or len(schedule.rides.get(order, ())) > 1
            most = max(own, round(orders[order].most - schedule.tons(order) + own, 10))
            least = own if keeps_all else min(own, self.least[order])
            most = most if self._may_top_up(schedule, order) else own
            wishes[order] = wish_for(self.problem, truck, order, least, most, self.rates[order])
        if (given := portions(truck.body, list(wishes.values()))) is None:
            return None
        tons |= zip(wishes, given, strict=True)
        return self.problem.costed(tuple(Load(order, tons[order]) for order in stops))

    def _take(self, schedule: Schedule, truck: int, day: TruckDay, same_times: bool) -> bool:
        """Give the truck this day, if all can still be driven."""
        if not day.drivable():
            return False
        before = schedule.days[truck]
        schedule.set_day(truck, day)
        if same_times or not self._bears_on_others(schedule, day) or schedule.on_time():
            return True
        schedule.set_day(truck, before)
        return False

    def _bears_on_others(self, schedule: Schedule, day: TruckDay) -> bool:
        problem = self.problem
        return problem.waits_at_the_mill or any(
            ride.trip is not trip
            for trip in day.trips
            for order in trip.stops
            for other in (*problem.waits_for.get(order, ()), *problem.followers.get(order, ()))
            for ride in schedule.rides.get(other, ())
        )
