"""What the papers say of each stop and each tank."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from feedroute.pipeline import DayPlan, Farm, Order, Study
from feedroute.pipeline.toolkit.papers import POUNDS_PER_TON, Body, Settings, Stop, Trip, id_key, loader
from feedroute.pipeline.toolkit.words import Reader, say


@dataclass(frozen=True)
class Call:
    """A stop with its order and farm. `pounds` has the load of each of its tanks."""

    number: int
    stop: Stop
    order: Order
    farm: Farm
    pounds: dict[int, int]
    medicated: str
    bulk: float = 1.0
    quarantined: bool = False

    @property
    def total_pounds(self) -> int:
        return round(self.stop.tons * POUNDS_PER_TON)

    @property
    def pounds_unloaded(self) -> int:
        return round(self.stop.unloads * POUNDS_PER_TON)

    @property
    def warning(self) -> str:
        """What the driver must do otherwise than the load suggests."""
        outcome, verb = self.stop.outcome, "PICK UP" if self.stop.kind == "pickup" else "UNLOAD"
        if outcome is None or outcome.status not in ("on_board", "cancelled", "not_reached") or not self.stop.withheld:
            return ""
        if outcome.status == "on_board":
            return say.that("{} ONLY {}", verb, say.amount(self.pounds_unloaded, "lb", 0))
        why = "cancelled or changed" if outcome.status == "cancelled" else "truck out of service"
        return say.that("DO NOT {}: {}", verb, why)

    @property
    def result(self) -> str:
        """What a person or the scale has said of a stop that was made."""
        outcome = self.stop.outcome
        known = outcome and outcome.source != "presumed" and outcome.status in ("delivered", "short", "refused")
        return outcome.status if outcome and known else ""


@dataclass(frozen=True)
class Tank:
    number: int
    tons: float
    call: Call | None

    @property
    def pounds(self) -> int:
        return self.call.pounds[self.number] if self.call else 0

    @property
    def fill(self) -> float:
        return min(1.0, self.pounds * (self.call.bulk if self.call else 1) / POUNDS_PER_TON / self.tons)


@dataclass(frozen=True)
class PaperTrip:
    """A trip with all that its papers need."""

    trip: Trip
    body: Body
    calls: list[Call]
    faults: list[str]
    loads_at: float

    def tanks(self, kind: str = "delivery") -> list[Tank]:
        """Front to back."""
        holder = {tank: call for call in self.calls if call.stop.kind == kind for tank in call.pounds}
        return [Tank(number, tons, holder.get(number)) for number, tons in enumerate(self.body.tanks, 1)]

    @property
    def gross_pounds(self) -> int | None:
        """The truck's weight as it leaves the mill, where its tare is known."""
        return None if self.body.tare is None else round((self.body.tare + self.trip.tons) * POUNDS_PER_TON)

    @property
    def has_pickups(self) -> bool:
        return any(call.stop.kind == "pickup" for call in self.calls)


def runs_of(study: Study, plan: DayPlan, settings: Settings | None = None) -> list[PaperTrip]:
    day, settings = study.records.day(plan.date), settings or study.settings
    orders = {order.id: order for order in day.orders}
    if study.records.benchmark:
        bodies = {trip.truck: study.records.benchmark.trucks[0].body for trip in plan.trips}
    else:
        bodies = {truck.id: truck.body for truck in study.workload.fleet(day, settings)}
    runs, reader = [], study.reader
    for trip in plan.trips:
        body = trip.body or bodies.get(trip.truck, Body(0))
        calls = []
        for number, stop in enumerate(trip.stops, 1):
            order = orders[stop.order]
            if trip.recorded:
                order = replace(order, feed_type=stop.feed_type, house=stop.house, bin=stop.bin)
            feed = study.records.feeds.get(id_key(order.feed_type))
            medicated, bulk = (feed.medicated, feed.bulk(settings.fleet.rated_density)) if feed else ("", 1.0)
            farm = study.farms[order.farm]
            quarantined = farm.biosecurity >= (settings.fleet.quarantine_level or math.inf)
            calls.append(
                Call(number, stop, order, farm, dict(_pounds(body, stop, reader)), medicated, bulk, quarantined)
            )
        faults = [fault.message for fault in plan.violations if (fault.truck, fault.trip) == (trip.truck, trip.number)]
        runs.append(PaperTrip(trip, body, calls, faults, (trip.depart or 0) - settings.fleet.load_minutes))
    return runs


def _pounds(body: Body, stop: Stop, reader: Reader) -> Iterator[tuple[int, int]]:
    """Yield each tank's whole pounds. Shown as pounds or as kilograms, they add up to the order's."""
    tanks = [tank for tank in dict.fromkeys(stop.tanks) if 1 <= tank <= len(body.tanks)]
    per_pound, so_far, given = reader.number(1, "lb"), 0.0, 0
    for tank, tons in zip(tanks, loader(body).spread(stop.tons, tanks), strict=True):
        so_far += tons * POUNDS_PER_TON
        shown = round(per_pound * round(so_far))
        yield tank, round((shown - given) / per_pound)
        given = shown
