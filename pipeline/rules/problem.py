"""One day's problem: all that a solver sees."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from feedroute.pipeline.model.problem_data import MILL, Floats, Load, ProblemData, Stops
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules import capacity, timing, trip_rules
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE
from feedroute.pipeline.rules.sketch import sketch_positions

Rule = Literal[
    "times", "priorities", "pickups", "biosecurity", "truck_types", "split_orders", "oversize", "top_up", "density"
]
_REMEMBERED_TRIPS = 200_000


class TripFacts(NamedTuple):
    """A trip's miles, its timing, and which of `Problem.kinds` may drive it (one bit each)."""

    miles: float
    window: timing.Window
    kinds: int


@dataclass(slots=True, eq=False)
class CostedTrip:
    """A trip's loads in the order driven, their orders as `stops`, and its `TripFacts`. It is never changed.

    `rooms` remembers answers of `capacity.room_for`, by the kind of truck and the order's `capacity.sort_of`.
    """

    loads: tuple[Load, ...]
    stops: Stops
    miles: float
    window: timing.Window
    kinds: int
    rooms: dict[tuple[int, object], float] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, eq=False)
class Problem(ProblemData):
    """A day to plan, with what the rules say of any trip."""

    def allows(self, trip: Sequence[int], truck: Truck | None = None) -> bool:
        """Whether `truck`, or any truck, may drive this trip if it had nothing else to do."""
        facts = self.facts(tuple(trip))
        if truck is None:
            return facts.kinds != 0
        return trip_rules.allowed(self, self.whole(trip), truck, facts.miles, facts.window)

    def facts(self, trip: Stops) -> TripFacts:
        """Return what the rules say of a trip of whole orders."""
        facts = self._facts.get(trip)
        if facts is None:
            _make_room(self._facts, trip)
            facts = self._facts[trip] = self._judge(self.whole(trip), trip)
        return facts

    def costed(self, loads: tuple[Load, ...]) -> CostedTrip:
        """Return the trip of these loads, with what the rules say of it."""
        trip = self._costed.get(loads)
        if trip is None:
            _make_room(self._costed, stops := tuple([load.order for load in loads]))
            trip = self._costed[loads] = CostedTrip(loads, stops, *self._judge(loads, stops))
        return trip

    def _judge(self, loads: Sequence[Load], stops: Stops) -> TripFacts:
        miles, kinds = self.miles(stops), 0
        window = timing.trip_window(self, loads) if self.timed else timing.ANY_TIME
        for bit, truck in enumerate(self.kinds):
            if trip_rules.allowed(self, loads, truck, miles, window):
                kinds |= 1 << bit
        return TripFacts(miles, window, kinds)

    def part(self, orders: Sequence[int], tons: Sequence[float] | None = None) -> "Problem":
        """The same day with only these orders, renumbered, and with other tons if given."""
        chosen = [self.orders[index] for index in orders]
        if tons is not None:
            chosen = [replace(order, tons=weight, max_tons=None) for order, weight in zip(chosen, tons, strict=True)]
        nodes = np.ix_([*orders, MILL], [*orders, MILL])
        minutes = None if self.leg_minutes is None else self.leg_minutes[nodes]
        return replace(self, orders=tuple(chosen), legs=self.legs[nodes], leg_minutes=minutes)

    @cached_property
    def rules(self) -> frozenset[Rule]:
        """The optional rules in force on this day."""
        in_force: dict[Rule, bool] = {
            "times": self.has_windows,
            "priorities": len({order.priority for order in self.orders}) > 1,
            "pickups": self.has_pickups,
            "biosecurity": self.has_levels,
            "truck_types": any(
                not capacity.of_a_welcome_type(farm, truck)
                for farm in self.farm_of
                if farm.truck_types
                for truck in self.kinds
            ),
            "split_orders": self.split_orders,
            "oversize": any(self.full_sizes),
            "top_up": self.flexible,
        }
        return frozenset(rule for rule, holds in in_force.items() if holds)

    @cached_property
    def full_sizes(self) -> list[tuple[float, ...]]:
        """For each order, the full loads of its farm's trucks that are too small for it, largest first."""
        return [
            () if order.cut or self.open_fleet else tuple(s for s in sizes if s < order.tons - WEIGHT_TOLERANCE)
            for order, sizes in zip(self.orders, self._full_loads, strict=True)
        ]

    @cached_property
    def miles_per_ton(self) -> list[float]:
        """For each order, a ton's share of the round trip to its farm, on the largest truck that may go there."""
        round_trips = (self.legs[MILL, :MILL] + self.legs[:MILL, MILL]).tolist()
        return [miles / sizes[0] if sizes else 0.0 for miles, sizes in zip(round_trips, self._full_loads, strict=True)]

    @cached_property
    def _full_loads(self) -> list[list[float]]:
        """For each order, the full loads of the trucks that may take it, largest first."""
        sizes = ({capacity.full_load(self, at, truck) for truck in self.kinds} for at in range(len(self.orders)))
        return [sorted(own - {0.0}, reverse=True) for own in sizes]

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

    @cached_property
    def _costed(self) -> dict[tuple[Load, ...], CostedTrip]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self)}


def _make_room(remembered: dict[Any, Any], stops: Stops) -> None:
    """Forget all trips once there are too many. Long ones count for more."""
    if len(remembered) * max(1, len(stops) // 8) > _REMEMBERED_TRIPS:
        remembered.clear()
