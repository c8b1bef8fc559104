"""A finished forecast."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from feedroute.pipeline.model.flock import Flock, Unknown
from feedroute.pipeline.model.order import Order

# Days after the forecast day's midnight, and tons.
Point = tuple[float, float]


@dataclass(frozen=True)
class House:
    """`on_hand` is at `now`, without what is `coming`. `empty_at` is None if the feed lasts to the catch.

    `path` is the feed on hand up to now, and `ahead` from now on if nothing more is sent.
    """

    flock: Flock
    age: int
    now: float
    on_hand: float
    appetite: float
    empty_at: float | None
    readings: Sequence[Point]
    deliveries: Sequence[Point]
    path: Sequence[Point]
    ahead: Sequence[Point]
    coming: float
    doubts: Sequence[str]
    orders: Sequence[Order]

    @property
    def must_be_fed(self) -> bool:
        return any(order.tons for order in self.orders)

    @property
    def hours_left(self) -> float | None:
        return None if self.empty_at is None else 24 * (self.empty_at - self.now)


@dataclass(frozen=True)
class Forecast:
    """`houses` are in the order that they run empty. `reasons` has one line for each order, by its id.

    `now` is the days that have passed of its date, by the desk's clock.
    """

    date: datetime.date
    houses: Sequence[House]
    unknown: Sequence[Unknown]
    reasons: dict[str, str]
    now: float = 0.0

    @property
    def orders(self) -> list[Order]:
        return [order for house in self.houses for order in house.orders]

    def moment(self, days: float) -> datetime.datetime:
        return moment_of(self.date, days)


def moment_of(date: datetime.date, days: float) -> datetime.datetime:
    return datetime.datetime.combine(date, datetime.time()) + datetime.timedelta(minutes=round(1440 * days))
