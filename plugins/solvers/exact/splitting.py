"""Finds plans with split orders, by ruin and recreate under annealing.

A split pays only when it is one link of a chain that saves a whole trip, and annealing finds such chains sooner than
the integer program does. An order is put back whole, or fills the room on one trip and sends its rest on another.
"""

import math
import random
from functools import lru_cache
from typing import NamedTuple

from feedroute.pipeline import MILL, Problem, Request
from feedroute.pipeline.toolkit.fleets import in_two, with_tons
from feedroute.pipeline.toolkit.trips import CRUMB, Stops, loader
from feedroute.plugins.solvers.exact.blocks import Blocks

# A trip with less room than this, in tons, counts as full.
_SMALLEST_PART = 0.05


class _Trip(NamedTuple):
    stops: Stops
    tons: tuple[float, ...]
    miles: float
    room: float


class _Offer(NamedTuple):
    """A place for an order: on trip `at`, as stop `place`, with `room` tons free."""

    added: float
    at: int
    place: int
    room: float


def anneal_splits(blocks: Blocks, clock: Request, rounds: int, rng: random.Random) -> None:
    """Start from the best plan. The plans on the way go into `blocks`, and the best of them is offered."""
    best, search = blocks.best, _Search(blocks.best.problem, rng)
    trips = [search.trip(*blocks.as_load(route)[:2]) for route in best.ideal]
    miles = shortest = best.upper
    kept, heat = trips, rng.uniform(0.04, 0.16) * miles / len(trips) * min(1.0, 100 / len(best.problem.orders))
    for step in range(rounds):
        if clock.expired():
            break
        trial = search.changed(trips)
        change = math.inf if trial is None else sum(trip.miles for trip in trial) - miles
        if trial and abs(change) > 1e-9 and change < -heat * 0.1 ** (step / rounds) * math.log(1 - rng.random()):
            trips, miles = trial, miles + change
            blocks.add(trip[:3] for trip in trips)
            if miles < shortest - 1e-7:
                kept, shortest = trips, miles
    best.offer([with_tons(best.problem, trip.stops, trip.tons) for trip in kept])


class _Search:
    def __init__(self, problem: Problem, rng: random.Random) -> None:
        self.problem, self.rng, size = problem, rng, len(problem.orders)
        self.loaders = [loader(truck.body) for truck in problem.kinds]
        # With weightless orders, the shared rules judge all but the load, which depends on the split.
        self.unloaded = problem.weightless
        self.plain = not problem.rules - {"split_orders", "priorities"} and len(problem.kinds) == 1
        self.room = lru_cache(maxsize=100_000)(self._room)
        self.round_trip = [problem.miles((order,)) for order in range(size)]

    def _room(self, loads: tuple[float, ...], kinds: int) -> float:
        return max((body.room_left(loads) for at, body in enumerate(self.loaders) if kinds >> at & 1), default=-1.0)

    def trip(self, stops: Stops, tons: tuple[float, ...]) -> _Trip:
        room = self.room(tuple(sorted(tons)), -1) if self.plain else math.inf
        return _Trip(stops, tons, self.problem.miles(stops), room)

    def changed(self, before: list[_Trip]) -> list[_Trip] | None:
        problem, rng = self.problem, self.rng
        centre = rng.randrange(len(problem.orders))
        near = [centre, *problem.neighbours[centre]]
        removed = {order for order in near[: rng.randint(1, 9)] if rng.random() < 0.8} or {centre}
        if rng.random() < 0.5:
            seeds = set(near[: rng.randint(1, 3)])
            removed.update(order for trip in before if not seeds.isdisjoint(trip.stops) for order in trip.stops)
        trips = []
        for trip in before:
            if removed.isdisjoint(trip.stops):
                trips.append(trip)
            elif rest := [pair for pair in zip(trip.stops, trip.tons, strict=True) if pair[0] not in removed]:
                stops, tons = zip(*rest, strict=True)
                if not self.unloaded.allows(stops):
                    return None
                trips.append(self.trip(stops, tons))
        how = rng.randrange(3)
        ranks = {
            o: (1, problem.orders[o].tons, self.round_trip[o])[how] * rng.uniform(0.5, 1.5) for o in sorted(removed)
        }
        return trips if all(self._put_back(trips, order) for order in sorted(ranks, key=lambda o: -ranks[o])) else None

    def _offers(self, trips: list[_Trip], order: int) -> list[_Offer]:
        problem, rows, limit = self.problem, self.problem.rows, self.round_trip[order]
        onward, offers = rows[order], []
        for at, trip in enumerate(trips):
            if trip.room < _SMALLEST_PART:
                continue
            here, places = MILL, []
            for place, there in enumerate((*trip.stops, MILL)):
                places.append((rows[here][order] + onward[there] - rows[here][there], place))
                here = there
            for added, place in sorted(places) if problem.ordered else (min(places),):
                if added >= limit or self.rng.random() < 0.02:
                    break
                if (room := self._room_at(trip, order, place, added)) >= _SMALLEST_PART:
                    offers.append(_Offer(added, at, place, room))
                    break
        if problem.allows((order,)):
            offers.append(_Offer(limit, len(trips), 0, math.inf))
        return sorted(offers)

    def _room_at(self, trip: _Trip, order: int, place: int, added: float) -> float:
        if self.plain and trip.miles + added < self.problem.kinds[0].max_miles:
            return trip.room
        orders, stops = self.problem.orders, (*trip.stops[:place], order, *trip.stops[place:])
        kinds = self.unloaded.facts(stops).kinds
        sides: tuple[list[float], list[float]] = ([], [])
        for stop, tons in zip(trip.stops, trip.tons, strict=True):
            sides[orders[stop].kind == orders[order].kind].append(tons)
        for at, body in enumerate(self.loaders) if sides[0] else ():
            kinds &= ~((not body.fits(sides[0])) << at)
        return self.room(tuple(sorted(sides[1])), kinds)

    def _put_back(self, trips: list[_Trip], order: int) -> bool:
        offers, tons = self._offers(trips, order), self.problem.orders[order].tons
        ways: list[tuple[float, list[tuple[_Offer, float]]]] = []
        for at, offer in enumerate(offers[:6]):
            if offer.room >= tons - CRUMB:
                ways.append((offer.added, [(offer, tons)]))
                break
            first, rest = in_two(tons, offer.room)
            if other := next((other for other in offers[at + 1 :] if other.room >= rest - CRUMB), None):
                # Filling a trip although a new one is needed anyway leaves room on the new one for later orders.
                discount = offer.added * self.rng.random() * 2 * (other.at == len(trips))
                ways.append((offer.added + other.added - discount, [(offer, first), (other, rest)]))
        else:
            ways += [(offer.added, [(offer, tons)]) for offer in offers if offer.room >= tons - CRUMB][:1]
        for offer, load in min(ways)[1] if ways else ():
            old, place = trips[offer.at] if offer.at < len(trips) else _Trip((), (), 0, 0), offer.place
            stops, loads = (*old.stops[:place], order, *old.stops[place:]), (*old.tons[:place], load, *old.tons[place:])
            trips[offer.at : offer.at + 1] = [self.trip(stops, loads)]
        return bool(ways)
