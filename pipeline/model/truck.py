"""A truck and its body."""

import math
from dataclasses import dataclass

from feedroute.config.shifts import Shift


@dataclass(frozen=True, slots=True)
class Body:
    """What a truck can carry: nominal tons, and its tanks front to back. Without tanks only weight counts.

    `tare` is the empty truck's weight in tons, where it is known.
    """

    capacity: float
    tanks: tuple[float, ...] = ()
    overfill: float = 0.0
    tare: float | None = None

    @classmethod
    def equal(cls, capacity: float, tanks: int, tare: float | None = None) -> "Body":
        return cls(capacity, (capacity / tanks,) * tanks, tare=tare)

    @property
    def full_load(self) -> float:
        """The most tons that one trip can take, of feed that has the density for which the tanks are rated."""
        return self.full_load_of(1.0)

    def full_load_of(self, bulk: float) -> float:
        """The same for feed of which a ton takes the room of `bulk` rated tons."""
        room = round(math.fsum(self.tanks) / bulk, 10) if self.tanks else math.inf
        return min(self.capacity, room) * (1 + self.overfill)


@dataclass(frozen=True, slots=True)
class LastTrip:
    """What a trip before those being planned leaves a truck with: its return, its farms' highest level, its feeds."""

    back: float
    level: float = -math.inf
    quarantined: bool = False
    feeds: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Truck:
    """A truck, with its limits for one day. `drivers` has a name for each of its shifts."""

    id: str
    body: Body
    type: str = ""
    max_miles: float = math.inf
    max_minutes: float = math.inf
    shifts: tuple[Shift, ...] = ()
    drivers: tuple[str, ...] = ()
    # Benchmark files without reloads.
    single_trip: bool = False
    last: LastTrip | None = None
