"""Feed that has left the mill and that is no delivery so far. A trace must tell of it all the same."""

from collections.abc import Iterator
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.deliveries import DeliveryRow, row_of
from feedroute.pipeline.dispatch.record.history import ticket_words
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.sheets import Consignment, MillFacts
from feedroute.pipeline.dispatch.record.ticket_orders import Unsettled
from feedroute.pipeline.dispatch.record.trips import RecordedStop, RecordedTrip
from feedroute.pipeline.dispatch.record.witnesses import SetAside, Ticket
from feedroute.pipeline.display import say
from feedroute.pipeline.files.records.ticket_rules import identity
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS

_CLOSED = "The day is closed. Reopen it for the ticket to be matched or settled."
_VOID_TOO_LATE = "It is void, and the day is closed. Reopen it for the ticket to be taken off."


class Uncounted(NamedTuple):
    """`row` has its facts as a search sees them. `why` is `on_board`, `in_doubt`, `unsettled` or `void`."""

    row: DeliveryRow
    why: str
    message: str


def unsettled(ledger: Ledger) -> Iterator[Unsettled]:
    late = [report for report in ledger.since_closing if isinstance(report, Ticket | SetAside)]
    aside = {report.ticket for report in late if isinstance(report, SetAside)}
    waiting = (
        Unsettled(own, _VOID_TOO_LATE if own.ticket.void else _CLOSED) for own in late if isinstance(own, Ticket)
    )
    return (own for own in (*ledger.record.unsettled, *waiting) if own.report.id not in aside)


def may_be_in_doubt(row: DeliveryRow) -> bool:
    """A stop in doubt has no other row than this, once its truck is back."""
    return row.kind == "return" and row.source == "presumed"


def uncounted(ledger: Ledger, clock: DayClock) -> Iterator[Uncounted]:
    for trip in ledger.trips:
        for stop in (stop for stop in trip.stops if stop.load.kind == "delivery"):
            yield from _of_a_stop(trip, stop, clock)
    waiting = [own.report for own in unsettled(ledger)]
    for report in (report for report in waiting if not report.ticket.void):
        yield _of_a_ticket(report, ledger.plan.mill, clock, "unsettled", "It waits to be settled at the desk.")
    voids = {identity(report.ticket) for report in waiting if report.ticket.void}
    for line in (line for trip in ledger.trips for line in trip.heard.weighings):
        if identity(line.report.ticket) in voids:
            words = "It was voided after its day was closed, and counts until that day is reopened."
            yield _of_a_ticket(line.report, ledger.plan.mill, clock, "void", words)


def _of_a_stop(trip: RecordedTrip, stop: RecordedStop, clock: DayClock) -> Iterator[Uncounted]:
    load, tons = stop.load, stop.outcome.loaded - stop.outcome.delivered
    if tons <= SAME_TONS or not (stop.doubt or stop.outcome.status == "on_board" or trip.returned_at is None):
        return
    row = row_of(load, clock, None, tons, truck=trip.truck, trip=trip.number, lot=stop.lot, ticket=stop.ticket)
    what = say.that(
        "{} of {}", say.tons(tons), load.feed_type or "feed"
    ) + f", lot {stop.lot.replace('|', ', ')}," * bool(stop.lot)
    what += f" for order {load.order} at farm {load.farm}"
    if stop.doubt:
        yield Uncounted(row, "in_doubt", say.that("{} may have delivered {}: {}.", trip.name, what, stop.doubt))
    else:
        yield Uncounted(row, "on_board", say.that("{} is still carrying {}.", trip.name, what))


def _of_a_ticket(report: Ticket, mill: MillFacts, clock: DayClock, why: str, words: str) -> Uncounted:
    ticket, feed = report.ticket, mill.feeds.get(id_key(report.ticket.feed_type))
    load = Consignment(
        order=ticket.order,
        farm=report.farms[0] if len(report.farms) == 1 else ticket.farm,
        tons=ticket.tons,
        feed_type=feed.name if feed else ticket.feed_type,
        medicated=feed.medicated if feed else "",
    )
    row = row_of(load, clock, None, ticket.tons, truck=ticket.truck or None, lot=ticket.lot, ticket=ticket.number)
    return Uncounted(row, why, say.that("{}. {}", ticket_words(ticket), words))
