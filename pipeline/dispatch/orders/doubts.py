"""What the dispatcher should know of a day's orders: which may be there twice, and where a list was not followed."""

from collections import defaultdict
from collections.abc import Iterator

from feedroute.pipeline.dispatch.orders.book import BY_HAND, CARRIED, Orders
from feedroute.pipeline.dispatch.orders.carried import ticket_notes
from feedroute.pipeline.dispatch.orders.changes import fact_in_words
from feedroute.pipeline.dispatch.orders.revision import as_stated, changed_by_hand
from feedroute.pipeline.display import say
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order

# Two orders are nearly the same if their tons differ by no more than this share.
_NEARLY = 0.1


def order_notes(orders: Orders) -> list[tuple[str, str]]:
    """Return each note with the id of its order."""
    return [*ticket_notes(orders), *_look_alikes(orders)]


def _look_alikes(orders: Orders) -> Iterator[tuple[str, str]]:
    """One list may well have two full loads for a house, so only orders that came in different ways are compared."""
    sources, alike = defaultdict[str, set[str]](set), defaultdict[object, list[Order]](list)
    for entry in orders.listed:
        sources[entry.id].add(entry.source)
    for order in orders.current:
        known = alike[id_key(order.farm), order.kind, id_key(order.feed_type)]
        for other in known:
            same_house = id_key(order.house) == id_key(other.house) or not (order.house and other.house)
            near = abs(order.tons - other.tons) <= _NEARLY * max(order.tons, other.tons) and order.tons
            if same_house and near and (sources[order.id] - {BY_HAND}).isdisjoint(sources[other.id]):
                came = min(sources[other.id], default=BY_HAND)
                came = came if came == BY_HAND or came.startswith(CARRIED) else f"from {came}"
                words = "Order {} looks like order {}, {}: {} for farm {}. If they are one, cancel either."
                yield order.id, say.that(words, order.id, other.id, came, say.tons(other.tons), order.farm)
                break
        known.append(order)


def kept_by_hand(before: Orders, after: Orders, clock: DayClock) -> dict[str, str]:
    """Tell of each order of which a list had news that gave way to a change by hand."""
    old, new, notes = as_stated(before), as_stated(after), dict[str, str]()
    for order in (*after.current, *after.cancelled):
        if order.id not in old or order.id not in new:
            continue
        listed, is_cancelled = new[order.id][-1], order in after.cancelled
        news = changed_by_hand(listed, old[order.id])
        facts = news if is_cancelled else [fact for fact in changed_by_hand(order, [listed]) if fact in news]
        if facts:
            says = say.joined(", ", (fact_in_words(listed, fact, clock) for fact in facts))
            stays = say.joined(", ", (fact_in_words(order, fact, clock) for fact in facts))
            stays = (
                "It was cancelled by hand, and stays so"
                if is_cancelled
                else say.that("What was entered by hand stays: {}", stays)
            )
            notes[order.id] = say.that("For order {} the list now says {}. {}.", order.id, says, stays)
    return notes
