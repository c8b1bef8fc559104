"""One kind of truck's view of the day: which stop may follow which, and how much room each takes.

Everything here is a necessary condition only, taken from the shared rules. `allowed` has the last word.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from feedroute.pipeline import MILL, Problem
from feedroute.pipeline.toolkit.trips import (
    DISTANCE_TOLERANCE,
    TIME_TOLERANCE,
    WEIGHT_TOLERANCE,
    Floats,
    Ints,
    all_leg_minutes,
    carries,
    forbidden_turns,
    loader,
    posted_load,
    ready_time,
    weight_binds,
)
from feedroute.plugins.solvers.exact.pricing.columns import Columns, run_starts
from feedroute.plugins.solvers.exact.pricing.items import Items

# The first rounds of pricing look only at so many neighbours of each stop, unless there are few arcs anyway.
_NEAR = 14
_FEW_ARCS = 8000
# More would take gigabytes.
_MAX_ARCS = 9_000_000
_MAX_KINDS = 60
# Minutes for a mile, where a leg of no miles takes some time.
_SLOWEST = 1e9


def fits_in_bits(problem: Problem) -> bool:
    """Whether the kinds of truck fit the 64-bit masks of the arrays. With more kinds, no program is built."""
    return len(problem.kinds) <= _MAX_KINDS


@dataclass(frozen=True)
class Arcs:
    """Sorted by `tail`. On a `fresh` arc, from the last delivery to the first pickup, the truck is empty again."""

    tail: Ints
    head: Ints
    miles: Floats
    fresh: np.ndarray

    @cached_property
    def starts(self) -> Ints:
        return run_starts(self.tail)


def alike_but_for_tare(problem: Problem) -> list[list[int]]:
    """Return the kinds of truck in groups that differ only in their empty weight."""
    groups = defaultdict[object, list[int]](list)
    for kind, truck in enumerate(problem.kinds):
        groups[truck.type, replace(truck.body, tare=None), truck.shifts, truck.max_miles, truck.max_minutes].append(
            kind
        )
    return list(groups.values())


class Network:
    """It may stand for several `kinds` that have the same tanks. The lightest of them is its `kind` and its `truck`."""

    def __init__(self, items: Items, kinds: Sequence[int]) -> None:
        self.items, problem = items, items.problem
        self.kind = min(kinds, key=lambda kind: problem.kinds[kind].body.tare or 0)
        self.truck, self._bits = problem.kinds[self.kind], sum(1 << kind for kind in kinds)
        body = self.body = loader(self.truck.body)
        rooms = (items.tons * problem.bulk_of).tolist()
        # A full load for one kind may be too heavy for another, and too light to fill a third.
        self._carried = {
            k: np.array([carries(problem, (at,), problem.kinds[k]) for at in range(items.size)]) for k in kinds
        }
        self.usable = np.logical_or.reduce(list(self._carried.values()))
        self.pickup = np.array([order.kind == "pickup" for order in problem.orders])
        tanks = np.array([body.tanks_needed(room) for room in rooms])
        # The table of ways home runs on whole `units`. `sums` are further totals that a trip must keep within.
        self.sums: list[tuple[Floats, float]] = []
        if body.tanks and body.equal:
            self.units, self.capacity = tanks, len(body.tanks)
        elif body.tanks:
            self._room = np.where(self.usable, [body.room_needed(room) for room in rooms], 0)
            self.units, self.capacity = _on_grid(self._room, sum(body.tanks), self.usable, 48)
            self.sums += [(tanks.astype(float), len(body.tanks)), (self._room, sum(body.tanks) + 1e-7)]
        else:
            self.units, self.capacity = _on_grid(items.tons, body.max_tons, self.usable, 120)
        if weight_binds(problem, self.truck.body):
            self.sums.append((items.tons, body.max_tons + WEIGHT_TOLERANCE))
        self.units = np.where(self.usable, self.units, self.capacity)
        self.max_stops = max(1, sum(self._most_stops(self.usable & (self.pickup == side)) for side in (False, True)))
        self.may_follow = self._pairs()
        self.arc_count = int(np.count_nonzero(self.may_follow))

    def _most_stops(self, among: np.ndarray) -> int:
        limits = [(self.units, self.capacity), *self.sums]
        return min(int(np.count_nonzero(np.sort(amounts[among]).cumsum() <= limit)) for amounts, limit in limits)

    def _pairs(self) -> np.ndarray:
        problem, parent = self.items.problem, self.items.parent[:-1]
        fits = self.units <= (self.capacity - self.units)[:, None]
        for amounts, limit in self.sums:
            fits &= amounts <= (limit - amounts)[:, None]
        if problem.has_posted_weights:
            # A delivery's farm sees the next delivery on board too, and a pickup's farm the pickup before.
            tons = self.items.tons
            spare = np.array([posted_load(farm, self.truck) for farm in problem.farm_of]) - tons + WEIGHT_TOLERANCE
            fits &= np.where(self.pickup[:, None], tons[:, None] <= spare, tons <= spare[:, None])
        if self.pickup.any():
            fits |= ~self.pickup[:, None] & self.pickup
        fits &= (parent[:, None] != parent) & self.usable & self.usable[:, None]
        if problem.ordered:
            fits &= ~forbidden_turns(problem)
        if problem.timed:
            ready = np.array([ready_time(problem, [item]) for item in range(len(parent))])
            opens = np.maximum(ready, [-math.inf if o.earliest is None else o.earliest for o in problem.orders])
            closes = np.array([math.inf if o.deadline is None else o.deadline for o in problem.orders])
            minutes = all_leg_minutes(problem)[:MILL, :MILL]
            fits &= (minutes + opens[:, None] <= closes + TIME_TOLERANCE) & (ready <= closes[:, None] + TIME_TOLERANCE)
        return np.asarray(fits)

    def _arcs(self, tail: Ints, head: Ints) -> Arcs:
        return Arcs(tail, head, self.items.problem.legs[tail, head], ~self.pickup[tail] & self.pickup[head])

    @cached_property
    def all_arcs(self) -> Arcs | None:
        """None where there are too many to hold."""
        return self._arcs(*self.may_follow.nonzero()) if self.arc_count <= _MAX_ARCS else None

    @cached_property
    def near_arcs(self) -> Arcs | None:
        """From each stop to its nearest few, and back. None where there are few arcs anyway."""
        size = self.items.size
        count = _NEAR * math.ceil(size / self.items.orders)
        if self.arc_count <= _FEW_ARCS or size <= 2 * count:
            return None
        near = np.zeros_like(self.may_follow)
        for top in range(0, size, 256):
            rows = slice(top, min(top + 256, size))
            away = np.where(self.may_follow[rows], self.items.problem.legs[rows, :size], np.inf)
            np.put_along_axis(near[rows], np.argpartition(away, count, axis=1)[:, :count], True, axis=1)
        return self._arcs(*((near | near.T) & self.may_follow).nonzero())

    def allowed(self, stops: np.ndarray, signatures: np.ndarray) -> Columns:
        """The trips among these that the rules allow on these kinds of truck."""
        problem, legs = self.items.problem, self.items.problem.legs
        miles = legs[MILL, stops[:, 0]] + legs[stops[:, :-1], stops[:, 1:]].sum(axis=1) + legs[stops[:, -1], MILL]
        length = (stops >= 0).sum(axis=1)
        good = miles + problem.stop_allowance * length <= self.truck.max_miles + DISTANCE_TOLERANCE
        columns = Columns(stops, miles, np.full(len(miles), self._bits), signatures)
        if problem.has_posted_weights:
            columns.kinds[:] = self._light_enough(stops)
            good &= columns.kinds != 0
        special = np.zeros(len(miles), dtype=bool)
        if problem.timed or problem.has_feed_order or self.pickup.any():
            special = (self.items.intricate | np.append(self.pickup, False))[stops].any(axis=1)
            slowest = (
                miles * min(problem.minutes_per_mile[1], _SLOWEST)
                + problem.load_minutes
                + length * problem.unload_minutes
            )
            slowest += problem.unload_minutes_per_ton * np.append(self.items.tons, 0)[stops].sum(axis=1)
            special |= slowest > min(
                [
                    self.truck.max_minutes,
                    *(ends - max(begins, problem.start) for begins, ends in self.truck.shifts[-1:]),
                ]
            )
            asked = (good & special).nonzero()[0]
            columns.kinds[asked] = [problem.facts(trip).kinds & self._bits for trip in columns[asked].trips()]
            good &= columns.kinds != 0
        if not self.body.equal and len(asked := (good & ~special & (length > 1)).nonzero()[0]):
            # Unequal tanks: loads that need the same room are alike, so each mix of them is decided once.
            rooms = np.sort(np.append(self._room, 0)[stops[asked]], axis=1)
            _, firsts, mix = np.unique(rooms.view(f"V{rooms.strides[0]}"), return_index=True, return_inverse=True)
            fits = [self.body.has_tanks_for([room for room in row if room]) for row in rooms[firsts].tolist()]
            good[asked] = np.array(fits)[mix.ravel()]
        return columns[good]

    def _light_enough(self, stops: np.ndarray) -> Ints:
        """Return for each trip the kinds of truck that its deliveries leave within every posted weight."""
        items, kinds = self.items, np.zeros(len(stops), np.intp)
        on_board = np.append(items.tons * ~self.pickup, 0)[stops][:, ::-1].cumsum(axis=1)[:, ::-1]
        heaviest_tare = (items.posted[stops] - on_board).min(axis=1) + WEIGHT_TOLERANCE
        for kind, carried in self._carried.items():
            light = (items.problem.kinds[kind].body.tare or 0) <= heaviest_tare
            kinds |= (light & np.append(carried, True)[stops].all(axis=1)).astype(np.intp) << kind
        return kinds


def _on_grid(amounts: Floats, limit: float, usable: np.ndarray, most: int) -> tuple[Ints, int]:
    """Amounts as whole units, at least 1 each, such that whatever fits the limit also fits in units."""
    thousandths = np.rint(amounts[usable] * 1000)
    step = limit / most
    if len(thousandths) and np.abs(thousandths - amounts[usable] * 1000).max() < 1e-7:
        step = max(step, int(np.gcd.reduce(thousandths.astype(np.int64))) / 1000)
    units = np.floor(amounts / step + 1e-7).astype(np.intp)
    crumbs = int(np.count_nonzero(np.sort(amounts[usable & (units == 0)]).cumsum() <= limit + 1e-7))
    return np.maximum(units, 1), math.floor(limit / step + 1e-4) + crumbs
