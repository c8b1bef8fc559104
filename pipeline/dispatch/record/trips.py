"""A trip as it was driven, and what became of each of its stops. `reconstruct` works these out."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from feedroute.pipeline.dispatch.record.drafts import DraftStop, DraftTrip
from feedroute.pipeline.dispatch.record.sheets import FeedUsed, Sheet, SheetStop, feeds_on
from feedroute.pipeline.model.plan import Delay, Outcome

# Later than any stop: a truck's return says nothing of when it reached its farms.
AFTER_ALL = 1e6


@dataclass(frozen=True, slots=True)
class RecordedStop:
    """`load` has the facts as they were witnessed, with the tons that it was meant to bring and its time if on time.

    `wanted` is set where the order was cut or cancelled on the way. A stop is `reported` if a person said what became
    of it, and `settled` once no change of its order can reach it. `doubt` says why nobody knows what it got.
    """

    load: SheetStop
    arrive: float
    outcome: Outcome
    wanted: float | None
    reported: bool
    settled: bool
    weighed: bool
    stated_arrival: bool
    doubt: str
    heard: DraftStop = field(compare=False, repr=False)

    @property
    def undelivered(self) -> float:
        """The tons that stay on the truck. A pickup that was not made leaves none."""
        return 0.0 if self.load.kind == "pickup" else round(self.outcome.loaded - self.outcome.tons, 10)

    @property
    def ticket(self) -> str:
        """The numbers of its tickets, with `|` between."""
        return _joined(line.report.ticket.number for line in self.heard.weighings)

    @property
    def tickets_out_and_back(self) -> str:
        return _joined(line.report.ticket.number for line in (*self.heard.weighings, *self.heard.returns))

    @property
    def lot(self) -> str:
        return _joined(line.report.ticket.lot for line in (*self.heard.weighings, *self.heard.returns))


def _joined(names: Iterable[str]) -> str:
    return "|".join(dict.fromkeys(filter(None, names)))


@dataclass(frozen=True, slots=True)
class RecordedTrip:
    """`sheet` has its truck, driver and route as they were witnessed. `heard` has the witnesses, and its own sheet.

    A time is `stated` if a witness gave it. The trip is `over` if it is `reported_back`, or presumed to be.
    `returned_at` is when its undelivered feed came back.
    """

    sheet: Sheet
    number: int
    depart: float
    back: float
    miles: float
    stops: tuple[RecordedStop, ...]
    delay: Delay | None
    stated_depart: bool
    stated_back: float | None
    reported_back: bool
    over: bool
    broken: bool
    returned_at: float | None
    odometer_start: float | None
    odometer_end: float | None
    heard: DraftTrip = field(compare=False, repr=False)

    @property
    def key(self) -> int:
        return self.sheet.key

    @property
    def truck(self) -> str:
        return self.sheet.truck

    @property
    def name(self) -> str:
        return f"Truck {self.truck}, trip {self.number}"

    @property
    def confirmed(self) -> bool:
        """Whether a witness says that it was loaded, and not the clock alone."""
        return self.heard.witnessed

    @property
    def begin(self) -> float:
        return self.depart - self.sheet.load_minutes

    @property
    def due_back(self) -> float:
        """When it would be back with no delay."""
        return self.sheet.back + self.depart - self.sheet.depart

    @property
    def stated_arrivals(self) -> list[float]:
        return [stop.arrive for stop in self.stops if stop.stated_arrival]

    @property
    def first_result_at(self) -> float | None:
        """The first stated time at a farm, or back at the mill."""
        return min(self.stated_arrivals, default=self.stated_back)

    @property
    def known_until(self) -> float | None:
        """The last stated time."""
        return self.stated_back or max(self.stated_arrivals, default=self.depart if self.stated_depart else None)

    @property
    def called_at(self) -> list[SheetStop]:
        return [stop.load for stop in self.stops if stop.outcome.status != "not_reached"]

    @property
    def feeds(self) -> tuple[FeedUsed, ...]:
        return feeds_on(stop.load for stop in self.stops)

    @property
    def has_results(self) -> bool:
        """Whether a witness has said that it is back, or what became of a stop."""
        return self.reported_back or any(stop.reported for stop in self.stops)
