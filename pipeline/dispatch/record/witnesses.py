"""What was said, just as it was said: scale tickets, drivers' taps and the dispatcher's word.

Each report is added once, and never changed. Times are minutes after the day's midnight. These classes are the stored
format: add fields with defaults, and rename none.
"""

import secrets
from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import Field, PlainSerializer, PlainValidator

from feedroute.pipeline.dispatch.record.sheets import Consignment, Sheet, Stored
from feedroute.pipeline.display.message import from_stored, to_stored
from feedroute.pipeline.files.records.tickets import ScaleTicket
from feedroute.pipeline.model.order import Kind
from feedroute.pipeline.model.plan import Source

# A message of the desk's own. It is stored with its values, so that it reads in the units of the day it is read on.
Words = Annotated[str, PlainValidator(from_stored), PlainSerializer(to_stored)]


class Entry(Stored):
    id: str = Field(default_factory=lambda: secrets.token_hex(5))
    source: Source = "desk"


class Ticket(Entry):
    """One line of the scale's export. Lines that came together have the same `file`.

    `at` is its time in the day's minutes, and `farms` has the id of each farm that its words may mean.
    With a `doubt`, it waits for the dispatcher.
    """

    report: Literal["ticket"] = "ticket"
    ticket: ScaleTicket
    file: str = ""
    at: float | None = None
    # What is weighed back once its day's work is over does not say when its trip ended.
    after_hours: bool = False
    farms: tuple[str, ...] = ()
    doubt: Words = ""


class SeenStop(Stored):
    """A stop as a driver's page showed it. `wanted` is set where only so many of its tons were to be unloaded.

    The pages of an earlier release did not state what is None here.
    """

    order: str
    farm: str
    tons: float
    wanted: float | None = None
    kind: Kind | None = None
    house: str | None = None
    bin: str | None = None
    feed_type: str | None = None
    medicated: str = ""
    tanks: tuple[int, ...] | None = None


class SeenTrip(Stored):
    """A trip as a driver's page showed it. The plan may have changed by the time that a tap on it comes in.

    `before` has the orders of each of the truck's earlier trips, and `follows` the id of a tap that it had already.
    """

    truck: str
    number: int
    key: int
    stops: tuple[SeenStop, ...]
    before: tuple[tuple[str, ...], ...] = ()
    cleaning: tuple[str, ...] | None = None
    follows: str = ""

    @property
    def orders(self) -> tuple[str, ...]:
        return tuple(sorted(stop.order for stop in self.stops))


TapKind = Literal["loaded", "delivered", "short", "back", "problem", "withdrawn"]


class TapFacts(Entry):
    """`tapped` is the phone's time, and `at` the same in the day's minutes if it lies on the day.

    `stop` counts from 0. A tap with a `doubt` is shown to the dispatcher, whatever else it does.
    """

    driver: str
    tap: TapKind
    seen: SeenTrip
    stop: int | None = None
    tons: float | None = None
    note: str = ""
    tapped: str = ""
    at: float | None = None
    doubt: Words = ""

    @property
    def seen_stop(self) -> SeenStop | None:
        return None if self.stop is None else self.seen.stops[self.stop]


class Tap(TapFacts):
    """What a driver tapped, with all that the page showed.

    The phone calls it `sent_as`, and names by that the tap which one `takes_back`. Pages of earlier releases name none.
    """

    report: Literal["tap"] = "tap"
    sent_as: str = ""
    takes_back: str = ""


class Loaded(Entry, Sheet):
    """The dispatcher says that the trip of this sheet was driven. Further words on the trip name this report.

    A `tick` at closing says nothing of the truck's earlier trips. `format` is that of the store which filed it.
    """

    report: Literal["loaded"] = "loaded"
    tick: bool = False
    format: int = 2


class OfTrip(Entry):
    """The dispatcher's word on the trip whose `Loaded` report has the id `trip`.

    On the fact that it gives, it wins over the taps and tickets that it `overrules`, and over no others.
    """

    trip: str
    overrules: tuple[str, ...] = ()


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


class Odometer(OfTrip):
    report: Literal["odometer"] = "odometer"
    start: float | None = None
    end: float | None = None


class Returned(OfTrip):
    """The feed that stayed on the truck is back at the mill."""

    report: Literal["returned"] = "returned"
    at: float | None = None


class OfStop(OfTrip):
    """`stop` counts from 0, on the sheet of the `Loaded` report."""

    stop: int


class Weighed(OfStop):
    """The tons that were really loaded for a stop. In format 2, `ticket` tied a scale ticket to its stop."""

    report: Literal["weighed"] = "weighed"
    tons: float
    ticket: str = ""


