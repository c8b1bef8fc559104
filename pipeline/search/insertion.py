"""Insertion: the places where a load can join a schedule, and putting it in the cheapest."""

from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from random import Random
from typing import NamedTuple

from feedroute.pipeline.model.problem_data import MILL, Load, Stops
from feedroute.pipeline.rules.problem import CostedTrip, Problem
from feedroute.pipeline.rules.trip_rules import DISTANCE_TOLERANCE
from feedroute.pipeline.search.schedule import Schedule

# An operator that puts as much of an order into a schedule as it can.
Insert = Callable[[Schedule, int, Random], object]
# So many allowed trips look for a truck before a load gets a trip of its own.
_PLACES_TRIED = 12


class InsertionPoint(NamedTuple):
    """Before stop number `stop` of a truck's trip, or on a new trip if that is None. It costs `added` miles."""

    added: float
    truck: int
    trip: CostedTrip | None
    stop: int

    def with_load(self, problem: Problem, load: Load) -> CostedTrip:
        loads = self.trip.loads if self.trip else ()
        return problem.costed((*loads[: self.stop], load, *loads[self.stop :]))


def detours(problem: Problem, stops: Stops, order: int) -> list[tuple[float, int]]:
    """Return the miles that the order adds before each stop and at the end, with the stop's number."""
    rows, onward, here, added = problem.rows, problem.rows[order], MILL, []
    for stop, there in enumerate((*stops, MILL)):
        added.append((rows[here][order] + onward[there] - rows[here][there], stop))
        here = there
    return added


def places_for(
    schedule: Schedule, order: int, trips: Iterable[tuple[int, CostedTrip]] | None = None
) -> list[InsertionPoint]:
    """Return the order's places on these trips and on a new one, the cheapest first. By default on the trips nearby."""
    problem, places = schedule.problem, [InsertionPoint(schedule.problem.miles((order,)), 0, None, 0)]
    # The two parts of a split order ride apart, also where the problem has an order for each.
    parts = problem.parts_of[order] if problem.split_orders else {order}
    for truck, trip in _trips_near(schedule, order) if trips is None else trips:
        if trip not in schedule.pinned and parts.isdisjoint(trip.stops):
            ways = detours(problem, trip.stops, order)
            for added, stop in ways if problem.ordered else [min(ways)]:
                places.append(InsertionPoint(added, truck, trip, stop))
    return sorted(places, key=itemgetter(0))


def _trips_near(schedule: Schedule, order: int) -> Iterable[tuple[int, CostedTrip]]:
    rides = schedule.rides
    near = {ride.trip: ride.truck for other in schedule.problem.neighbours[order] for ride in rides.get(other, ())}
    return zip(near.values(), near, strict=True)


def put(schedule: Schedule, place: InsertionPoint, load: Load, shuffle: Random | None = None) -> bool:
    """Put the load in this place, if some truck can then drive the trip. A new trip may try the trucks at random."""
    trip = place.with_load(schedule.problem, load)
    if not trip.kinds:
        return False
    if place.trip:
        return schedule.replace_trip(place.truck, place.trip, trip)
    trucks = schedule.trucks_with_room(trip)
    return schedule.add_trip(trip, shuffle.sample(trucks, len(trucks)) if shuffle else trucks)


def insert_load(schedule: Schedule, load: Load, rng: Random, noise: float = 0.0) -> bool:
    """Put the load where it adds the fewest miles. With the chance `noise`, a place is tried only after all others."""
    places, tried = places_for(schedule, load.order), 0
    most_spare = max(day.spare_miles for day in schedule.days) + DISTANCE_TOLERANCE
    for place in sorted(places, key=lambda _: rng.random() < noise) if noise else places:
        worth_trying = place.added <= most_spare and (tried < _PLACES_TRIED or not place.trip)
        if worth_trying and place.with_load(schedule.problem, load).kinds:
            tried += 1
            if put(schedule, place, load, rng if noise and rng.random() < 3 * noise else None):
                return True
    return False


def insert_whole(schedule: Schedule, order: int, rng: Random) -> bool:
    """Put all of an order on one trip, where it adds the fewest miles."""
    return insert_load(schedule, schedule.problem.whole_loads[order], rng)


def with_new_trip(schedule: Schedule, trip: CostedTrip) -> Iterator[Schedule]:
    """Yield a copy with the trip in each turn that a truck can drive it in, later in the day before earlier."""
    for back in range(1 + max(len(day.trips) for day in schedule.days)):
        for truck, day in enumerate(schedule.days):
            if (turn := len(day.trips) - back) >= 0 and (longer := day.with_trip_at(turn, trip)).drivable():
                (trial := schedule.copy()).set_day(truck, longer)
                yield trial


def with_load(schedule: Schedule, load: Load) -> Iterator[Schedule]:
    """Yield a copy with the load in its cheapest place, and then in each other, for the mill's queue to choose from."""
    if not insert_load(trial := schedule.copy(), load, Random(0)):
        return
    yield trial
    for place in places_for(schedule, load.order):
        trip, day = place.with_load(schedule.problem, load), schedule.days[place.truck]
        if not place.trip:
            yield from with_new_trip(schedule, trip)
        elif (longer := day.without(place.trip).with_trip_at(day.trips.index(place.trip), trip)).drivable():
            (trial := schedule.copy()).set_day(place.truck, longer)
            yield trial
