"""A finished forecast."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.flock import Flock, Reading, Unknown
from feedroute.pipeline.model.order import Order

# Days after the forecast day's midnight, and tons.
Point = tuple[float, float]
WEEK_DAYS = 7


class Sending(NamedTuple):
    """`turn` is the feed's place in the order fed."""

    date: datetime.date
    feed: str
    tons: float
    turn: int


class FittedIntake(NamedTuple):
    """An intake table for one program, in tons for a bird at each age, and the number of flocks that it rests on."""

    program: str
    tons: Sequence[float]
    flocks: int


class Look(NamedTuple):
    """A house that somebody should look at today, and why."""

    flock: Flock
    reason: str


class BinState(NamedTuple):
    """`feed` is blank where it is not known."""

    name: str
    capacity: float
    tons: float
    feed: str


@dataclass(frozen=True)
class House:
    """`on_hand` is at `now`, without what is `coming`. `empty_at` is None if the feed lasts to the catch.

    `path` is the feed on hand up to now, and `ahead` from now on if nothing more is sent. `readings`
    are those that count, for the whole house. `set_aside` are the latest that do not.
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
    set_aside: Sequence[Reading] = ()
    latest_readings: Sequence[Reading] = ()
    bins: Sequence[BinState] = ()

    @property
    def must_be_fed(self) -> bool:
        return any(order.tons and order.kind == "delivery" for order in self.orders)

    @property
    def is_caught(self) -> bool:
        return self.age >= (self.flock.catch - self.flock.placed).days

    @property
    def hours_left(self) -> float | None:
        return None if self.empty_at is None else 24 * (self.empty_at - self.now)


@dataclass(frozen=True)
class Forecast:
    """`houses` are in the order that they run empty. `reasons` has one line for each order, by its id.

    `now` is the days that have passed of its date, by the desk's clock. `fitted` has the intake tables that the mill
    did not give. `house_warnings` are those that are among some house's doubts.
    """

    date: datetime.date
    houses: Sequence[House]
    unknown: Sequence[Unknown]
    reasons: dict[str, str]
    now: float = 0.0
    week: Sequence[Sending] = ()
    looks: Sequence[Look] = ()
    house_warnings: Sequence[Notice] = ()
    fitted: Sequence[FittedIntake] = ()

    @property
    def orders(self) -> list[Order]:
        return [order for house in self.houses for order in house.orders]

    def moment(self, days: float) -> datetime.datetime:
        return moment_of(self.date, days)


def moment_of(date: datetime.date, days: float) -> datetime.datetime:
    return datetime.datetime.combine(date, datetime.time()) + datetime.timedelta(minutes=round(1440 * days))
