"""Takes a newer list, or what an earlier day left, into a day's book of orders."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

from feedroute.pipeline.dispatch.orders.book import BY_HAND, FACTS, Listed, Orders
from feedroute.pipeline.dispatch.orders.carried import joined, same_tickets
from feedroute.pipeline.dispatch.orders.matching import BY_CONTENT, delivered_first, match, same_load
from feedroute.pipeline.model.errors import NOWHERE
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order

_BLANK = Order("", "", 0)


class OrderList(NamedTuple):
    """One day of a list: the orders to go, the rows marked delivered, and the fields that it has no column for.

    Only if it `overrules` does its news of an order replace what was changed or cancelled by hand.
    """

    orders: Sequence[Order]
    delivered: Sequence[Order] = ()
    unlisted: frozenset[str] = frozenset()
    overrules: bool = False


def with_list(
    orders: Orders, source: str, new: OrderList, replacing: Collection[str], arrivals: Mapping[str, float]
) -> tuple[Orders, list[str]]:
    """Put a list in the place of its earlier self and of those that it replaces.

    Also return the ids of its delivered rows.
    Of orders that are alike and have no tickets, those with the earliest `arrivals` are the delivered ones.
    """
    rows, gone = [replace(order, where=NOWHERE) for order in (*new.orders, *new.delivered)], {source, *replacing}
    base = [entry for entry in orders.listed if entry.source in gone]
    found = match([_without(entry.order, new.unlisted) for entry in base], rows, BY_CONTENT)
    names = {at: base[old].id for at, old in found.items()}
    names |= _known_otherwise(orders, rows, names, new.unlisted)
    names = delivered_first(names, rows, len(new.orders), arrivals)
    earlier = {entry.id: entry for entry in base}
    entries = []
    for at, row in enumerate(rows):
        if was := earlier.get(names.get(at, "")):
            row = replace(row, **{fact: getattr(was.order, fact) for fact in new.unlisted})
        if at < len(new.orders) or at in names:
            entries.append(Listed(source, names.get(at, ""), row))
    others = [
        own
        for own in orders.listed
        if own.source not in gone and (own.source, own.id in names.values()) != (BY_HAND, True)
    ]
    delivered = [name for at, name in names.items() if at >= len(new.orders)]
    revised, dropped = _revised(orders, earlier, entries, others, names.values() if new.overrules else delivered)
    return revised.without(dropped), delivered


def with_carried(orders: Orders, source: str, rests: Sequence[Listed]) -> Orders:
    """Put what an earlier day left in the place of what it left when it was last closed."""
    earlier = {entry.id: entry for entry in orders.listed if entry.source == source}
    others = [entry for entry in orders.listed if entry.source != source]
    names = {entry.order.id: entry.id for entry in earlier.values()}
    taken = {entry.id for entry in others if entry.carried} | {names.get(rest.order.id) for rest in rests}
    own = [entry for entry in _as_entries(orders, others) if entry.id not in taken]
    strangers = [rest for rest in rests if rest.order.id not in names]
    for at, twin in same_tickets(strangers, own).items():
        names[strangers[at].order.id] = own[twin].id
        others += [own[twin]] * (own[twin] not in others)
    entries = [rest._replace(id=names.get(rest.order.id, "")) for rest in rests]
    revised, dropped = _revised(orders, earlier, entries, others, [entry.id for entry in entries])
    # What is no longer carried over was never this day's order, so it is not listed as cancelled.
    current, cancelled = (tuple(order for order in group if order.id not in dropped) for group in revised[:2])
    return revised._replace(current=current, cancelled=cancelled)


def _as_entries(orders: Orders, listed: Sequence[Listed]) -> list[Listed]:
    """One entry for each current order that is the day's own, whether a list brought it or not."""
    entries, carried = {own.id: own for own in listed if not own.carried}, orders.carried_in()
    own = (order for order in orders.current if order.id in entries or order.id not in carried)
    return [entries.get(order.id) or Listed(BY_HAND, order.id, order) for order in own]


def _without(order: Order, facts: Collection[str]) -> Order:
    return replace(order, **{fact: getattr(_BLANK, fact) for fact in facts})


def _known_otherwise(
    orders: Orders, rows: Sequence[Order], matched: Mapping[int, str], unlisted: Collection[str]
) -> dict[int, str]:
    """Find the rows that the day has from elsewhere: carried over, under their ticket, or taken by phone."""
    found: dict[int, str] = {}
    listed = {entry.id for entry in orders.listed}

    def rest() -> list[int]:
        return [at for at in range(len(rows)) if at not in matched and at not in found]

    def free() -> list[Order]:
        taken = {*matched.values(), *found.values()}
        # One that a list still has was cancelled by hand.
        by_hand = (order for order in orders.cancelled if order.id in listed)
        return [order for order in (*orders.current, *by_hand) if order.id not in taken]

    places, ids = rest(), {order.id for order in free()}
    carried = [entry for entry in orders.listed if entry.carried and entry.id in ids]
    pairs = same_tickets(carried, [Listed("", "", rows[at]) for at in places], unlisted)
    found |= {places[row]: carried[at].id for at, row in pairs.items()}

    places, known = rest(), [order for order in free() if order.id not in orders.carried_in()]
    pairs = match(known, [rows[at] for at in places], ())
    found |= {places[row]: known[at].id for row, at in pairs.items() if known[at].farm == rows[places[row]].farm}

    places, phoned = rest(), [order for order in free() if order.id not in listed and order.ticketless]
    pairs = match([_without(order, unlisted) for order in phoned], [rows[at] for at in places], [same_load])
    return found | {places[row]: phoned[at].id for row, at in pairs.items()}


