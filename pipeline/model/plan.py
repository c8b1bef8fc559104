"""A day's plan, as users see and store it."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.order import Kind
from feedroute.pipeline.model.production import FeedRun, LineEnd, LineStop, StockChange
from feedroute.pipeline.model.truck import Body, LastTrip

# Among a plan's details: the miles of a plan for the least quantities alone.
LEAST_MILES = "least_miles"


Source = Literal["presumed", "desk", "driver", "scale"]
StopStatus = Literal["on_board", "delivered", "short", "refused", "cancelled", "not_reached", "in_doubt"]


class Outcome(NamedTuple):
    """What the record says of a loaded stop. `tons` were unloaded, or while it is `on_board` are to be."""

    status: StopStatus
    tons: float
    loaded: float
    source: Source = "presumed"

    @property
    def delivered(self) -> float:
        return 0.0 if self.status == "on_board" else self.tons


@dataclass(frozen=True, slots=True)
class Stop:
    """One order on a trip. Tanks count from 1 at the front. `arrive` is when unloading begins.

    `top_up` is the part of its tons that is above the least that had to go.
    """

    order: str
    farm: str | None = None
    kind: Kind | None = None
    tons: float = 0.0
    tanks: tuple[int, ...] = ()
    arrive: float | None = None
    feed_type: str = ""
    house: str = ""
    bin: str = ""
    note: str = ""
    top_up: float = 0.0
    outcome: Outcome | None = None

    @property
    def unloads(self) -> float:
        """The tons that the farm got, or is to get. `tons` stays as it was planned."""
        return self.tons if self.outcome is None else self.outcome.tons

    @property
    def withheld(self) -> float:
        """The tons that were loaded for this stop, and stay on the truck."""
        return 0.0 if self.outcome is None else self.outcome.loaded - self.outcome.tons


class Delay(NamedTuple):
    """A loaded trip is back so many minutes later than planned, or earlier. Its stops after `since` are late too."""

    minutes: float
    since: float = 0.0


@dataclass(frozen=True, slots=True)
class Trip:
    """From the mill and back. Times are minutes after the day's midnight. `cleaning` is what is due before it.

    A `loaded` trip is history. A `late` one did not load as planned, and waits for `not_before`.
    A `recorded` one has its times, miles and cleaning from the record, and the checker takes them as they are. Its
    `body` is the truck's as it then was. A trip `owes_wash` if its truck is unwashed since a farm in quarantine.
    """

    truck: str
    number: int
    stops: tuple[Stop, ...]
    miles: float = 0.0
    depart: float | None = None
    back: float | None = None
    cleaning: tuple[str, ...] = ()
    driver: str | None = None
    bay: int | None = None
    loaded: bool = False
    delay: Delay | None = None
    late: bool = False
    not_before: float | None = None
    pinned: bool = False
    revised: bool = False
    recorded: bool = False
    body: Body | None = None
    owes_wash: bool = False

    @property
    def tons(self) -> float:
        """Tons delivered."""
        return sum(stop.tons for stop in self.stops if stop.kind != "pickup")


@dataclass(frozen=True, slots=True)
class Unserved:
    """An order left out, and why."""

    order: str
    tons: float
    reason: str
    message: str


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule. `amount` is how far it is broken, in the rule's own unit."""

    rule: str
    message: str
    amount: float | None = None
    truck: str | None = None
    trip: int | None = None
    order: str | None = None


@dataclass(frozen=True, slots=True)
class Change:
    """What became of an order, against an earlier plan. A change of the mill's `production` names no order."""

    order: str
    change: Literal["added", "cancelled", "resized", "moved", "left_out", "production"]
    message: str


@dataclass(frozen=True, slots=True)
class DayPlan:
    """Every truck's trips for one day.

    No plan serves more than `most_tons`. `would_help` has the tons that one more `truck` or `bay`, a `faster_line`
    or more `storage` was found to add.
    A plan made from an earlier one has its `changes`, and the trucks whose sheets are `revised`.
    Full trucks going straight there and back would need `top_up_miles` for the tons that were topped up.
    `trucks_before` has each truck that an earlier day left still out, or due a cleaning. `shortfalls` has the tons by
    which an order's loaded stops count for less than was planned. They are negative where no stop is needed for them.
    A `stalled` search gave up before its time limit, without a proof.
    Where feed is limited, `production` has the runs, and `stock` the corners of each feed's stock through the day, as
    minutes and tons. The checker may move the runs that begin from `runs_open_from` on, and add to them.
    `stock_before` is what an earlier day left, by `id_key`, and `counts` has the stocks that a dispatcher typed.
    `lines_before` says how the lines were left, and `unavailable` from which minute a lacking feed is there again.
    `line_stops` has the times in which a line was said to stand.
    """

    date: datetime.date | None
    trips: tuple[Trip, ...] = ()
    unserved: tuple[Unserved, ...] = ()
    solver: str = ""
    seconds: float = 0.0
    lower_bound: float | None = None
    optimal: bool = False
    details: Mapping[str, float] = field(default_factory=dict)
    violations: tuple[Violation, ...] = ()
    most_tons: float | None = None
    would_help: Mapping[str, float] = field(default_factory=dict)
    now: float | None = None
    out_of_service: tuple[str, ...] = ()
    changes: tuple[Change, ...] | None = None
    revised: tuple[str, ...] = ()
    top_up_miles: float = 0.0
    timezone: str | None = None
    trucks_before: Mapping[str, LastTrip] = field(default_factory=dict)
    shortfalls: Mapping[str, float] = field(default_factory=dict)
    stalled: bool = False
    production: tuple[FeedRun, ...] | None = None
    runs_open_from: float | None = None
    stock: Mapping[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    stock_before: Mapping[str, float] | None = None
    counts: tuple[StockChange, ...] = ()
    lines_before: tuple[LineEnd, ...] = ()
    unavailable: Mapping[str, float] = field(default_factory=dict)
    line_stops: tuple[LineStop, ...] = ()

    @property
    def clock(self) -> DayClock:
        return DayClock(self.date, self.timezone)

    @property
    def miles(self) -> float:
        return sum(trip.miles for trip in self.trips)

    @property
    def tons(self) -> float:
        return round(sum(trip.tons for trip in self.trips), 9)

    @property
    def top_up_tons(self) -> float:
        return round(sum(stop.top_up for trip in self.trips for stop in trip.stops), 9)
