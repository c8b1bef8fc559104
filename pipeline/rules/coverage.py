"""The checker's bookkeeping: every order rides in full, whole or cut by the rule, or is declared left out."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.plan import DayPlan, Stop, Trip, Unserved, Violation
from feedroute.pipeline.rules.capacity import full_load
from feedroute.pipeline.rules.cutting import ROUNDING_TONS, is_full_loads, pair_up
from feedroute.pipeline.rules.problem import Problem


class _Ride(NamedTuple):
    trip: Trip
    tons: float


class OrderBook:
    """The day's orders by id. In a part of a day, an order that is already cut has an entry for each load."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.entries: dict[str, list[int]] = defaultdict(list)
        for index, order in enumerate(problem.orders):
            self.entries[id_key(order.id)].append(index)
        self._trucks = {id_key(truck.id): truck for truck in problem.trucks}

    def index(self, stop: Stop) -> int:
        """The entry of the problem that a stop stands for."""
        return self.entries[id_key(stop.order)][0]

    def allowance(self, stop: Stop) -> float:
        """How far a stop's tons may have been rounded up. A whole order's tons are known exactly."""
        return 0.0 if stop.tons == self.problem.orders[self.index(stop)].tons else ROUNDING_TONS

    def identify(self, trip: Trip) -> tuple[tuple[Stop, ...], list[Violation]]:
        """The trip's stops with the day's own ids, farms and tons, less any that name no order."""
        stops, faults = [], []
        for stop in trip.stops:
            if id_key(stop.order) not in self.entries:
                faults.append(Violation("unknown_order", f"the day has no order {stop.order}", order=stop.order))
                continue
            order = self.problem.orders[self.index(stop)]
            if stop.farm is not None and id_key(stop.farm) != id_key(order.farm):
                message = f"order {order.id} is for farm {order.farm}, not {stop.farm}"
                faults.append(Violation("wrong_farm", message, order=order.id))
            if stop.kind not in (None, order.kind):
                faults.append(Violation("wrong_kind", f"order {order.id} is a {order.kind}", order=order.id))
            whole = not stop.tons or abs(stop.tons - order.tons) <= ROUNDING_TONS
            tons = order.tons if whole else stop.tons
            told = stop if trip.recorded else order
            words = told.feed_type, told.house, told.bin, order.note
            stops.append(Stop(order.id, order.farm, order.kind, tons, stop.tanks, stop.arrive, *words, 0, stop.outcome))
        return tuple(stops), faults

    def coverage(
        self, trips: Sequence[Trip], unserved: Sequence[Unserved], shortfalls: Mapping[str, float]
    ) -> Iterator[Violation]:
        """An order needs its `shortfalls` on top of its tons, as its loaded stops brought that much less."""
        more = {id_key(order): tons for order, tons in shortfalls.items()}
        rides: dict[str, list[_Ride]] = defaultdict(list)
        for trip in trips:
            for stop in trip.stops:
                rides[id_key(stop.order)].append(_Ride(trip, stop.tons))
        left: dict[str, float] = defaultdict(float)
        for entry in unserved:
            if entries := self.entries.get(id_key(entry.order)):
                left[id_key(entry.order)] += entry.tons or sum(self.problem.orders[at].tons for at in entries)
            else:
                yield Violation("unknown_order", f"The day has no order {entry.order} to leave out.", order=entry.order)
        for key, entries in self.entries.items():
            if fault := self._fault(entries, rides.get(key, []), left.get(key, 0.0), more.get(key, 0.0)):
                yield fault

    def _fault(self, entries: list[int], rides: list[_Ride], left: float, shortfall: float) -> Violation | None:
        name = self.problem.orders[entries[0]].id
        loaded = sum(tons for trip, tons in rides if trip.loaded)
        wanted = max(0.0, round(sum(self.problem.orders[at].tons for at in entries) + min(shortfall, loaded), 10))
        if wanted and not rides and not left:
            message = say.that("Order {} ({}) is on no trip, and is not listed as left out.", name, say.tons(wanted))
            return Violation("missing_order", message, wanted, order=name)
        places = " and ".join(f"truck {trip.truck} trip {trip.number}" for trip, _ in rides[:4]) or "no trip"
        truck, number = (rides[-1].trip.truck, rides[-1].trip.number) if rides else (None, None)
        # What is loaded stays, however the order has changed since. The rules are for what is left of it.
        extra = sum(tons for _, tons in rides) + left - max(wanted, loaded)
        if abs(extra) > ROUNDING_TONS * (len(rides) + 1):
            message = say.that(
                "Order {} is for {}, and the plan accounts for {} {}, on {}.",
                name,
                say.tons(wanted, 4),
                say.tons(abs(extra), 4),
                "more" if extra > 0 else "less",
                places,
            )
            rule = "duplicate_order" if extra > 0 and len(rides) + bool(left) > len(entries) else "quantity"
            return Violation(rule, message, abs(extra), truck, number, name)
        rides = [ride for ride in rides if not ride.trip.loaded]
        if len(rides) + bool(left) <= 1 or len(entries) > 1:
            return None
        sizes = self.problem.full_sizes[entries[0]]
        fault = self._cut_fault(entries[0], rides, left) if sizes else self._split_fault(rides, left)
        return fault and Violation(
            "split", say.that("Order {} {}: {}.", name, fault[0], places), fault[1], truck, number, name
        )

    def _split_fault(self, rides: list[_Ride], left: float) -> tuple[str, float] | None:
        """For an order that every truck holds."""
        most = 2 if self.problem.split_orders else 1
        if len(rides) > most or (left and not self.problem.split_orders):
            return f"is split, and may ride whole on {count(most, 'trip')} at most", max(1, len(rides) - most)
        if len({id(trip) for trip, _ in rides}) < len(rides):
            return "is unloaded twice on one trip", 1
        return None

    def _cut_fault(self, order: int, rides: list[_Ride], left: float) -> tuple[str, float] | None:
        sizes = self.problem.full_sizes[order]
        choices = say.joined(" or ", (say.number(size, "t") for size in sizes[:6]))
        rule = say.that("may go as full loads of {} t plus one rest", choices)
        if self.problem.split_orders:
            weights = [tons for _, tons in rides]
            within = len(rides) <= 2 * math.ceil((sum(weights) + left) / sizes[-1])
            return (
                None
                if within and (left or pair_up(weights, sizes))
                else (say.that("{}, each on two trips at most", rule), 1)
            )
        # A truck that is not in the fleet is a fault of its own, so any full load counts on it.
        fills = {key: full_load(self.problem, order, truck) for key, truck in self._trucks.items()}
        short_of_full = sorted(
            min(abs(tons - size) + abs(size - fills.get(id_key(trip.truck), size)) for size in sizes)
            for trip, tons in rides
        )
        rests = [amount for amount in short_of_full if amount > ROUNDING_TONS]
        if len(rests) > 1 or (rests and not is_full_loads(left, sizes, len(rides) + 1)):
            return say.that("{}, and a full load fills its truck", rule), rests[0]
        return None


def loaded_notices(plan: DayPlan, wanted: Mapping[str, float]) -> Iterator[Notice]:
    """Warn of each order that has less `wanted`, by its `id_key`, than a stored plan still has its drivers unload."""
    coming = defaultdict[str, float](float)
    for stop in (stop for trip in plan.trips if trip.loaded for stop in trip.stops):
        if stop.outcome is None or stop.outcome.status == "on_board":
            coming[stop.order] += min(stop.tons, stop.unloads)
    for order, tons in coming.items():
        if tons > (most := wanted.get(id_key(order), 0.0)) + SAME_TONS:
            became = say.that("is now for {}", say.tons(most)) if id_key(order) in wanted else "is cancelled"
            yield Notice(
                "already_loaded",
                say.that("Order {} {}, but {} of it are loaded. Tell the driver.", order, became, say.tons(tons)),
            )
