"""Which order each scale ticket is for. One that fits none, or several, waits for the dispatcher."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from feedroute.pipeline.dispatch.orders.book import Orders
from feedroute.pipeline.dispatch.record.sheets import KnownFeed, MillFacts, Sheet
from feedroute.pipeline.dispatch.record.witnesses import Ticket, TicketSettled
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.files.tables.statuses import TicketKind
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Kind, Order


class Weighing(NamedTuple):
    """A ticket that counts for an order. `feed` is its own, if the mill knows that name."""

    report: Ticket
    order: str
    kind: TicketKind
    feed: KnownFeed | None
    settled: TicketSettled | None

    @property
    def tons(self) -> float:
        return self.report.ticket.tons


class Unsettled(NamedTuple):
    """A ticket that counts for no stop yet, and why. `orders` has the ids of those that it may be for."""

    report: Ticket
    why: str
    orders: tuple[str, ...] = ()


class OrderFinder:
    """The day's orders, under all that a ticket may call them."""

    def __init__(self, orders: Orders, sheets: Sequence[Sheet], mill: MillFacts) -> None:
        self._mill, self._cancelled = mill, {order.id for order in orders.cancelled}
        self._by_id = {order.id: order for order in (*orders.current, *orders.cancelled)}
        self._by_name, self._by_farm = defaultdict[str, list[Order]](list), defaultdict[str, list[Order]](list)
        listed = {entry.id: entry.ticket or entry.order.id for entry in orders.listed if not entry.order.ticketless}
        self._listed_as = {order: id_key(name) for order, name in listed.items()}
        for order in self._by_id.values():
            # A list's second feed on the ticket A is the order A-2.
            for name in dict.fromkeys(map(id_key, (order.id, listed.get(order.id, ""), re.sub(r"-\d$", "", order.id)))):
                self._by_name[name].append(order)
            self._by_farm[id_key(order.farm)].append(order)
        self._trucks = {(stop.order, id_key(sheet.truck)) for sheet in sheets for stop in sheet.stops}
        self._kept = {ticket: stop for sheet in sheets for stop in sheet.stops for ticket in stop.tickets}

    def place(self, report: Ticket, settled: TicketSettled | None) -> Weighing | Unsettled:
        """A ticket keeps the order that it had when the plan was last changed, whatever orders have come since."""
        feed = self._mill.feeds.get(id_key(report.ticket.feed_type))
        if settled and not settled.order:
            return Weighing(
                report, own_order(report), "pickup" if report.ticket.weighs_in else "delivery", feed, settled
            )
        if settled:
            kind = order.kind if (order := self._by_id.get(settled.order)) else "delivery"
            return Weighing(report, settled.order, _kind(report, kind), feed, settled)
        if stop := self._kept.get(report.id):
            return Weighing(report, stop.order, _kind(report, stop.kind), feed, None)
        orders = self.fitting(report)
        if report.doubt or len(orders) != 1:
            why = report.doubt or (f"{count(len(orders), 'stop')} fit it." if orders else "No stop fits it.")
            return Unsettled(report, why, tuple(order.id for order in orders))
        return Weighing(report, orders[0].id, _kind(report, orders[0].kind), feed, None)

    def fitting(self, report: Ticket) -> list[Order]:
        """Return the orders that a ticket names, narrowed by each further thing that it says, where that leaves any."""
        ticket, farms = report.ticket, {id_key(farm) for farm in (*report.farms, report.ticket.farm)} - {""}

        def is_its_place(order: Order) -> bool:
            return (not farms or id_key(order.farm) in farms) and _agree(ticket.house, order.house)

        orders = self._named(report, is_its_place) or [
            order
            for farm in sorted(farms)
            for order in self._by_farm.get(farm, ())
            if is_its_place(order) and (order.ticketless or not ticket.order)
        ]
        if ticket.kind == "delivery":
            orders = [order for order in orders if order.kind == "delivery"]
        feed = known.name if (known := self._mill.feeds.get(id_key(ticket.feed_type))) else ticket.feed_type
        tests: list[Callable[[Order], bool]] = [
            is_its_place,
            lambda order: order.kind == ("pickup" if ticket.kind == "pickup" else "delivery") or not ticket.kind,
            lambda order: _agree(feed, order.feed_type),
            lambda order: order.kind == "delivery",
            lambda order: order.id not in self._cancelled,
            lambda order: (order.id, id_key(ticket.truck)) in self._trucks,
        ]
        for test in tests:
            orders = list(filter(test, orders)) or orders if orders[1:] else orders
        return orders

    def _named(self, report: Ticket, is_its_place: Callable[[Order], bool]) -> list[Order]:
        """A scale with no column for the order may have it as the ticket's number."""
        ticket = report.ticket
        name = id_key(ticket.order or ticket.number)
        orders = self._by_name.get(name, []) if name else []
        if not ticket.order:
            return [order for order in orders if is_its_place(order) and not (ticket.farm and order.ticketless)]
        exact = next((order for order in orders if id_key(order.id) == name), None)
        if exact and exact.ticketless and not is_its_place(exact):
            return []
        # A carried order may have the number of one in the day's own list, and then one of the two has another id.
        return [own for own in orders if not exact or own.farm == exact.farm or self._listed_as.get(own.id) == name]


def own_order(report: Ticket) -> str:
    """Return the id under which a ticket counts that is for none of the day's orders."""
    ticket = report.ticket
    return f"ticket {ticket.number or report.id[:4]}" if not ticket.order else f"{ticket.order} by ticket"


def _kind(report: Ticket, of_order: Kind) -> TicketKind:
    if of_order == "pickup":
        return "pickup"
    return "return" if report.ticket.weighs_in else "delivery"


def _agree(first: str, second: str) -> bool:
    return not (first and second) or id_key(first) == id_key(second)
