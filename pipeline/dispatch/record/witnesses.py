"""The reports that make up a day's record. Each is added once, and never changed.

Times are minutes after the day's midnight. `trip` is the id of the report that the trip was loaded, and `stop` counts
from 0. These classes are the stored format: add fields with defaults, and rename none.
"""

import secrets
from collections.abc import Iterable
from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from feedroute.pipeline.files.records.tickets import ScaleTicket
from feedroute.pipeline.model.order import Kind
from feedroute.pipeline.model.plan import Source


class _Value(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class _Report(_Value):
    id: str = Field(default_factory=lambda: secrets.token_hex(5))
    source: Source = "desk"


class FeedUsed(NamedTuple):
    name: str
    medicated: str = ""


class Consignment(_Value):
    """Some tons of an order, under the names that it had at the time."""

    order: str
    farm: str
    tons: float
    kind: Kind = "delivery"
    farm_name: str = ""
    house: str = ""
    bin: str = ""
    feed_type: str = ""
    medicated: str = ""


def feeds_on(loads: Iterable[Consignment]) -> tuple[FeedUsed, ...]:
    return tuple(dict.fromkeys(FeedUsed(load.feed_type, load.medicated) for load in loads if load.feed_type))


class LoadedStop(Consignment):
    """`key` is that of its load in the plan. `miles_if_last` is the trip's length if it ends after this stop."""

    key: int
    arrive: float
    miles_if_last: float
    tanks: tuple[int, ...] = ()
    level: float = 0
    quarantined: bool = False


class Loaded(_Report):
    """A trip was loaded. It holds the trip as it was then planned, so that no later change of a file alters it."""

    report: Literal["loaded"] = "loaded"
    key: int
    truck: str
    begin: float
    depart: float
    back: float
    stops: tuple[LoadedStop, ...]
    capacity: float | None = None
    driver: str | None = None
    bay: int | None = None
    cleaning: tuple[str, ...] = ()
    feeds_before: tuple[FeedUsed, ...] = ()


class OfTrip(_Report):
    trip: str


class NotLoaded(OfTrip):
    report: Literal["not_loaded"] = "not_loaded"


class Left(OfTrip):
    """The trip is loaded, and left `at` that time if one is given."""

    report: Literal["left"] = "left"
    at: float | None = None


class Late(OfTrip):
    """The trip is so many `minutes` behind, from `since` on."""

    report: Literal["late"] = "late"
    minutes: float
    since: float = 0


class Back(OfTrip):
    report: Literal["back"] = "back"
    at: float | None = None


class NotBack(OfTrip):
    report: Literal["not_back"] = "not_back"


class Odometer(OfTrip):
    report: Literal["odometer"] = "odometer"
    start: float | None = None
    end: float | None = None


class Returned(OfTrip):
    """The feed that stayed on the truck is back at the mill."""

    report: Literal["returned"] = "returned"
    at: float | None = None


class OfStop(OfTrip):
    stop: int


class Weighed(OfStop):
    """The tons that were really loaded for a stop. `ticket` is the id of the scale's report, if they come from one."""

    report: Literal["weighed"] = "weighed"
    tons: float
    ticket: str = ""


class Delivered(OfStop):
    """A person's word on a stop. With no `tons` it got what its sheet said, and with 0 it was refused."""

    report: Literal["delivered"] = "delivered"
    tons: float | None = None
    at: float | None = None


class NotMade(OfStop):
    """The truck did not get to this stop."""

    report: Literal["not_made"] = "not_made"


class NotYet(OfStop):
    """What was said of this stop was a slip, and is taken back."""

    report: Literal["not_yet"] = "not_yet"


class Amended(OfStop):
    """The order changed while its load was on the way. Only `wanted` tons are to be unloaded, if that is given."""

    report: Literal["amended"] = "amended"
    wanted: float | None = None
    house: str = ""
    bin: str = ""
    feed_type: str = ""
    medicated: str = ""


class OutOfService(_Report):
    """With no `until`, a `lasting` one holds on later days too."""

    report: Literal["out_of_service"] = "out_of_service"
    truck: str
    at: float
    until: float | None = None
    lasting: bool = True


class InService(_Report):
    report: Literal["in_service"] = "in_service"
    truck: str
    at: float


class FeedUnavailable(_Report):
    """No trip may load this feed before `until`. With None, it is there again."""

    report: Literal["feed_unavailable"] = "feed_unavailable"
    feed: str
    until: float | None


class LineStopped(_Report):
    """A line makes nothing from `since` on: until `until`, or for the rest of the day."""

    report: Literal["line_stopped"] = "line_stopped"
    line: int
    since: float
    until: float | None = None


class StockCounted(_Report):
    """The mill's bins held these tons of a feed `at` that time."""

    report: Literal["stock_counted"] = "stock_counted"
    feed: str
    tons: float
    at: float


class Waived(_Report):
    """So many more tons of an order need not go. Negative tons take a waiver back."""

    report: Literal["waived"] = "waived"
    order: str
    tons: float


class DeliveredOffPlan(_Report):
    """A list marks an order delivered that no known trip took."""

    report: Literal["delivered_off_plan"] = "delivered_off_plan"
    load: Consignment
    at: float | None = None


class CarriedOn(_Report):
    """An earlier closing carried these tons to a day that is itself closed now, so they are that day's for good."""

    report: Literal["carried_on"] = "carried_on"
    order: str
    tons: float


class Ticket(_Report):
    """A ticket came from the scale. It counts once a `Weighed` report ties it to a stop."""

    report: Literal["ticket"] = "ticket"
    ticket: ScaleTicket
    # Why it may be another day's, and so waits for the dispatcher.
    doubt: str = ""


class SetAside(_Report):
    """The dispatcher says that a ticket belongs to no stop."""

    report: Literal["set_aside"] = "set_aside"
    ticket: str


class SeenStop(_Value):
    """A stop as a driver's page showed it. `wanted` is set where only so many of its tons were to be unloaded."""

    order: str
    farm: str
    tons: float
    wanted: float | None = None


class SeenTrip(_Value):
    """A trip as a driver's page showed it. The plan may have changed by the time that a report of it comes in.

    `before` has the orders of each of the truck's earlier trips.
    """

    truck: str
    number: int
    key: int
    stops: tuple[SeenStop, ...]
    before: tuple[tuple[str, ...], ...] = ()


Tap = Literal["loaded", "delivered", "short", "back", "problem", "withdrawn"]


class FromDriver(_Report):
    """What a driver tapped, kept just as it came. If it is `counted`, the reports that it amounts to follow it.

    `tapped` is the phone's time, and `at` the same in the day's minutes if it lies on the day.
    With a `doubt`, it waits for the dispatcher.
    """

    report: Literal["from_driver"] = "from_driver"
    driver: str
    tap: Tap
    seen: SeenTrip
    stop: int | None = None
    tons: float | None = None
    note: str = ""
    tapped: str = ""
    at: float | None = None
    counted: bool = False
    doubt: str = ""

    @property
    def seen_stop(self) -> SeenStop | None:
        return None if self.stop is None else self.seen.stops[self.stop]


class Answered(_Report):
    """The dispatcher has dealt with the driver's report `of`, and had it `counted` or not."""

    report: Literal["answered"] = "answered"
    of: str
    counted: bool = False


class Noted(_Report):
    """For the history alone, such as a cancellation, a closing or a reopening."""

    report: Literal["noted"] = "noted"
    text: str


class Undone(_Report):
    """Undo took these reports back, or with `redone` Redo put them in force again."""

    report: Literal["undone"] = "undone"
    reports: tuple[str, ...]
    redone: bool = False


Report = Annotated[
    Loaded
    | NotLoaded
    | Left
    | Late
    | Back
    | NotBack
    | Odometer
    | Returned
    | Weighed
    | Delivered
    | NotMade
    | NotYet
    | Amended
    | OutOfService
    | InService
    | FeedUnavailable
    | LineStopped
    | StockCounted
    | Waived
    | DeliveredOffPlan
    | CarriedOn
    | Ticket
    | SetAside
    | FromDriver
    | Answered
    | Noted
    | Undone,
    Field(discriminator="report"),
]


def in_force(reports: Iterable[Report]) -> tuple[Report, ...]:
    """Return the reports that no Undo has taken back."""
    kept, undone = list[Report](), set[str]()
    for report in reports:
        if not isinstance(report, Undone):
            kept.append(report)
        elif report.redone:
            undone.difference_update(report.reports)
        else:
            undone.update(report.reports)
    return tuple(report for report in kept if report.id not in undone)
