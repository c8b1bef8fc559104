"""Finds the witnesses that look like slips. They wait for the dispatcher, and count for nothing until then."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from feedroute.pipeline.dispatch.record.drafts import MOST_OF_CAPACITY, DraftStop, DraftTrip
from feedroute.pipeline.dispatch.record.sheets import MillFacts
from feedroute.pipeline.dispatch.record.stated_times import stated_times
from feedroute.pipeline.dispatch.record.ticket_orders import Unsettled, Weighing
from feedroute.pipeline.dispatch.record.witnesses import Tap
from feedroute.pipeline.display import say
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS

# A stop whose tickets come to this share of its load has all of it.
_WHOLE_LOAD = 0.9
_SAME_LINE = "The file has this very line twice, and its stop has its load without it."


def overload_words(tons: float, truck: str, capacity: float) -> str:
    return say.that(
        "That makes {} on truck {}, which holds {}. Check the {}",
        say.tons(tons),
        truck,
        say.tons(capacity),
        say.unit("tons"),
    )


def doubtful_tickets(trip: DraftTrip, mill: MillFacts) -> Iterator[Unsettled]:
    """Yield the lines that repeat another, or else as few as must go for the truck to hold the rest."""
    if repeats := [line for stop in trip.stops for line in _repeats(stop)]:
        yield from (Unsettled(line.report, _SAME_LINE, (line.order,)) for line in repeats)
        return
    known = mill.trucks.get(id_key(trip.truck))
    capacity = trip.own_sheet.capacity if trip.own_sheet else known and known.body.capacity
    for is_pickup in (False, True):
        stops = [stop for stop in trip.stops if _is_a_pickup(stop) == is_pickup]
        if capacity and (total := sum(stop.tons for stop in stops)) > MOST_OF_CAPACITY * capacity + SAME_TONS:
            why = say.that("{}.", overload_words(total, mill.truck_named(trip.truck), capacity))
            yield from (Unsettled(line.report, why, (line.order,)) for line in _heaviest(stops, total, capacity))


def _is_a_pickup(stop: DraftStop) -> bool:
    return (
        stop.weighings[0].kind == "pickup" if stop.weighings else bool(stop.planned and stop.planned.kind == "pickup")
    )


def _repeats(stop: DraftStop) -> Iterator[Weighing]:
    seen, tons = Counter[object](), 0.0
    for line in stop.weighings:
        seen[line.report.ticket] += 1
        is_whole = stop.planned is not None and tons >= _WHOLE_LOAD * stop.planned.tons
        if seen[line.report.ticket] > 1 and line.report.ticket.number and is_whole and not line.settled:
            yield line
        tons += line.tons


def _heaviest(stops: Sequence[DraftStop], total: float, capacity: float) -> Iterator[Weighing]:
    """Yield the lines that put their stops most above their loads, until the truck holds the rest."""
    above = list[tuple[float, int, Weighing]]()
    for stop in stops:
        room = stop.planned.tons if stop.planned and not stop.planned.unplanned else 0.0
        for line in stop.weighings:
            if not line.settled and line.tons > room:
                planned = bool(stop.planned and not stop.planned.unplanned)
                above.append((line.tons - room, len(above) * (not planned and line.tons <= capacity), line))
            room = max(0.0, room - line.tons)
    # Of loads that no sheet has, those that were weighed last go first.
    for tons, _, line in sorted(above, key=lambda own: (own[2].tons <= capacity, -own[1], -own[0])):
        if total <= MOST_OF_CAPACITY * capacity + SAME_TONS:
            return
        total -= tons
        yield line


def taps_on_the_wrong_trip(trips: Sequence[DraftTrip], answered: Mapping[str, bool]) -> Iterator[Tap]:
    """Yield each tap that is the only witness of its trip, and was made soon after its truck had left on another."""
    for trip in trips:
        if len(trip.taps) != 1 or trip.weighings or trip.marked or answered.get((tap := trip.taps[0]).id):
            continue
        for other in trips:
            if other is trip or not other.sheet or tap.at is None or id_key(other.truck) != id_key(trip.truck):
                continue
            stated = stated_times(other)
            if stated.depart is None or (stated.is_back and (stated.back or 0) <= tap.at):
                continue
            is_first = stated.depart < tap.at or not trip.sheet or other.sheet.begin < trip.sheet.begin
            if is_first and stated.depart <= tap.at < stated.depart + (other.sheet.back - other.sheet.depart) / 2:
                yield tap
                break
