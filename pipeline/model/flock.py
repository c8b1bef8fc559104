"""A poultry house, its flocks, and what is known of its bins."""

import datetime
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from feedroute.pipeline.display import say
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.errors import NOWHERE, Notice, Where
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order

HouseKey = tuple[str, str]
# The share by which a house's bins may differ from its stated capacity.
BINS_DIFFER = 0.1


def house_key(farm: str, house: str) -> HouseKey:
    return id_key(farm), id_key(house)


def proposal_id(date: datetime.date, farm: str, house: str, number: int) -> str:
    return f"{date:%m%d}-{farm}-{house}" + f".{number}" * (number > 1)


def marked_by_id(order: Order) -> Order:
    """Mark an order that comes from a file as the forecast's, if it has the id that a forecast would give it."""
    stem = f"-{order.farm}-{order.house}"
    day, number = order.id[:4], order.id[4 + len(stem) :]
    proposed = order.id.startswith(stem, 4) and re.fullmatch(r"\d{4}(\.\d+)?", day + number)
    return replace(order, from_forecast=True) if proposed else order


class Budget(NamedTuple):
    """The tons of a feed that each bird gets. None is until the catch."""

    feed: str
    per_bird: float | None


@dataclass(frozen=True)
class FeedProgram:
    """The feeds in the order fed, and the tons that a bird eats at each age from 0. Without a table that is empty."""

    budgets: Sequence[Budget]
    intake: Sequence[float]
    name: str = ""


class Bin(NamedTuple):
    name: str
    capacity: float


@dataclass(frozen=True, slots=True)
class Flock:
    """It eats from the start of `placed` to the start of `catch`. `capacity` is that of all the house's bins.

    `birds` were placed, and `counts` has the number from each later date on. `bins` are those that the mill lists.
    """

    farm: str
    house: str
    capacity: float
    birds: float
    placed: datetime.date
    catch: datetime.date
    program: FeedProgram
    where: Where = NOWHERE
    counts: tuple[tuple[datetime.date, float], ...] = ()
    bins: tuple[Bin, ...] = ()

    @property
    def key(self) -> HouseKey:
        return house_key(self.farm, self.house)

    @property
    def heads(self) -> list[float]:
        """The number of birds on each day of the flock."""
        heads = [self.birds] * (self.catch - self.placed).days
        for date, birds in self.counts:
            age = (date - self.placed).days
            heads[age:] = [birds] * len(heads[age:])
        return heads

    @property
    def unlisted_tons(self) -> float:
        """What the house holds in bins that the list of bins lacks. A small difference is only rounding."""
        rest = self.capacity - sum(own.capacity for own in self.bins)
        return rest if self.bins and rest > BINS_DIFFER * self.capacity else 0.0


class Observer(NamedTuple):
    """Who or what took some readings, and the sheet that they are on. `kind` is blank where the file does not say."""

    where: Where
    name: str = ""
    kind: Literal["sensor", "person", "desk", ""] = ""

    @property
    def is_person(self) -> bool:
        return self.kind in ("person", "desk")


class Reading(NamedTuple):
    """The feed in one bin, or without `bin` in a whole house. `minute` is as `minute_of` counts.

    A mill may have millions of these, so they are kept small.
    """

    minute: int
    tons: float
    bin: str
    reader: Observer
    row: int

    @property
    def at(self) -> datetime.datetime:
        return datetime.datetime.min + datetime.timedelta(minutes=self.minute - DAY_MINUTES)

    @property
    def where(self) -> Where:
        return replace(self.reader.where, row=self.row)


def minute_of(date: datetime.date, minutes: float = 0) -> int:
    """Number the minutes of the wall clock through all days."""
    return date.toordinal() * DAY_MINUTES + int(minutes)


@dataclass(frozen=True, slots=True)
class Delivery:
    """Feed that was fetched back has negative tons. One that is not `timed` is put at noon."""

    farm: str
    house: str
    at: datetime.datetime
    feed: str
    tons: float
    timed: bool = False
    where: Where = NOWHERE
    bin: str = ""


class Unknown(NamedTuple):
    """A house that cannot be forecast, and why. One that is not `in_use` stands empty."""

    farm: str
    house: str
    why: str
    where: Where = NOWHERE
    in_use: bool = True
    # What is wrong with its row, if that cannot be read.
    fault: Notice | None = None
    lacks_program: bool = False

    @property
    def cause(self) -> str:
        """As `why`, for a message that names the row itself."""
        return say.clause(self.fault.message) if self.fault else self.why


class AtTheDesk(NamedTuple):
    """What the desk knows: each day's loads, from its record and its plan, which days are closed, and its clock."""

    loads: Mapping[datetime.date, Sequence[Delivery]]
    closed: Collection[datetime.date] = ()
    now: float = 0.0


@dataclass(frozen=True)
class Bins:
    """Each house's `readings` are in order of time. `deliveries` has a list for each source, and two may overlap.

    `now` is the minutes of the forecast's day that have passed. `illegible` deliveries have a house and a date, but no
    tons, as their rows could not be read.
    """

    flocks: Sequence[Flock]
    readings: Mapping[HouseKey, Sequence[Reading]]
    deliveries: Sequence[Sequence[Delivery]]
    unknown: Sequence[Unknown] = ()
    now: float = 0.0
    illegible: Sequence[Delivery] = ()
