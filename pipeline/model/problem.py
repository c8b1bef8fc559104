"""One day's problem: all that a solver sees."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.sketch import sketch_positions
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules import cutting, timing, trip_rules

MILL = -1
MAX_ORDERS = 5000
Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Stops = tuple[int, ...]
Rule = Literal["times", "priorities", "pickups", "biosecurity", "truck_types", "split_orders", "oversize"]
_REMEMBERED_TRIPS = 200_000


class TripFacts(NamedTuple):
    """A trip's miles, its timing, and which of `Problem.kinds` may drive it (one bit each)."""

    miles: float
    window: timing.Window
    kinds: int


@dataclass(frozen=True, eq=False)
class Problem:
    """A day to plan. A trip is a tuple of indices into `orders`, in the order driven.

    `legs[i, j]` is the miles from order i to order j, with any miles per stop included. The mill is the last row
    and column, so `MILL` indexes it.
    """

    orders: tuple[Order, ...]
    trucks: tuple[Truck, ...]
    farms: Mapping[str, Farm]
    legs: Floats
    date: datetime.date | None = None
    mph: float = 22.0
    start: float = 0.0
    load_minutes: float = 0.0
    unload_minutes: float = 0.0
    split_orders: bool = False
    # Benchmark files: each trip gets its own copy of trucks[0], and stops may use up its limit at no cost.
    open_fleet: bool = False
    stop_allowance: float = 0.0
    single_tour: bool = False
    # Set where the legs are known to be straight lines, so that no detour can be a short cut.
    straight: bool = False

    def __post_init__(self) -> None:
        self.legs.flags.writeable = False

    def miles(self, trip: Sequence[int]) -> float:
        """The miles of a trip from the mill and back."""
        rows, here, total = self.rows, MILL, 0.0
        for stop in trip:
            total += rows[here][stop]
            here = stop
        return total + rows[here][MILL]

    def allows(self, trip: Sequence[int], truck: Truck | None = None) -> bool:
        """Whether `truck`, or any truck, may drive this trip if it had nothing else to do."""
        facts = self.facts(tuple(trip))
        if truck is None:
            return facts.kinds != 0
        return trip_rules.allowed(self, trip, truck, facts.miles, facts.window)

    def facts(self, trip: Stops) -> TripFacts:
        known = self._facts
        facts = known.get(trip)
        if facts is None:
            miles = self.miles(trip)
            window = timing.trip_window(self, trip) if self.timed else timing.ANY_TIME
            kinds = 0
            for bit, truck in enumerate(self.kinds):
                if trip_rules.allowed(self, trip, truck, miles, window):
                    kinds |= 1 << bit
            if len(known) * max(1, len(trip) // 8) > _REMEMBERED_TRIPS:
                known.clear()
            facts = known[trip] = TripFacts(miles, window, kinds)
        return facts

    def part(self, orders: Sequence[int], tons: Sequence[float] | None = None) -> "Problem":
        """The same day with only these orders, renumbered, and with other tons if given."""
        chosen = [self.orders[index] for index in orders]
        if tons is not None:
            chosen = [replace(order, tons=weight) for order, weight in zip(chosen, tons, strict=True)]
        nodes = [*orders, MILL]
        return replace(self, orders=tuple(chosen), legs=self.legs[np.ix_(nodes, nodes)])

    @cached_property
    def rules(self) -> frozenset[Rule]:
        """The optional rules in force on this day."""
        in_force: dict[Rule, bool] = {
            "times": self.timed,
            "priorities": len({order.priority for order in self.orders}) > 1,
            "pickups": any(order.kind == "pickup" for order in self.orders),
            "biosecurity": len({farm.biosecurity for farm in self.farm_of}) > 1,
            "truck_types": any(
                not trip_rules.admits(farm, truck) for farm in self.farm_of if farm.truck_types for truck in self.kinds
            ),
            "split_orders": self.split_orders,
            "oversize": any(self.full_sizes),
        }
        return frozenset(rule for rule, holds in in_force.items() if holds)

    @cached_property
    def full_sizes(self) -> list[tuple[float, ...]]:
        """For each order, the tons of the full loads that may be cut from it, largest first."""
        return cutting.full_sizes(self)

    @cached_property
    def has_full_loads(self) -> bool:
        return any(order.cut == "full" for order in self.orders)

    @cached_property
    def weightless(self) -> "Problem":
        """The same day with orders of next to no tons. It judges all of a trip but its load."""
        return replace(self, orders=tuple(replace(order, tons=1e-6, cut="rest") for order in self.orders))

    @cached_property
    def timed(self) -> bool:
        return any(order.timed for order in self.orders) or any(t.max_minutes < math.inf for t in self.trucks)

    @cached_property
    def ordered(self) -> bool:
        """Whether a rule cares in which order a trip makes its stops."""
        return bool(self.rules & {"times", "pickups", "biosecurity"})

    @cached_property
    def kinds(self) -> tuple[Truck, ...]:
        """One truck for each type and body in the fleet, with the widest limits among its kind."""
        kinds: dict[object, Truck] = {}
        for truck in self.trucks:
            known = kinds.get((truck.type, truck.body), truck)
            kinds[truck.type, truck.body] = replace(
                known,
                max_miles=max(known.max_miles, truck.max_miles),
                max_minutes=max(known.max_minutes, truck.max_minutes),
            )
        return tuple(kinds.values())

    @cached_property
    def models(self) -> tuple[Truck, ...]:
        """The first of each set of trucks that differ in nothing but their names."""
        models: dict[Truck, Truck] = {}
        for truck in self.trucks:
            models.setdefault(replace(truck, id=""), truck)
        return tuple(models.values())

    @cached_property
    def kind_of(self) -> tuple[int, ...]:
        """For each truck, its index in `kinds`."""
        index = {(truck.type, truck.body): at for at, truck in enumerate(self.kinds)}
        return tuple(index[truck.type, truck.body] for truck in self.trucks)

    @cached_property
    def farm_of(self) -> tuple[Farm, ...]:
        return tuple(self.farms[order.farm] for order in self.orders)

    @cached_property
    def rows(self) -> list[Sequence[float]]:
        """`legs` for plain Python loops: `rows[i][j]` is several times quicker than `legs[i, j]`."""
        return [row.data for row in np.ascontiguousarray(self.legs)]

    @cached_property
    def symmetric(self) -> bool:
        return bool(np.array_equal(self.legs, self.legs.T))

    @cached_property
    def xy(self) -> Floats:
        """Each order's miles east and north of the mill, and then the mill. Sketched from `legs` if unknown."""
        if any(farm.x_miles is None for farm in self.farm_of):
            return sketch_positions(self.legs)
        return np.array([*((farm.x_miles, farm.y_miles) for farm in self.farm_of), (0, 0)], dtype=float)

    @cached_property
    def neighbours(self) -> list[list[int]]:
        """For each order, up to 40 others, nearest first."""
        size = len(self.orders)
        nearest = []
        for order in range(size):
            away = self.legs[order, :size] + self.legs[:size, order]
            close = np.argpartition(away, 40)[:41] if size > 41 else np.arange(size)
            nearest.append([at for at in close[np.lexsort((close, away[close]))].tolist() if at != order])
        return nearest

    @cached_property
    def _facts(self) -> dict[Stops, TripFacts]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
