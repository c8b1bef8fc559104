"""A trip while it is being put together: its sheet, if it has one, and all the witnesses that are about it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.sheets import Sheet, SheetStop
from feedroute.pipeline.dispatch.record.ticket_orders import Weighing
from feedroute.pipeline.dispatch.record.witnesses import Loaded, OfStop, OfTrip, SeenStop, Tap
from feedroute.pipeline.model.farm import id_key

Word = TypeVar("Word", bound=OfTrip)
# A trip that is said to have carried more than this share of its truck's capacity is a slip of the keys.
MOST_OF_CAPACITY = 1.1
# Loads that differ by less are taken to be the same one, weighed twice.
ALIKE_TONS = 1.0


@dataclass(eq=False)
class DraftStop:
    """`planned` is its load in the plan, which another trip's sheet may have had.

    `shown` has the stop as each tap on its trip showed it, and `taps` those on the stop itself. Both are in the order
    tapped. Where tickets name two feeds for one load it is two stops, and `tons_before` are those of the first.
    """

    order: str
    planned: SheetStop | None = None
    shown: list[tuple[Tap, SeenStop]] = field(default_factory=list)
    taps: list[Tap] = field(default_factory=list)
    weighings: list[Weighing] = field(default_factory=list)
    returns: list[Weighing] = field(default_factory=list)
    words: list[OfStop] = field(default_factory=list)
    tons_before: float = 0.0

    @property
    def weighed_tons(self) -> float:
        return round(sum(weighing.tons for weighing in self.weighings), 10)

    @property
    def tons(self) -> float:
        """The tons that were loaded for it, as far as anybody says."""
        if self.weighings:
            return self.weighed_tons
        return self.shown[0][1].tons if self.shown else self.planned.tons if self.planned else 0.0

    @property
    def result_taps(self) -> list[Tap]:
        return [tap for tap in self.taps if tap.tap != "problem"]

    @property
    def result_words(self) -> list[said.Delivered | said.NotMade | said.InDoubt]:
        return [word for word in self.words if isinstance(word, said.Delivered | said.NotMade | said.InDoubt)]

    @property
    def result(self) -> Tap | said.Delivered | said.NotMade | said.InDoubt | None:
        """The report that counts: the driver's last, unless the dispatcher has overruled it or there is none."""
        if not (self.taps or self.words):
            return None
        words = self.result_words
        overruled = {name for word in words for name in word.overrules}
        taps = [tap for tap in self.result_taps if tap.id not in overruled]
        return taps[-1] if taps else words[-1] if words else None

    def as_directed(self, load: SheetStop) -> SheetStop:
        """Return the load with the house and bin to which it was sent on the way, until its driver reports the stop."""
        if not (self.planned and self.planned.amended and self.planned.farm == load.farm) or self.result_taps:
            return load
        return load.model_copy(update={"house": self.planned.house, "bin": self.planned.bin})


@dataclass(eq=False)
class DraftTrip:
    """`marks` are the dispatcher's reports that it was loaded, and `words` the further ones on the trip as a whole.

    `overruled` has the taps that the dispatcher's "Not loaded" took off, where the driver went on all the same.
    """

    sheet: Sheet | None = None
    marks: list[Loaded] = field(default_factory=list)
    words: list[OfTrip] = field(default_factory=list)
    taps: list[Tap] = field(default_factory=list)
    problems: list[Tap] = field(default_factory=list)
    overruled: list[Tap] = field(default_factory=list)
    weighings: list[Weighing] = field(default_factory=list)
    stops: list[DraftStop] = field(default_factory=list)
    marked: bool = False

    @property
    def truck(self) -> str:
        """The scale is believed first, then the driver, then the plan."""
        for weighing in self.weighings:
            if weighing.report.ticket.truck and weighing.kind != "return":
                return weighing.report.ticket.truck
        if self.taps:
            return self.taps[-1].seen.truck
        return self.sheet.truck if self.sheet else ""

    @property
    def own_sheet(self) -> Sheet | None:
        """Its sheet, if that was for the truck that drove it."""
        return self.sheet if self.sheet and id_key(self.sheet.truck) == id_key(self.truck) else None

    @property
    def witnessed(self) -> bool:
        return bool(self.marked or self.taps or self.weighings)

    @property
    def has_road_witness(self) -> bool:
        """Whether the scale or a driver has spoken of it."""
        return bool(self.taps or self.weighings)

    @property
    def orders(self) -> dict[str, float]:
        """The tons of each order that its driver's page showed, or else its sheet, and of any other on its tickets."""
        stops = self.taps[-1].seen.stops if self.taps else self.sheet.stops if self.sheet else ()
        tons = dict[str, float]()
        for stop in stops:
            tons[stop.order] = tons.get(stop.order, 0.0) + stop.tons
        return {weighing.order: weighing.tons for weighing in self.weighings} | tons

    def said(self, kind: type[Word]) -> Iterator[Word]:
        return (word for word in self.words if isinstance(word, kind))
