"""A day's trips with their windows, as arrays. The rules are only necessary conditions here, as in `network`."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from feedroute.pipeline import MILL, Problem, Request, Truck
from feedroute.pipeline.toolkit.search import NEVER
from feedroute.pipeline.toolkit.trips import (
    DISTANCE_TOLERANCE,
    TIME_TOLERANCE,
    Floats,
    Stops,
    all_leg_minutes,
    ready_time,
)
from feedroute.plugins.solvers.exact.pricing.columns import Columns, run_starts
from feedroute.plugins.solvers.exact.pricing.items import SCRAMBLE, Items
from feedroute.plugins.solvers.exact.pricing.labels import Pricing
from feedroute.plugins.solvers.exact.pricing.network import Network

_ANY_COST = 1e15
_MOST_SHIFTS = 4


class TimedTrips(NamedTuple):
    """A trip takes `minutes` if loading begins from `earliest` to `latest`. From `ready` on it can, and then waits."""

    stops: np.ndarray
    miles: Floats
    minutes: Floats
    earliest: Floats
    latest: Floats
    ready: Floats

    def pick(self, rows: np.ndarray) -> "TimedTrips":
        return TimedTrips(*(part[rows] for part in self))

    def trip(self, row: int) -> Stops:
        return tuple(stop for stop in self.stops[row].tolist() if stop >= 0)


def builds(problem: Problem) -> list[list[int]]:
    """Return the kinds of truck in groups that differ only in their shifts and tares, and so have the same tanks."""
    groups = defaultdict[object, list[int]](list)
    for kind, truck in enumerate(problem.kinds):
        groups[truck.type, replace(truck.body, tare=None)].append(kind)
    return list(groups.values())


class _Build(NamedTuple):
    """Some `kinds` of truck, as bits, and one `truck` that can drive whatever any of them can."""

    network: Network
    kinds: int
    truck: Truck

    @classmethod
    def of(cls, items: Items, kinds: list[int]) -> "_Build":
        trucks = [items.problem.kinds[kind] for kind in kinds]
        shifts = sorted({shift for truck in trucks for shift in truck.shifts})
        truck = replace(
            trucks[0],
            max_miles=max(truck.max_miles for truck in trucks),
            max_minutes=max(truck.max_minutes for truck in trucks),
            shifts=_few(shifts) if all(truck.shifts for truck in trucks) else (),
        )
        return cls(Network(items, kinds), sum(1 << kind for kind in kinds), truck)


def _few(shifts: list[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    """Each shift multiplies the pool's rows. Where there are many, those that overlap count as one."""
    joined = shifts[:1]
    for begins, ends in shifts[1:]:
        if len(shifts) > _MOST_SHIFTS and begins < joined[-1][1]:
            joined[-1] = joined[-1][0], max(ends, joined[-1][1])
        else:
            joined.append((begins, ends))
    return tuple(joined)


