"""A poultry house, its flocks, and what is known of its bins."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from feedroute.pipeline.model.errors import NOWHERE, Where
from feedroute.pipeline.model.farm import id_key

HouseKey = tuple[str, str]
NOON = datetime.time(12)


def house_key(farm: str, house: str) -> HouseKey:
    return id_key(farm), id_key(house)


class Budget(NamedTuple):
    """The tons of a feed that each bird gets. None is until the catch."""

    feed: str
    per_bird: float | None


@dataclass(frozen=True)
class Program:
    """The feeds in the order fed, and the tons that a bird eats at each age from 0."""

    budgets: Sequence[Budget]
    intake: Sequence[float]


@dataclass(frozen=True, slots=True)
class Flock:
    """It eats from the start of `placed` to the start of `catch`. `capacity` is that of all the house's bins."""

    farm: str
    house: str
    capacity: float
    birds: float
    placed: datetime.date
    catch: datetime.date
    program: Program
    where: Where = NOWHERE


@dataclass(frozen=True, slots=True)
class Reading:
    farm: str
    house: str
    at: datetime.datetime
    tons: float
    where: Where = NOWHERE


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


class Unknown(NamedTuple):
    """A house that cannot be forecast, and why. One that is not `in_use` stands empty."""

    farm: str
    house: str
    why: str
    where: Where = NOWHERE
    in_use: bool = True


@dataclass(frozen=True)
class Bins:
    """`deliveries` has a list for each source. Two sources may hold the same delivery."""

    flocks: Sequence[Flock]
    readings: Sequence[Reading]
    deliveries: Sequence[Sequence[Delivery]]
    unknown: Sequence[Unknown] = ()
