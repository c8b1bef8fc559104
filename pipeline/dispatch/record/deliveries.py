"""The record as rows: one for each delivery, pickup and return. Form 1, the forecast and the exports read these."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from feedroute.pipeline.dispatch.record.cleanings import Followed, followed
from feedroute.pipeline.dispatch.record.handover import LastDriven
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.sheets import Consignment, FeedUsed
from feedroute.pipeline.dispatch.record.trips import RecordedTrip
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.display.spreadsheets import weight_cells
from feedroute.pipeline.files.formats.plan_json import time_text
from feedroute.pipeline.files.formats.spreadsheet import Cell, Rows
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.plan import Source

UNKNOWN_TRUCK = "unknown"
_FORM_1 = (
    "date truck trip stop farm house order delivery_qty delivery_unit feed_type pickup_qty pickup_unit "
    "pickup_feed_type odometer_start odometer_end recorded_by"
)


class DeliveryRow(NamedTuple):
    """`date` is the working day, and `at` the time by the wall clock. A return is feed that never left the truck.

    `feeds_before` were on the truck's trip before, and `medicated_before` has the medicated ones of those and of the
    feeds that were unloaded earlier on this trip. The sheet called for `cleaning`, and `cleaning_missed` was due too.
    """

    date: str
    at: str | None
    kind: Literal["delivery", "pickup", "return"]
    order: str
    farm: str
    farm_name: str
    house: str
    bin: str
    feed_type: str
    tons: float
    truck: str | None = None
    trip: int | None = None
    driver: str | None = None
    tanks: Sequence[int] = ()
    lot: str = ""
    ticket: str = ""
    source: Source = "desk"
    medicated: str = ""
    feeds_before: Sequence[str] = ()
    feeds_earlier_on_trip: Sequence[str] = ()
    medicated_before: Sequence[str] = ()
    cleaning: Sequence[str] = ()
    cleaning_missed: Sequence[str] = ()


def delivery_rows(ledger: Ledger, clock: DayClock, earlier: Mapping[str, LastDriven]) -> list[DeliveryRow]:
    """By time. What is still on board has no row. `earlier` has each truck as other days left it."""
    after = followed(ledger, earlier)
    timed = [pair for trip in ledger.trips for pair in _rows_of(trip, after[trip.key], clock)]
    timed += ((own.at or 0, row_of(own.load, clock, own.at, own.load.tons)) for own in ledger.off_plan)
    return [row for _, row in sorted(timed, key=lambda pair: (pair[0], not pair[1].truck, pair[1].truck))]


def row_of(load: Consignment, clock: DayClock, at: float | None, tons: float, **more: Any) -> DeliveryRow:
    names = load.model_dump(include={"kind", "order", "farm", "farm_name", "house", "bin", "feed_type", "medicated"})
    when = time_text(clock.date, at, clock.zone)
    return DeliveryRow(date=str(clock.date), at=when, tons=round(tons, 6), **(names | more))


def _rows_of(trip: RecordedTrip, own: Followed, clock: DayClock) -> Iterator[tuple[float, DeliveryRow]]:
    earlier: dict[FeedUsed, None] = {}
    # The trips of format 2 have their stops in the sheet's order.
    for stop in sorted(trip.stops, key=lambda stop: stop.arrive):
        load = stop.load
        before = dict.fromkeys((*own.before.feeds, *earlier))
        facts = {
            "truck": trip.truck,
            "trip": trip.number,
            "driver": trip.sheet.driver,
            "tanks": list(load.tanks),
            "lot": stop.lot,
            "ticket": stop.ticket,
            "source": "presumed" if stop.doubt else stop.outcome.source,
            "feeds_before": [feed.name for feed in own.before.feeds],
            "feeds_earlier_on_trip": [feed.name for feed in earlier],
            "medicated_before": [feed.name for feed in before if feed.medicated],
            "cleaning": list(trip.sheet.cleaning),
            "cleaning_missed": list(own.missed),
        }
        if stop.outcome.delivered:
            yield stop.arrive, row_of(load, clock, stop.arrive, stop.outcome.delivered, **facts)
        if trip.returned_at is not None and stop.undelivered > SAME_TONS / 2:
            facts |= {"kind": "return", "ticket": stop.tickets_out_and_back}
            yield trip.returned_at, row_of(load, clock, trip.returned_at, stop.undelivered, **facts)
        if stop.outcome.tons and load.feed_type and load.kind == "delivery":
            earlier[FeedUsed(load.feed_type, load.medicated)] = None


def odometers(trips: Iterable[RecordedTrip]) -> dict[int, float | None]:
    """Return where each trip's odometer stood when the truck's trip before came back, by the trip's key."""
    ends, before = dict[str, float | None](), {}
    for trip in trips:
        before[trip.key], ends[trip.truck] = ends.get(trip.truck), trip.odometer_end
    return before


def form_1(ledger: Ledger, date: datetime.date, metric: bool) -> Rows:
    """The trips as driven, with the tons that were delivered. A ticket is one stop there, so A's second load is A/2."""
    rows: list[list[Cell]] = [[name + " (km)" * (metric and "odometer" in name) for name in _FORM_1.split()]]
    rides, before = Counter[str](), odometers(ledger.trips)

    def add(truck: str, trip: int, loads: Iterable[tuple[Consignment, float]], *odometer: float | None) -> None:
        readings = [miles and round(Reader(metric=metric).number(miles, "miles"), 3) for miles in odometer]
        for stop, (load, tons) in enumerate((pair for pair in loads if pair[1]), 1):
            rides[load.order] += 1
            ticket = load.order if rides[load.order] == 1 else f"{load.order}/{rides[load.order]}"
            weights, unit = weight_cells([tons], metric, 6)
            own: list[Cell] = [*weights, unit, load.feed_type]
            cells = [None, None, None, *own] if load.kind == "pickup" else [*own, None, None, None]
            rows.append([date, truck, trip, stop, load.farm, load.house, ticket, *cells, *readings, "desk"])

    for trip in sorted(ledger.trips, key=lambda trip: (trip.truck, trip.number)):
        start = before[trip.key] if trip.odometer_start is None else trip.odometer_start
        loads = ((stop.load, stop.outcome.delivered) for stop in sorted(trip.stops, key=lambda stop: stop.arrive))
        add(trip.truck, trip.number, loads, start, trip.odometer_end)
    for number, report in enumerate(ledger.off_plan, 1):
        add(UNKNOWN_TRUCK, number, [(report.load, report.load.tons)], None, None)
    return rows