class Delivered(OfStop):
    """With no `tons` the stop got what its sheet said, and with 0 it was refused. It had been made `by` that time."""

    report: Literal["delivered"] = "delivered"
    tons: float | None = None
    at: float | None = None
    by: float | None = None


class NotMade(OfStop):
    """The truck did not get to this stop."""

    report: Literal["not_made"] = "not_made"


class InDoubt(OfStop):
    """A stored plan says that nobody knows what this stop got."""

    report: Literal["in_doubt"] = "in_doubt"


class Overruled(Entry):
    """The dispatcher says that the witnesses with the ids `of` are wrong altogether. `text` is for the history."""

    report: Literal["overruled"] = "overruled"
    of: tuple[str, ...]
    text: Words


class TicketSettled(Entry):
    """The dispatcher says that a ticket counts: for the plan's `load` of this `order`, or with none as it stands."""

    report: Literal["settled"] = "settled"
    ticket: str
    order: str = ""
    load: int | None = None


class SetAside(Entry):
    """The dispatcher says that a ticket belongs to no stop."""

    report: Literal["set_aside"] = "set_aside"
    ticket: str


class Answered(Entry):
    """The dispatcher has dealt with the tap or the alert `of`. A tap that waited is `counted`, or is not.

    `text` has an alert's words, for the history.
    """

    report: Literal["answered"] = "answered"
    of: str
    text: Words = ""
    counted: bool = False


class OutOfService(Entry):
    """With no `until`, a `lasting` one holds on later days too."""

    report: Literal["out_of_service"] = "out_of_service"
    truck: str
    at: float
    until: float | None = None
    lasting: bool = True


class InService(Entry):
    report: Literal["in_service"] = "in_service"
    truck: str
    at: float


class FeedUnavailable(Entry):
    """No trip may load this feed before `until`. With None, it is there again."""

    report: Literal["feed_unavailable"] = "feed_unavailable"
    feed: str
    until: float | None


class LineStopped(Entry):
    """A line makes nothing from `since` on: until `until`, or for the rest of the day."""

    report: Literal["line_stopped"] = "line_stopped"
    line: int
    since: float
    until: float | None = None


class StockCounted(Entry):
    """The mill's bins held these tons of a feed `at` that time."""

    report: Literal["stock_counted"] = "stock_counted"
    feed: str
    tons: float
    at: float


class Waived(Entry):
    """So many more tons of an order need not go. Negative tons take a waiver back."""

    report: Literal["waived"] = "waived"
    order: str
    tons: float


class DeliveredOffPlan(Entry):
    """A list marks an order delivered that no known trip took, when it had `covered` tons on known ones."""

    report: Literal["delivered_off_plan"] = "delivered_off_plan"
    load: Consignment
    at: float | None = None
    covered: float | None = None


class Noted(Entry):
    """For the history alone, such as a cancellation or a reopening.

    A quarantine notes its farm with the biosecurity `levels` before and after, for Undo.
    """

    report: Literal["noted"] = "noted"
    text: Words
    levels: tuple[str, float, float] | None = None


class Closed(Entry):
    """The day was closed. Until it is reopened, the witnesses that come after this one wait."""

    report: Literal["closed"] = "closed"
    text: Words


class Undone(Entry):
    """Undo took these reports back, or with `redone` Redo put them in force again."""

    report: Literal["undone"] = "undone"
    reports: tuple[str, ...]
    redone: bool = False


# Only format 2 wrote the reports from here on. `store/format_2.py` says what they amount to.


class FromDriver(TapFacts):
    """A tap. If it was `counted`, the words that it amounted to follow it, with the driver as their source."""

    report: Literal["from_driver"] = "from_driver"
    counted: bool = False


class NotLoaded(OfTrip):
    report: Literal["not_loaded"] = "not_loaded"


class NotBack(OfTrip):
    report: Literal["not_back"] = "not_back"


class NotYet(OfStop):
    report: Literal["not_yet"] = "not_yet"


class Amended(OfStop):
    report: Literal["amended"] = "amended"
    wanted: float | None = None
    house: str = ""
    bin: str = ""
    feed_type: str = ""
    medicated: str = ""


class CarriedOn(Entry):
    report: Literal["carried_on"] = "carried_on"
    order: str
    tons: float


Report = Annotated[
    Ticket
    | Tap
    | Loaded
    | Left
    | Late
    | Back
    | Odometer
    | Returned
    | Weighed
    | Delivered
    | NotMade
    | InDoubt
    | Overruled
    | TicketSettled
    | SetAside
    | Answered
    | OutOfService
    | InService
    | FeedUnavailable
    | LineStopped
    | StockCounted
    | Waived
    | DeliveredOffPlan
    | Noted
    | Closed
    | Undone
    | FromDriver
    | NotLoaded
    | NotBack
    | NotYet
    | Amended
    | CarriedOn,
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
