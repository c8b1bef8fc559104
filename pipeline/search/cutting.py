"""Insertion of an order in several loads: cut into full loads and a rest, and each of those split over two trips."""

from collections.abc import Iterator
from itertools import accumulate, islice
from random import Random

from feedroute.pipeline.model.order import Cut
from feedroute.pipeline.model.problem_data import Load
from feedroute.pipeline.rules.capacity import full_load, room_for, sort_of, within_posted_weights
from feedroute.pipeline.rules.cutting import full_totals, largest_load
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE, in_two, loader
from feedroute.pipeline.rules.problem import CostedTrip
from feedroute.pipeline.search.insertion import InsertionPoint, insert_load, places_for, put
from feedroute.pipeline.search.schedule import Schedule

# How often a repair passes over the cheapest choice, which is how it finds those that pay only later.
REPAIR_NOISE = 0.12
# Whole orders need that much noise only on a day of so few, where the cheapest places soon lead to the same few plans.
_FEW_ORDERS = 12
# A split weighs so many places for its first part, and with each so many for its second. More is slower, not better.
_FIRST_PARTS, _SECOND_PARTS = 5, 3
# Where some full loads must wait, so many sizes of the rest are tried.
_RESTS_TRIED = 20

# A place, and the tons that fit there.
_Offer = tuple[InsertionPoint, float]
# The miles that it is thought to add, and its one or two loads in their places.
_Way = tuple[float, tuple[tuple[InsertionPoint, Load], ...]]


def insert_order(schedule: Schedule, order: int, rng: Random, noise: float = REPAIR_NOISE) -> None:
    """Put in as much as goes of an order that has no ride yet: whole, cut or split, as the day's rules allow."""
    problem = schedule.problem
    if problem.full_sizes[order]:
        _insert_cut(schedule, order, rng, noise)
    elif problem.split_orders:
        _insert_split(schedule, problem.whole_loads[order], rng, noise)
    else:
        insert_load(schedule, problem.whole_loads[order], rng, noise * min(1, _FEW_ORDERS / len(problem.orders)) ** 2)


def _insert_cut(schedule: Schedule, order: int, rng: Random, noise: float) -> None:
    """Insert full loads until what remains can go as the rest."""
    problem = schedule.problem
    tons, sizes = problem.orders[order].tons, problem.full_sizes[order]

    def insert(weight: float, cut: Cut) -> bool:
        # Either part of a full load may ride on any truck, so with split orders no load is tied to a size of truck.
        if problem.split_orders:
            return _insert_split(schedule, Load(order, weight, "rest"), rng, noise)
        return insert_load(schedule, Load(order, weight, cut), rng, noise)

    while True:
        smaller = [size for size in sizes if size < tons + WEIGHT_TOLERANCE]
        cut_anyway = bool(smaller) and rng.random() < noise
        if not cut_anyway and insert(tons, "rest"):
            return
        if rng.random() < 3 * noise:
            rng.shuffle(smaller)
        if (size := next((size for size in smaller if insert(size, "full")), None)) is None:
            break
        if (tons := round(tons - size, 12)) < WEIGHT_TOLERANCE:
            return
    # Some full loads have to wait. The rest may still go.
    most = largest_load(problem, order) * (1 + problem.split_orders)
    waiting = full_totals(sizes, tons - WEIGHT_TOLERANCE)[0 if cut_anyway else 1 :]
    rests = (round(tons - total, 12) for total in waiting if tons - total <= most + WEIGHT_TOLERANCE)
    any(insert(rest, "rest") for rest in islice(rests, _RESTS_TRIED))


