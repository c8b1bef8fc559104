"""Every trip of a day with its window, as arrays. The rules are only necessary conditions here, as in `network`."""

from typing import NamedTuple

import numpy as np

from feedroute.pipeline import MILL, Problem, Request
from feedroute.pipeline.toolkit.trips import INCH, INSTANT, Floats, Stops, all_leg_minutes, ready_time
from feedroute.plugins.solvers.exact.columns import run_starts
from feedroute.plugins.solvers.exact.items import Items
from feedroute.plugins.solvers.exact.network import Network

# More would take longer to list and to price than they could repay.
_MOST_TRIPS = 700_000
_MOST_KINDS = 6
_CELLS_AT_ONCE = 4_000_000
# Stands for no limit where arithmetic needs a number.
NEVER = 1e9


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


def timed_trips(problem: Problem, clock: Request) -> TimedTrips | None:
    """A row for each trip and each shift that holds it. None if there are too many."""
    if len(problem.kinds) > _MOST_KINDS:
        return None
    items, found = Items.of(problem), list[TimedTrips]()
    for kind, truck in enumerate(problem.kinds):
        levels = _Growth(Network(items, kind)).levels(_MOST_TRIPS - sum(len(part.miles) for part in found), clock)
        if levels is None:
            return None
        for trips in levels:
            trips = trips.pick((trips.miles <= truck.max_miles + INCH) & (trips.minutes <= truck.max_minutes + INSTANT))
            trips = trips if problem.has_feed_order else _undominated(trips, items)
            for begins, ends in truck.shifts or [(0, 2 * NEVER)]:
                earliest, latest = np.maximum(trips.earliest, begins), np.minimum(trips.latest, ends - trips.minutes)
                within = trips._replace(earliest=earliest, latest=latest, ready=np.maximum(trips.ready, begins))
                found.append(within.pick(earliest <= latest + INSTANT))
    width = max((part.stops.shape[1] for part in found), default=0)
    padded = (
        p._replace(stops=np.pad(p.stops, ((0, 0), (0, width - p.stops.shape[1])), constant_values=MILL)) for p in found
    )
    return TimedTrips(*map(np.concatenate, zip(*padded, strict=True))) if any(len(p.miles) for p in found) else None


def _undominated(trips: TimedTrips, items: Items) -> TimedTrips:
    """Less those whose orders' shortest trip is also as quick, can begin as late, and is back as soon."""
    signatures = items.signature[trips.stops].sum(axis=1)
    ranked = np.lexsort((trips.miles, signatures))
    trips, firsts = trips.pick(ranked), run_starts(signatures[ranked])
    best = trips.pick(firsts.repeat(np.diff(firsts, append=len(ranked))))
    other = (trips.minutes < best.minutes - INSTANT) | (trips.latest > best.latest + INSTANT)
    other |= trips.earliest + trips.minutes < best.earliest + best.minutes - INSTANT
    other[firsts] = True
    return trips.pick(other)


class _Growth:
    """Trips grow one stop at a time, their windows joined as in `timing.Window.then`."""

    def __init__(self, network: Network) -> None:
        self.network, problem = network, network.items.problem
        self.legs, self.minutes = problem.legs, all_leg_minutes(problem)
        self.opens = np.array([-NEVER if order.earliest is None else order.earliest for order in problem.orders])
        self.closes = np.array([2 * NEVER if order.deadline is None else order.deadline for order in problem.orders])
        self.ready = np.array([ready_time(problem, [order]) for order in range(len(problem.orders))], dtype=float)
        sums = [(network.units, network.capacity), *network.sums]
        self.amounts, self.limits = np.column_stack([own for own, _ in sums]), np.array([limit for _, limit in sums])
        self.follows = np.vstack([network.may_follow, network.usable])

    def levels(self, most: int, clock: Request) -> list[TimedTrips] | None:
        zero = np.zeros(1)
        begun = TimedTrips(np.zeros((1, 0), np.int32), zero, zero, zero - NEVER, zero + 2 * NEVER, zero)
        loads, done, step = np.zeros((1, len(self.limits))), list[TimedTrips](), 1 + _CELLS_AT_ONCE // len(self.ready)
        while len(begun.miles):
            parts = []
            for top in range(0, len(begun.miles), step):
                rows = np.arange(top, min(top + step, len(begun.miles)))
                parts.append(self._longer(begun.pick(rows), loads[rows]))
                if (most := most - len(parts[-1][1])) < 0 or clock.expired():
                    return None
            begun = TimedTrips(*map(np.concatenate, zip(*(trips for trips, _ in parts), strict=True)))
            loads, last = np.concatenate([own for _, own in parts]), begun.stops[:, -1]
            miles, minutes = begun.miles + self.legs[last, MILL], begun.minutes + self.minutes[last, MILL]
            done.append(begun._replace(miles=miles, minutes=minutes, earliest=np.maximum(begun.earliest, begun.ready)))
        return done[:-1]

    def _longer(self, trips: TimedTrips, loads: Floats) -> tuple[TimedTrips, Floats]:
        last, pickup = trips.stops[:, -1] if trips.stops.size else np.array([MILL]), self.network.pickup
        fits = loads[:, :1] + self.amounts[:, 0] <= self.limits[0]
        fits = self.follows[last] & (fits | (~pickup[last, None] & pickup) if pickup.any() else fits)
        fits[np.arange(len(last))[:, None], trips.stops] = False
        row, stop = fits.nonzero()
        loads = loads[row] * ~(~pickup[last[row]] & pickup[stop])[:, None] + self.amounts[stop]
        reach, ready = (
            trips.minutes[row] + self.minutes[last[row], stop],
            np.maximum(trips.ready[row], self.ready[stop]),
        )
        wait = np.maximum(self.opens[stop] - reach - trips.latest[row], 0)
        latest = np.minimum(self.closes[stop] - reach, trips.latest[row])
        good = (trips.earliest[row] + reach <= self.closes[stop] + INSTANT) & (ready <= latest + INSTANT)
        good &= (loads <= self.limits).all(axis=1)
        earliest = np.maximum(self.opens[stop] - reach, trips.earliest[row]) - wait
        stops, miles = (
            np.column_stack([trips.stops[row], stop]).astype(np.int32),
            trips.miles[row] + self.legs[last[row], stop],
        )
        return TimedTrips(stops, miles, reach + wait, earliest, latest, ready).pick(good), loads[good]
