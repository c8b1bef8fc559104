"""A day in the mill's records."""

import datetime
from dataclasses import dataclass, field, replace

from feedroute.pipeline.model.errors import Where
from feedroute.pipeline.model.order import Order


@dataclass(frozen=True, slots=True)
class DrivenTrip:
    """A trip on Form 1, from scale tickets or from the desk's record. Its `orders` are as driven if `in_order`.

    `depart` is in minutes after the day's midnight, where that is known. Recorded `miles` stand in place of its stops'.
    """

    date: datetime.date
    truck: str
    label: str
    orders: tuple[Order, ...]
    where: Where
    odometer_start: float | None = None
    odometer_end: float | None = None
    load_minutes: float | None = None
    visit_minutes: tuple[float, ...] = ()
    visit_tons: tuple[float, ...] = ()
    depart: float | None = None
    in_order: bool = True
    miles: float | None = None

    @property
    def odometer_miles(self) -> float | None:
        return odometer_miles(self.odometer_start, self.odometer_end)

    @property
    def tons(self) -> float:
        return sum(order.tons for order in self.orders if order.kind == "delivery")


@dataclass(frozen=True, slots=True)
class Summary:
    """A truck's day on Form 3."""

    date: datetime.date
    truck: str
    where: Where
    odometer_start: float | None = None
    odometer_end: float | None = None
    fuel_gallons: float | None = None
    tons: float | None = None
    trips: float | None = None
    farms_delivered: float | None = None
    farms_picked_up: float | None = None

    @property
    def odometer_miles(self) -> float | None:
        return odometer_miles(self.odometer_start, self.odometer_end)


@dataclass(frozen=True)
class Day:
    """A day's orders, and the trips really driven if it was recorded. A day with a `reason` is screened out."""

    date: datetime.date | None
    orders: list[Order]
    driven: list[DrivenTrip] = field(default_factory=list)
    reason: str | None = None
    units: int = 0

    @property
    def kept(self) -> bool:
        return self.reason is None

    @property
    def tons(self) -> float:
        return sum(order.tons for order in self.orders if order.kind == "delivery")

    def with_trips(self, trips: list[DrivenTrip]) -> "Day":
        """Less the other driven trips, and their orders."""
        if len(trips) == len(self.driven):
            return self
        gone = {order.id for trip in self.driven for order in trip.orders}
        gone -= {order.id for trip in trips for order in trip.orders}
        return replace(self, driven=trips, orders=[order for order in self.orders if order.id not in gone])


class EditableDay(Day):
    """A day as plugins get it: the manual lets them change it in place."""

    __setattr__ = object.__setattr__


def editable(day: Day) -> Day:
    return day if isinstance(day, EditableDay) else _copy(day, EditableDay)


def frozen(day: Day) -> Day:
    return _copy(day, Day) if isinstance(day, EditableDay) else day


def _copy(day: Day, kind: type[Day]) -> Day:
    return kind(day.date, list(day.orders), list(day.driven), day.reason, day.units)


def odometer_miles(start: float | None, end: float | None) -> float | None:
    """None where a reading is missing, or the odometer runs backwards."""
    return None if start is None or end is None or end < start else end - start
