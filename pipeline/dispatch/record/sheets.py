"""The plan as it stood: a sheet for each trip, and the few facts of the mill that the record needs.

These are stored with each step of a day, so that no later change of a file alters a trip that was driven. A sheet does
not say that its trip went. Times are minutes after the day's midnight. Add fields with defaults, and rename none.
"""

import zlib
from collections.abc import Collection, Iterable
from typing import NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field

from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Kind
from feedroute.pipeline.model.truck import Body

# Among the ends of legs. No farm has a blank id.
THE_MILL = ""


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True, ser_json_inf_nan="constants")


class FeedUsed(NamedTuple):
    name: str
    medicated: str = ""


class Consignment(Stored):
    """Some tons of an order, under the names that it had at the time.

    It counts as the feed that it `stands_for`, where the scale names one that may be the order's under another name.
    """

    order: str
    farm: str
    tons: float
    kind: Kind = "delivery"
    farm_name: str = ""
    house: str = ""
    bin: str = ""
    feed_type: str = ""
    medicated: str = ""
    stands_for: str = ""


def key_from(name: str) -> int:
    """Return a key for a trip or a load that no plan has numbered. It is the same each time that it is worked out."""
    return -2 - zlib.crc32(name.encode("utf-8", "replace"))


def feeds_on(loads: Iterable[Consignment]) -> tuple[FeedUsed, ...]:
    return tuple(dict.fromkeys(FeedUsed(load.feed_type, load.medicated) for load in loads if load.feed_type))


class SheetStop(Consignment):
    """`key` is that of its load in the plan. `miles_if_last` is the trip's length if it ends after this stop.

    A stop is `amended` if its order changed while it was on the way, and then only `wanted` tons may be to unload.
    An `unplanned` one is on the sheet only because a witness put it on the trip. `tickets` has the ids of its tickets.
    `ordered` is the most that its order was for when the sheet was written.
    """

    key: int
    arrive: float = 0.0
    miles_if_last: float = 0.0
    tanks: tuple[int, ...] = ()
    level: float = 0
    quarantined: bool = False
    amended: bool = False
    wanted: float | None = None
    unplanned: bool = False
    tickets: tuple[str, ...] = ()
    ordered: float | None = None


class Sheet(Stored):
    """One trip as it was planned. Its first leg has `miles_out`, and `taps` has the ids of the taps on it.

    `pinned` is a departure that the dispatcher fixed. Nothing is presumed of a sheet that is `blocked`, as for want of
    feed. One that is `kept` counts as loaded though the clock does not say so. If it is `over`, a closing has had it
    driven to its end.
    """

    key: int
    truck: str
    begin: float
    depart: float
    back: float
    stops: tuple[SheetStop, ...]
    pinned: float | None = None
    capacity: float | None = None
    body: Body | None = None
    driver: str | None = None
    bay: int | None = None
    cleaning: tuple[str, ...] = ()
    cleaning_minutes: float = 0.0
    miles_out: float = 0.0
    blocked: bool = False
    kept: bool = False
    over: bool = False
    taps: tuple[str, ...] = ()

    @property
    def planned_stops(self) -> tuple[SheetStop, ...]:
        return tuple(stop for stop in self.stops if not stop.unplanned)

    @property
    def load_minutes(self) -> float:
        return self.depart - self.begin

    def moved_by(self, minutes: float) -> Self:
        if not minutes:
            return self
        stops = tuple(stop.model_copy(update={"arrive": stop.arrive + minutes}) for stop in self.stops)
        times = {"begin": self.begin + minutes, "depart": self.depart + minutes, "back": self.back + minutes}
        return self.model_copy(update={"stops": stops, **times})


class KnownTruck(NamedTuple):
    """`drivers` has the end of each shift with its driver. With no shifts, the end is None."""

    id: str
    body: Body
    drivers: tuple[tuple[float | None, str], ...] = ()

    def driver_at(self, time: float) -> str | None:
        on_duty = (name for ends, name in self.drivers if ends is None or time < ends)
        return next(on_duty, self.drivers[-1][1] if self.drivers else None) or None


class KnownFeed(NamedTuple):
    """`not_after` has the `id_key` of each feed that calls for a flush before this one."""

    name: str
    medicated: str = ""
    not_after: tuple[str, ...] = ()


class MillFacts(Stored):
    """Trucks and feeds go by their `id_key`, and `feeds` has the scale's own codes too.

    `levels` has the farms' biosecurity levels as they are now, where those are not 0. `basis` differs whenever
    anything else does that a sheet depends on.
    """

    trucks: dict[str, KnownTruck] = {}
    feeds: dict[str, KnownFeed] = {}
    levels: dict[str, float] = {}
    quarantine_level: float | None = None
    wash_minutes: float | None = None
    start: float = 0.0
    load_minutes: float = 0.0
    unload_minutes: float = 0.0
    unload_minutes_per_ton: float = 0.0
    trip_gap_minutes: float = 20.0
    basis: str = ""

    def truck_named(self, name: str) -> str:
        return known.id if (known := self.trucks.get(id_key(name))) else name

    def is_quarantined(self, level: float) -> bool:
        return self.quarantine_level is not None and level >= self.quarantine_level


class Survey(Stored):
    """The farms of trips that went otherwise than any sheet: their names, and the miles and minutes between them."""

    names: dict[str, str] = {}
    legs: dict[str, dict[str, tuple[float, float]]] = {}


class PlanAsItStood(Stored):
    """`carried` has the tons of each order that a closing carried over, and that a later day has dealt with since.

    `farm_codes` and `truck_codes` have the earlier codes that its reports may use, each with the present one.
    """

    sheets: tuple[Sheet, ...] = ()
    mill: MillFacts = Field(default_factory=MillFacts)
    survey: Survey = Field(default_factory=Survey)
    carried: dict[str, float] = {}
    farm_codes: dict[str, str] = {}
    truck_codes: dict[str, str] = {}

    def with_sheets(self, changed: Iterable[Sheet], without: Collection[int] = ()) -> Self:
        """Each takes the place of the sheet with its key, or else goes last."""
        sheets = {sheet.key: sheet for sheet in (*self.sheets, *changed) if sheet.key not in without}
        return self.model_copy(update={"sheets": tuple(sheets.values())})
