"""The plan that every heuristic works on: trucks, their trips, and the tons at each stop."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

from feedroute.pipeline.extension.solving import Route
from feedroute.pipeline.rules.fleet_time import late_trips
from feedroute.pipeline.rules.flexible import at_its_most
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.trip_rules import DISTANCE_TOLERANCE
from feedroute.pipeline.rules.truck_day import TruckDay
from feedroute.pipeline.search.routes import costed_trips, with_tons

# A trip that its own truck cannot drive any more tries so many others.
_TRUCKS_TRIED = 24
# One trip less may put the later ones right. Where very many are late, one in so many is dropped at a time.
_LATE_SHARE = 8
# What is left of adding up an order's loads.
_NO_TONS = 1e-9


class ScheduledLoad(NamedTuple):
    """Some tons of an order, on a trip of the truck with this number."""

    truck: int
    trip: CostedTrip
    tons: float


class Schedule:
    """`days` has a `TruckDay` for each of the problem's trucks. Pinned trips are never changed or moved.

    `rides` has those of each order that goes, and `left` the tons of each that does not go in full. A change keeps each
    truck's own rules. `drop_late` then applies those between trucks.
    """

    def __init__(self, problem: Problem, pinned: Sequence[Sequence[CostedTrip]] = ()) -> None:
        self.problem = problem
        fleet = zip(problem.trucks, problem.kind_of, strict=True)
        self.days = [TruckDay(problem, truck, kind=1 << kind) for truck, kind in fleet]
        self.rides: dict[int, tuple[ScheduledLoad, ...]] = {}
        self.left = {at: order.tons for at, order in enumerate(problem.orders) if order.tons}
        self.pinned = frozenset(trip for day in pinned for trip in day)
        for truck, trips in enumerate(pinned):
            self.set_trips(truck, trips)

    @classmethod
    def of(cls, problem: Problem, routes: Sequence[Route]) -> Self:
        """Put the routes on the trucks that they name, whether or not those can drive them."""
        schedule, days = cls(problem), {truck.id: list[CostedTrip]() for truck in problem.trucks}
        for route, trip in zip(routes, costed_trips(problem, routes), strict=True):
            days[str(route.truck)].append(trip)
        for truck, trips in enumerate(days.values()):
            schedule.set_trips(truck, trips)
        return schedule

    def routes(self) -> list[Route]:
        return [
            with_tons(self.problem, trip.stops, [load.tons for load in trip.loads], day.truck.id)
            for day in self.days
            for trip in day.trips
        ]

    def copy(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), days=list(self.days), rides=dict(self.rides), left=dict(self.left))
        return twin

    @property
    def miles(self) -> float:
        return sum([day.miles for day in self.days])

    @property
    def trips(self) -> list[CostedTrip]:
        return [trip for day in self.days for trip in day.trips]

    def tons(self, order: int) -> float:
        """Return the tons of the order that go."""
        rides = self.rides.get(order, ())
        return rides[0].tons if len(rides) == 1 else round(sum(ride.tons for ride in rides), 12)

    def lacks(self, trip: CostedTrip) -> bool:
        """Whether each of the trip's loads is still left out."""
        return all(load.tons <= self.left.get(load.order, 0) + _NO_TONS for load in trip.loads)

    def is_pinned(self, order: int) -> bool:
        return bool(self.pinned) and any(ride.trip in self.pinned for ride in self.rides.get(order, ()))

    def set_trips(self, truck: int, trips: Iterable[CostedTrip]) -> None:
        self.set_day(truck, self.days[truck].with_trips(trips))

    def set_day(self, truck: int, day: TruckDay) -> None:
        """Give a truck this day, unchecked. Every change goes through here."""
        added = list(day.trips)
        for trip in self.days[truck].trips:
            if trip in added:
                added.remove(trip)
            else:
                for order, tons, _ in trip.loads:
                    rides = list(self.rides[order])
                    rides.remove(ScheduledLoad(truck, trip, tons))
                    self._set_rides(order, tuple(rides))
        for trip in added:
            for order, tons, _ in trip.loads:
                self._set_rides(order, (*self.rides.get(order, ()), ScheduledLoad(truck, trip, tons)))
        self.days[truck] = day

    def _set_rides(self, order: int, rides: tuple[ScheduledLoad, ...]) -> None:
        short = self.problem.orders[order].tons
        if rides:
            self.rides[order] = rides
            short -= self.tons(order)
        else:
            del self.rides[order]
        if short > (_NO_TONS if rides else 0):
            self.left[order] = round(short, 10) if rides else short
        else:
            self.left.pop(order, None)

    def restore(self, days: Sequence[TruckDay]) -> None:
        """Go back to an earlier copy of `days`."""
        for truck, day in enumerate(days):
            if day is not self.days[truck]:
                self.set_day(truck, day)

    def trucks_with_room(self, trip: CostedTrip) -> list[int]:
        """Return the trucks that have the miles for the trip, the one with the most to spare first."""
        spare = [day.truck.max_miles - day.miles for day in self.days]
        roomy = [truck for truck, miles in enumerate(spare) if miles >= trip.miles - DISTANCE_TOLERANCE]
        return sorted(roomy, key=spare.__getitem__, reverse=True)

    def add_trip(self, trip: CostedTrip, trucks: Iterable[int] | None = None) -> bool:
        """Put the trip on the first of `trucks` that can drive it, by default of `trucks_with_room`. False if none."""
        for truck in self.trucks_with_room(trip) if trucks is None else trucks:
            if day := self.days[truck].adding(trip):
                self.set_day(truck, day)
                return True
        return False

    def replace_trip(self, truck: int, old: CostedTrip, new: CostedTrip) -> bool:
        """Drive `new` instead of `old`, on another truck if this one cannot. False if none can."""
        rest = self.days[truck].without(old)
        if day := rest.adding(new):
            self.set_day(truck, day)
            return True
        if self.add_trip(new, [other for other in self.trucks_with_room(new) if other != truck][:_TRUCKS_TRIED]):
            self.set_day(truck, rest)
            return True
        return False

    def remove(self, order: int) -> list[int]:
        """Take all of an order off its trips. Returns it, with the orders whose trips cannot stand without it."""
        removed = [order]
        for gone in removed:
            while gone in self.rides:
                truck, trip, _ = self.rides[gone][0]
                rest, loads = self.days[truck].without(trip), tuple([own for own in trip.loads if own.order != gone])
                shorter = rest.adding(self.problem.costed(loads)) if loads else rest
                self.set_day(truck, shorter or rest)
                if not shorter:
                    removed += (load.order for load in loads if load.order not in removed)
        return removed

    def drivable(self) -> bool:
        """Whether the schedule keeps every rule."""
        return all(day.drivable() for day in self.days) and self.on_time()

    def on_time(self) -> bool:
        """Whether every trip can stay as it is, once trucks wait for the mill and for each other."""
        return not self._orphans() and not (self.problem.interlocked and self._late())

    def drop_late(self) -> list[CostedTrip]:
        """Take off whatever `on_time` objects to, the earliest first. Returns the trips that went."""
        gone: list[CostedTrip] = []
        while True:
            if orphans := self._orphans():
                gone += (self.problem.costed(self.problem.whole(own)) for own in map(self.remove, orphans))
            elif self.problem.interlocked and (late := self._late()):
                for truck, trip in late[: 1 + len(late) // _LATE_SHARE]:
                    if trip in self.days[truck].trips:
                        gone += self._take_off(truck, trip)
            else:
                return gone

    def _late(self) -> list[tuple[int, CostedTrip]]:
        slots = (slot for _, slot in sorted(late_trips(self.problem, self.days)))
        late = ((truck, self.days[truck].trips[turn]) for truck, turn in slots)
        return [(truck, trip) for truck, trip in late if trip not in self.pinned]

    def _orphans(self) -> list[int]:
        return [order for order in self._incomplete() if order in self.rides and not self.is_pinned(order)]

    def _incomplete(self) -> Iterator[int]:
        """An order does not go without all of the one that it comes after, nor one part of it without the other."""
        problem = self.problem
        for order, earlier in problem.waits_for.items():
            if order in self.rides and not all(at_its_most(problem.orders[at], self.tons(at)) for at in earlier):
                yield order
        if problem.split_orders and not problem.flexible:
            yield from (order for order in self.left if not problem.full_sizes[order])

    def _take_off(self, truck: int, trip: CostedTrip) -> list[CostedTrip]:
        """Without the trip, the one after it may need a flush that there is no time for. Then more go."""
        gone, day = [trip], self.days[truck].without(trip)
        while not day.drivable() and not self.pinned.issuperset(day.trips):
            gone.append(next(other for other in reversed(day.trips) if other not in self.pinned))
            day = day.without(gone[-1])
        self.set_day(truck, day)
        return gone