def _revised(
    orders: Orders,
    earlier: Mapping[str, Listed],
    entries: Sequence[Listed],
    others: Sequence[Listed],
    overruled: Collection[str],
) -> tuple[Orders, set[str]]:
    """Apply one source's `entries`, of which those without an id are new. Also return the ids left with no source.

    What was changed or cancelled by hand stays so, except on the orders that are `overruled`.
    """
    current, cancelled = ({order.id: order for order in own} for own in (orders.current, orders.cancelled))
    taken, listed = set(map(id_key, (*current, *cancelled))), list[Listed]()
    beside = {(entry.id, entry.carried): entry for entry in others}
    stated = as_stated(orders)
    for entry in entries:
        order, name = entry.order, entry.id
        if not name:
            # A ticket that an earlier list dropped is free again.
            known = cancelled.get(order.id)
            if known and not order.ticketless and known.farm == order.farm and order.id not in orders.carried_in():
                taken.discard(id_key(cancelled.pop(order.id).id))
            name = next(name for name in _names(order) if id_key(name) not in taken)
            current[name] = replace(order, id=name)
        else:
            was = current.get(name) or cancelled.get(name) or order
            before = earlier.get(name) or (None if entry.carried else beside.get((name, False)))
            news = _news(was, before, entry, beside.get((name, not entry.carried)), name not in earlier)
            if name not in overruled:
                by_hand = changed_by_hand(was, stated.get(name, ()))
                news = {fact: value for fact, value in news.items() if fact not in by_hand}
            elif news:
                cancelled.pop(name, None)
            (cancelled if name in cancelled else current)[name] = _possible(replace(was, id=name, **news), news)
        taken.add(id_key(name))
        listed.append(entry._replace(id=name))
    renamed = {entry.order.id: entry.id for entry in listed if entry.order.id != entry.id}
    for entry in (entry for entry in listed if entry.order.after in renamed and entry.id in current):
        current[entry.id] = replace(current[entry.id], after=renamed[entry.order.after])
    lost = earlier.keys() - {entry.id for entry in listed}
    for name in lost & current.keys():
        if other := beside.get((name, not earlier[name].carried)):
            current[name] = replace(current[name], **_differences(_joined(earlier[name], other), other.order))
    revised = Orders(tuple(current.values()), tuple(cancelled.values()), (*others, *listed))
    return revised, lost - {entry.id for entry in others}


def _news(order: Order, before: Listed | None, entry: Listed, other: Listed | None, is_new: bool) -> dict[str, Any]:
    """Return the facts that `entry` changes. The `other` entry for the order is the carried one, or the listed one."""
    known = _joined(before, other) if before else other.order if other else order
    news = _differences(known, _joined(entry, other))
    # A source that is new to the order fills it in, and wipes nothing.
    return {
        fact: value for fact, value in news.items() if not is_new or fact == "tons" or value != getattr(_BLANK, fact)
    }


def as_stated(orders: Orders) -> dict[str, list[Order]]:
    """Return each order as each of its sources has it, with any rest that was carried over."""
    carried, stated = {own.id: own for own in orders.listed if own.carried}, dict[str, list[Order]]()
    for entry in (own for own in orders.listed if not own.carried):
        stated.setdefault(entry.id, []).append(_joined(entry, carried.get(entry.id)))
    return {name: [entry.order] for name, entry in carried.items()} | stated


def changed_by_hand(order: Order, stated: Sequence[Order]) -> list[str]:
    """Return the facts in which an order agrees with none of its sources."""
    differs = (fact for fact in FACTS if all(getattr(order, fact) != getattr(own, fact) for own in stated))
    return [fact for fact in differs if fact != "after"] if stated else []


def _joined(entry: Listed, other: Listed | None) -> Order:
    if other is None:
        return entry.order
    return joined(entry, other.order) if entry.carried else joined(other, entry.order)


def _differences(old: Order, new: Order) -> dict[str, Any]:
    return {fact: getattr(new, fact) for fact in FACTS if getattr(new, fact) != getattr(old, fact)}


def _possible(order: Order, news: Collection[str]) -> Order:
    """Drop an older fact that the news contradicts."""
    if order.max_tons is not None and order.max_tons <= order.tons:
        order = replace(order, max_tons=None)
    if order.earliest is not None and order.deadline is not None and order.earliest > order.deadline:
        order = replace(order, earliest=None) if "deadline" in news else replace(order, deadline=None)
    return order


def _names(order: Order) -> Iterable[str]:
    yield order.id
    yield from map(str, count(1)) if order.ticketless else (f"{order.id}-{number}" for number in count(2))
