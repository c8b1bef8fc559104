"""A ticket is one order, even if it is both carried over and on the later day's own list."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from feedroute.pipeline.dispatch.orders.book import Listed, Orders
from feedroute.pipeline.display import say
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS, Order


def carried_entry(source: str, rest: Order, orders: Orders) -> Listed:
    """Make the entry for the `rest` of one of `orders`, with the quantities that a later list may repeat for it."""
    entries = [entry for entry in orders.listed if entry.id == rest.id]
    stated = [tons for entry in entries for tons in (entry.stated if entry.carried else (entry.order.tons,))]
    order = orders.find(rest.id) or rest
    if not any(entry.carried and abs(entry.order.tons - order.tons) <= SAME_TONS for entry in entries):
        stated.append(order.tons)
    tickets = [_ticket(entry) for entry in entries if _ticket(entry)] or [order.id] * (not order.ticketless)
    return Listed(source, rest.id, rest, next(iter(tickets), ""), tuple(dict.fromkeys(stated)))


def _ticket(entry: Listed) -> str:
    return entry.ticket or ("" if entry.order.ticketless else entry.order.id)


def same_tickets(carried: Sequence[Listed], own: Sequence[Listed], unlisted: Collection[str] = ()) -> dict[int, int]:
    """Pair each carried entry with the one of the day's `own` that has its ticket, farm, house and feed.

    A reader calls the second feed on the ticket A `A-2`. On a later list that feed may stand alone, as A.
    """
    facts = [fact for fact in ("farm", "kind", "house", "feed_type") if fact not in unlisted]
    found: dict[int, int] = {}
    for spelled in (id_key, lambda ticket: id_key(re.sub(r"-\d$", "", ticket))):
        free = {
            id_key(_ticket(entry)): at for at, entry in enumerate(own) if _ticket(entry) and at not in found.values()
        }
        for at, entry in enumerate(carried):
            twin = None if at in found else free.get(spelled(_ticket(entry) or entry.order.id))
            if twin is not None and twin not in found.values():
                one, other = entry.order, own[twin].order
                # An order without a ticket has only its id in left-over.csv, where its tons are the rest.
                known = _ticket(entry) or abs(one.tons - other.tons) <= SAME_TONS
                if known and all(id_key(getattr(one, fact)) == id_key(getattr(other, fact)) for fact in facts):
                    found[at] = twin
    return found


def joined(carried: Listed, listed: Order) -> Order:
    """Return the one order that a carried rest and a list's row for the same ticket make."""
    rest, blank = carried.order, Order("", "", 0)
    kept = {
        f: getattr(rest, f)
        for f in ("feed_type", "house", "bin", "note", "priority")
        if getattr(listed, f) == getattr(blank, f)
    }
    order = replace(listed, **kept)
    return replace(order, tons=rest.tons, max_tons=rest.max_tons) if _repeats(carried, listed) else order


def _repeats(carried: Listed, listed: Order) -> bool:
    return any(abs(listed.tons - tons) <= SAME_TONS for tons in carried.stated)


def ticket_notes(orders: Orders) -> Iterator[tuple[str, str]]:
    """Say of each order that was both carried over and listed how it counts."""
    carried = {entry.id: entry for entry in orders.listed if entry.carried}
    for name, entry in {
        entry.id: entry for entry in orders.listed if entry.id in carried and not entry.carried
    }.items():
        rest, tons = carried[name].order.tons, entry.order.tons
        both = say.that("Ticket {} is listed for {}", _ticket(entry), say.tons(tons))
        both += say.that(", and {} of it were {}.", say.tons(rest), carried[name].source)
        if not _repeats(carried[name], entry.order):
            yield name, say.that("{} It counts once, and the listed {} stand.", both, say.tons(tons))
        elif tons > rest + SAME_TONS:
            yield name, say.that("{} It counts once, less what was delivered: {}.", both, say.tons(rest))
        else:
            yield name, say.that("{} It counts once: {}.", both, say.tons(rest))