def _insert_split(schedule: Schedule, load: Load, rng: Random, noise: float) -> bool:
    """Put the load on one trip, or fill the room on one trip with it and send the rest on another."""
    at_random, before = rng.random() < noise, list(schedule.days)
    offers = _places_with_room(schedule, load.order)
    # Ways that begin in a dearer place than the cheapest whole ride are looked at only if the others fail.
    whole = next((at for at, (_, room) in enumerate(offers) if room >= load.tons - WEIGHT_TOLERANCE), len(offers))
    for beginnings in [offers] if at_random else [offers[: whole + 1], offers[whole + 1 :]]:
        ways = _ways_to_ride(schedule, load, beginnings, offers, rng, at_random)
        for _, parts in sorted(ways, key=lambda way: rng.random() if at_random else way[0]):
            shuffle = rng if rng.random() < 3 * noise else None
            if all(put(schedule, place, part, shuffle) for place, part in parts):
                return True
            schedule.restore(before)
    return False


def _ways_to_ride(
    schedule: Schedule, load: Load, beginnings: list[_Offer], offers: list[_Offer], rng: Random, at_random: bool
) -> Iterator[_Way]:
    """Yield the ways that put the load, or its first part, in one of the `beginnings`."""
    firsts = 0
    for place, room in beginnings:
        if room >= load.tons - WEIGHT_TOLERANCE:
            yield place.added, ((place, load),)
        if at_random and not schedule.problem.straight:
            room = _some_tanks(schedule, place, min(room + WEIGHT_TOLERANCE, load.tons - WEIGHT_TOLERANCE), rng) or room
        if room < load.tons - WEIGHT_TOLERANCE and ((firsts := firsts + 1) <= _FIRST_PARTS or not place.trip):
            first, second = (Load(load.order, tons, "rest") for tons in in_two(load.tons, room))
            others = [
                other
                for other, free in offers
                if free >= second.tons - WEIGHT_TOLERANCE and (other.trip is not place.trip or not other.trip)
            ]
            for other in (*others[:_SECOND_PARTS], *(own for own in others[_SECOND_PARTS:] if not own.trip)):
                # Filling a trip although a new one is needed anyway leaves room on the new one for later orders.
                discount = 2 * rng.random() * place.added if place.trip and not other.trip else 0.0
                yield place.added + other.added - discount, ((place, first), (other, second))


def _places_with_room(schedule: Schedule, order: int) -> list[_Offer]:
    """Return the order's places on any trip, the cheapest first, each with the tons that fit there."""
    problem, sort, rooms = schedule.problem, sort_of(schedule.problem, order), dict[tuple[int, CostedTrip], float]()
    for truck, day in enumerate(schedule.days):
        key = day.kind, sort
        for trip in day.trips:
            if (room := trip.rooms.get(key)) is None:
                room = trip.rooms[key] = room_for(problem, trip.loads, order, day.truck)
            if room > WEIGHT_TOLERANCE:
                rooms[truck, trip] = room
    offers = list[_Offer]()
    for place in places_for(schedule, order, rooms):
        if not place.trip:
            sizes = {
                full_load(problem, order, truck): problem.kind_of.index(at) for at, truck in enumerate(problem.kinds)
            }
            offers += ((place._replace(truck=truck), size) for size, truck in sizes.items() if size)
        elif not problem.ordered or problem.weightless.allows(_stops_with(place, order)):
            room = rooms[place.truck, place.trip]
            if problem.has_posted_weights:
                loads = place.with_load(problem, Load(order, room)).loads
                room = within_posted_weights(problem, loads, place.stop, schedule.days[place.truck].truck)
            if room > WEIGHT_TOLERANCE:
                offers.append((place, room))
    return offers


def _stops_with(place: InsertionPoint, order: int) -> tuple[int, ...]:
    stops = place.trip.stops if place.trip else ()
    return (*stops[: place.stop], order, *stops[place.stop :])


def _some_tanks(schedule: Schedule, place: InsertionPoint, below: float, rng: Random) -> float:
    """Where a farm can be a short cut, it may pay to split an order that fits, so that two trips call there."""
    brims = accumulate(loader(schedule.days[place.truck].truck.body).tanks)
    return rng.choice([brim for brim in brims if brim < below] or [0.0])