class TripPool:
    """The trips of a day that have been listed so far, with a row for each shift that holds one.

    It begins with the trips of one stop and those that are `known`. It only grows, and is `complete` with every trip.
    """

    def __init__(self, problem: Problem, known: Columns | None = None) -> None:
        self.problem, self.complete, self.minutes = problem, False, all_leg_minutes(problem)
        # One entry more, for the mill and for the padding of a short trip.
        self.opens = np.array([*(-NEVER if o.earliest is None else o.earliest for o in problem.orders), -NEVER])
        self.closes = np.array([*(2 * NEVER if o.deadline is None else o.deadline for o in problem.orders), 2 * NEVER])
        self.ready = np.array([*(ready_time(problem, [at]) for at in range(len(problem.orders))), 0], dtype=float)
        self._items = Items.of(problem)
        # Where time has a price, the shortest way through some stops need not be the cheapest.
        self._items.every_way_counts = problem.timed
        self._builds = [_Build.of(self._items, kinds) for kinds in builds(problem)]
        self.trips, self._keys = self._timed(np.zeros((0, 1), np.int32)), np.zeros(0, np.uint64)
        for build in self._builds:
            self._add(build, build.network.usable.nonzero()[0][:, None])
            if known:
                self._add(build, known.stops[known.kinds & build.kinds != 0])

    def extend(self, costs: Floats, prizes: Floats, clock: Request, most: int, beam: int | None = None) -> float:
        """List about the `most` trips whose legs' `costs` less their stops' `prizes` are least.

        Returns a figure below which the pool now has every trip. With a `beam` it lists only a few that pay.
        """
        covered = _ANY_COST if beam is None else -np.inf
        for build in self._builds:
            network = build.network
            if clock.expired() or not (arcs := (beam and network.near_arcs) or network.all_arcs):
                return -np.inf
            paths = Pricing(network, arcs, prizes, 1.0, costs).paths(clock, 0 if beam else _ANY_COST, most, beam)
            self._add(build, paths.stops)
            covered = min(covered, paths.covered)
        self.complete |= covered == _ANY_COST
        return covered

    def _add(self, build: _Build, stops: np.ndarray) -> None:
        trips, truck = self._timed(stops), build.truck
        good = (trips.miles <= truck.max_miles + DISTANCE_TOLERANCE) & (
            trips.minutes <= truck.max_minutes + TIME_TOLERANCE
        )
        # The shortest way through some stops may be one that these rules forbid.
        any_way = self.problem.has_feed_order or self.problem.has_posted_weights
        trips = trips.pick(good) if any_way else _undominated(trips.pick(good), self._items)
        for begins, ends in truck.shifts or [(0, 2 * NEVER)]:
            earliest, latest = np.maximum(trips.earliest, begins), np.minimum(trips.latest, ends - trips.minutes)
            own = trips._replace(earliest=earliest, latest=latest, ready=np.maximum(trips.ready, begins))
            keys = np.full(len(earliest), hash((begins, ends)) % 2**64, np.uint64)
            for place in own.stops.T:
                keys = np.where(place < 0, keys, (keys + self._items.signature[place]) * SCRAMBLE)
            fresh = (earliest <= latest + TIME_TOLERANCE) & ~np.isin(keys, self._keys)
            self.trips, self._keys = _joined(self.trips, own.pick(fresh)), np.append(self._keys, keys[fresh])

    def _timed(self, stops: np.ndarray) -> TimedTrips:
        """Return those of the trips that are on time, their windows joined as in `Window.then`."""
        size, legs = len(stops), self.problem.legs
        miles, minutes, earliest, latest = (
            np.zeros(size),
            np.zeros(size),
            np.full(size, -NEVER),
            np.full(size, 2 * NEVER),
        )
        here, good = np.full(size, MILL), np.ones(size, dtype=bool)
        for there in (*stops.T, np.full(size, MILL)):
            moves = (here >= 0) | (there >= 0)
            miles, reach = miles + legs[here, there] * moves, minutes + self.minutes[here, there] * moves
            wait = np.maximum(self.opens[there] - reach - latest, 0)
            good &= earliest + reach <= self.closes[there] + TIME_TOLERANCE
            earliest = np.maximum(self.opens[there] - reach, earliest) - wait
            here, minutes, latest = there, reach + wait, np.minimum(self.closes[there] - reach, latest)
        ready = self.ready[stops].max(axis=1)
        trips = TimedTrips(stops.astype(np.int32), miles, minutes, np.maximum(earliest, ready), latest, ready)
        return trips.pick(good & (ready <= latest + TIME_TOLERANCE))


def _joined(*parts: TimedTrips) -> TimedTrips:
    width = max(part.stops.shape[1] for part in parts)
    stops = (np.pad(part.stops, ((0, 0), (0, width - part.stops.shape[1])), constant_values=MILL) for part in parts)
    return TimedTrips(
        *map(np.concatenate, zip(*(p._replace(stops=s) for p, s in zip(parts, stops, strict=True)), strict=True))
    )


def _undominated(trips: TimedTrips, items: Items) -> TimedTrips:
    """Less those whose orders' shortest trip is also as quick, can begin as late, and is back as soon."""
    signatures = items.signature[trips.stops].sum(axis=1)
    ranked = np.lexsort((trips.miles, signatures))
    trips, firsts = trips.pick(ranked), run_starts(signatures[ranked])
    best = trips.pick(firsts.repeat(np.diff(firsts, append=len(ranked))))
    other = (trips.minutes < best.minutes - TIME_TOLERANCE) | (trips.latest > best.latest + TIME_TOLERANCE)
    other |= trips.earliest + trips.minutes < best.earliest + best.minutes - TIME_TOLERANCE
    other[firsts] = True
    return trips.pick(other)
