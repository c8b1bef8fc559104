"""The drivers' reports that the dispatcher should see, and why."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.trips import RecordedStop, RecordedTrip
from feedroute.pipeline.dispatch.record.witnesses import FromDriver, Tap, TapFacts
from feedroute.pipeline.display import say
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS

NO_AMOUNT = "No amount was given. Ask the driver, and report the stop."
_WRONG_TRIP = "It is not counted. The truck had just left on another trip, so this may be a tap on the wrong trip."


class ToAnswer(NamedTuple):
    """A report that `waits` counts only if the dispatcher says so. Any other is in the record already."""

    tap: TapFacts
    doubt: str
    waits: bool = False


def unanswered(ledger: Ledger) -> list[ToAnswer]:
    """Return the problems, and the reports with a doubt, that the dispatcher has not dealt with."""
    taps = [report for report in ledger.reports if isinstance(report, TapFacts) and report.id not in ledger.answered]
    if not taps:
        return []
    doubts = defaultdict[str, list[str]](list)
    for trip in (trip for trip in ledger.trips if trip.heard.taps):
        for shown_on, doubt in _doubts(trip, ledger):
            doubts[shown_on.id].append(doubt)
    problems, waiting = ({tap.id for tap in own} for own in (ledger.record.problems, ledger.record.waiting_taps))
    late, found = {report.id for report in ledger.since_closing}, list[ToAnswer]()
    for tap in taps:
        if isinstance(tap, FromDriver):
            waits = not tap.counted and tap.tap != "problem" and tap.doubt != NO_AMOUNT
            found += [ToAnswer(tap, tap.doubt, waits)] * bool(tap.doubt or tap.tap == "problem")
        elif tap.id in late:
            found += [ToAnswer(tap, tap.doubt, tap.tap != "problem")] * bool(tap.doubt or tap.tap == "problem")
        elif tap.id in waiting:
            found.append(ToAnswer(tap, _WRONG_TRIP, waits=True))
        elif tap.id in problems or tap.id in doubts or tap.doubt:
            found.append(ToAnswer(tap, say.joined(" ", doubts.get(tap.id, ())) or tap.doubt))
    return found


def _doubts(trip: RecordedTrip, ledger: Ledger) -> Iterator[tuple[Tap, str]]:
    """Yield what differs from the plan, each with the tap on which it is shown."""
    first, planned = trip.heard.taps[0], trip.heard.sheet
    orders = [stop.load.order for stop in trip.stops if stop.heard.shown]
    moved = planned is not None and id_key(planned.truck) != id_key(trip.heard.taps[-1].seen.truck)
    if moved or any(stop.load.unplanned and stop.heard.shown and not stop.heard.weighings for stop in trip.stops):
        yield first, f"The driver had not seen your change, so the trip is put back as driven, with {listed(orders)}."
    if trip.heard.overruled:
        yield first, "You had marked this trip not loaded. The driver has gone on with it, so it counts again."
    on_board = {stop.load.key for own in ledger.trips for stop in own.stops}
    for load in planned.planned_stops if planned else ():
        if load.key not in on_board:
            yield first, f"Order {load.order} was not on the driver's page, so it is still owed."
    for place, stop in enumerate(trip.stops):
        tap = stop.heard.result_taps[-1] if stop.heard.result_taps else first
        if stop.heard.shown and not stop.heard.tons_before:
            yield from ((first, doubt) for doubt in _of_the_load(trip, stop, ledger))
            yield from ((tap, doubt) for doubt in _of_the_place(stop, ledger))
        if isinstance(stop.heard.result, Tap):
            yield from ((tap, doubt) for doubt in _of_the_result(stop, stop.heard.result))
            yield from ((tap, doubt) for doubt in _out_of_turn(trip, place, ledger))


def _of_the_load(trip: RecordedTrip, stop: RecordedStop, ledger: Ledger) -> Iterator[str]:
    seen, planned, order = stop.heard.shown[0][1], stop.heard.planned, ledger.orders.find(stop.load.order)
    if planned and planned.amended:
        return
    if order is None or (order in ledger.orders.cancelled and stop.load.unplanned):
        yield f"Order {seen.order} is cancelled, and the driver's page still had it."
        return
    meant = planned if planned and not planned.unplanned else order
    if seen.feed_type and meant.feed_type and id_key(seen.feed_type) != id_key(meant.feed_type):
        yield f"The driver's page showed {seen.feed_type}, and order {order.id} is {meant.feed_type}."
    if planned and not stop.weighed and abs(planned.tons - seen.tons) > SAME_TONS and not planned.unplanned:
        had = "was marked loaded with" if trip.heard.marked else "had"
        yield (
            say.that(
                "The driver's page showed {} of order {}, and the trip {} {}. The driver's figure counts. "
                "If another weight went, report it.",
                say.tons(seen.tons),
                order.id,
                had,
                say.tons(planned.tons),
            )
        )


def _of_the_place(stop: RecordedStop, ledger: Ledger) -> Iterator[str]:
    meant = ledger.orders.find(stop.load.order)
    for fact in ("farm", "house", "bin") if meant else ():
        shown, ordered = getattr(stop.load, fact), getattr(meant, fact)
        if id_key(shown) != id_key(ordered):
            shown, ordered = (f"{fact} {word}" if word else f"no {fact}" for word in (shown, ordered))
            yield f"The driver's page showed {shown}, and order {stop.load.order} is for {ordered}."


def _of_the_result(stop: RecordedStop, tap: Tap) -> Iterator[str]:
    if stop.doubt:
        yield NO_AMOUNT
    elif stop.wanted != stop.load.wanted:
        yield "The order had been cut or cancelled by then."
    for word in () if stop.doubt else stop.heard.result_words[-1:]:
        if isinstance(word, said.NotMade):
            yield "The desk had it that the truck did not get there. The driver's report counts."
        elif isinstance(word, said.Delivered) and word.source == "desk" and stop.outcome.source != "scale":
            tons = stop.outcome.loaded if word.tons is None else word.tons
            if abs(tons - stop.outcome.tons) > SAME_TONS:
                yield say.that("The desk had {} for that stop. The driver's report counts.", say.tons(tons))


def _out_of_turn(trip: RecordedTrip, place: int, ledger: Ledger) -> Iterator[str]:
    """Tell of a feed that the driver unloaded after one that it must not follow."""
    stop = trip.stops[place]
    feed = ledger.plan.mill.feeds.get(id_key(stop.load.feed_type))
    if feed and stop.outcome.tons and stop.load.kind == "delivery":
        for other in trip.stops[:place]:
            if other.outcome.tons and id_key(other.load.feed_type) in feed.not_after:
                yield f"This {feed.name} was unloaded after {other.load.feed_type}, which it must not follow."
