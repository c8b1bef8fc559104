"""One day's problem: all that a solver sees."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from feedroute.pipeline.model.problem_data import MILL, Floats, ProblemData, Stops
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules import timing, trip_rules
from feedroute.pipeline.rules.loading import CRUMB
from feedroute.pipeline.rules.sketch import sketch_positions

Rule = Literal["times", "priorities", "pickups", "biosecurity", "truck_types", "split_orders", "oversize", "top_up"]
_REMEMBERED_TRIPS = 200_000


class TripFacts(NamedTuple):
    """A trip's miles, its timing, and which of `Problem.kinds` may drive it (one bit each)."""

    miles: float
    window: timing.Window
    kinds: int


@dataclass(frozen=True, eq=False)
class Problem(ProblemData):
    """A day to plan, with what the rules say of any trip."""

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
            chosen = [replace(order, tons=weight, max_tons=None) for order, weight in zip(chosen, tons, strict=True)]
        nodes = [*orders, MILL]
        return replace(self, orders=tuple(chosen), legs=self.legs[np.ix_(nodes, nodes)])

    @cached_property
    def rules(self) -> frozenset[Rule]:
        """The optional rules in force on this day."""
        in_force: dict[Rule, bool] = {
            "times": self.has_windows,
            "priorities": len({order.priority for order in self.orders}) > 1,
            "pickups": self.has_pickups,
            "biosecurity": self.has_levels,
            "truck_types": any(
                not trip_rules.admits(farm, truck) for farm in self.farm_of if farm.truck_types for truck in self.kinds
            ),
            "split_orders": self.split_orders,
            "oversize": any(self.full_sizes),
            "top_up": self.flexible,
        }
        return frozenset(rule for rule, holds in in_force.items() if holds)

    @cached_property
    def full_sizes(self) -> list[tuple[float, ...]]:
        """For each order, the full loads of its farm's trucks that are too small for it, largest first."""
        by_types = {
            farm.truck_types: sorted(
                {truck.body.full_load for truck in self.kinds if trip_rules.admits(farm, truck)}, reverse=True
            )
            for farm in {farm.truck_types: farm for farm in self.farm_of}.values()
        }
        return [
            ()
            if order.cut or self.open_fleet
            else tuple(s for s in by_types[farm.truck_types] if s < order.tons - CRUMB)
            for order, farm in zip(self.orders, self.farm_of, strict=True)
        ]

    @cached_property
    def miles_per_ton(self) -> list[float]:
        """For each order, a ton's share of the round trip to its farm, on the largest truck that may go there."""
        largest = {
            types: max((t.body.full_load for t in self.kinds if trip_rules.admits(farm, t)), default=np.inf)
            for types, farm in {farm.truck_types: farm for farm in self.farm_of}.items()
        }
        round_trips = (self.legs[MILL, :MILL] + self.legs[:MILL, MILL]).tolist()
        return [miles / largest[farm.truck_types] for miles, farm in zip(round_trips, self.farm_of, strict=True)]

    @cached_property
    def weightless(self) -> "Problem":
        """The same day with orders of next to no tons. It judges all of a trip but its load."""
        return replace(self, orders=tuple(replace(order, tons=1e-6, cut="rest") for order in self.orders))

    @cached_property
    def xy(self) -> Floats:
        """Each order's miles east and north of the mill, and then the mill. Sketched from `legs` if unknown."""
        if any(farm.x_miles is None for farm in self.farm_of):
            return sketch_positions(self.legs)
        return np.array([*((farm.x_miles, farm.y_miles) for farm in self.farm_of), (0, 0)], dtype=float)

    @cached_property
    def _facts(self) -> dict[Stops, TripFacts]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}
