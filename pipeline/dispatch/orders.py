"""A working day's orders, as lists and phone calls change them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import fields, replace
from itertools import count
from typing import NamedTuple, Self

from feedroute.pipeline.dispatch.matching import match, same_load
from feedroute.pipeline.model.errors import NOWHERE
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order

CARRIED = "carried over from "
FACTS = tuple(field.name for field in fields(Order) if field.name not in ("id", "where", "cut", "ticketless"))


class Listed(NamedTuple):
    """An order as its list last gave it. `id` is what the day calls it."""

    source: str
    id: str
    order: Order


class Orders(NamedTuple):
    """A newer list is compared with `listed`, not with `current`, so that what was changed by hand stays changed."""

    current: tuple[Order, ...] = ()
    cancelled: tuple[Order, ...] = ()
    listed: tuple[Listed, ...] = ()

    @property
    def sources(self) -> list[str]:
        """The lists that the dispatcher brought."""
        return list(dict.fromkeys(entry.source for entry in self.listed if not entry.source.startswith(CARRIED)))

    def free_id(self, names: Iterable[str]) -> str:
        taken = {id_key(order.id) for order in (*self.current, *self.cancelled)}
        return next(name for name in names if id_key(name) not in taken)

    def with_order(self, order: Order) -> Self:
        """Added, changed, or no longer cancelled."""
        known = any(other.id == order.id for other in self.current)
        current = (order if other.id == order.id else other for other in self.current)
        cancelled = tuple(other for other in self.cancelled if other.id != order.id)
        return self._replace(current=(*current, *[order] * (not known)), cancelled=cancelled)

    def without(self, ids: Collection[str]) -> Self:
        gone = tuple(order for order in self.current if order.id in ids)
        return self._replace(current=tuple(o for o in self.current if o.id not in ids), cancelled=self.cancelled + gone)

    def revised(self, source: str, orders: Sequence[Order], replacing: Collection[str] = ()) -> Self:
        """With the list called `source` as it now stands, in the place of its earlier self and of those it replaces."""
        new, gone = [replace(order, where=NOWHERE) for order in orders], {source, *replacing}
        base = [entry for entry in self.listed if entry.source in gone]
        others = [entry for entry in self.listed if entry.source not in gone]
        earlier = {at: base[old] for at, old in match([entry.order for entry in base], new).items()}
        strangers = [at for at in range(len(new)) if at not in earlier]
        adopted = self._known_otherwise([new[at] for at in strangers], {entry.id for entry in base}, source)
        earlier |= {strangers[at]: Listed(source, order.id, order) for at, order in adopted.items()}
        current, cancelled = ({order.id: order for order in own} for own in (self.current, self.cancelled))
        taken, listed = set(map(id_key, (*current, *cancelled))), []
        for at, order in enumerate(new):
            if was := earlier.get(at):
                name, changed = (
                    was.id,
                    {f: getattr(order, f) for f in FACTS if getattr(order, f) != getattr(was.order, f)},
                )
                # An order that was cancelled by hand comes back only if the list has news of it.
                if name in current or changed:
                    current[name] = replace(current.get(name) or cancelled.pop(name, was.order), id=name, **changed)
            else:
                # A ticket that an earlier list dropped is free again.
                if not order.ticketless and order.id in cancelled and cancelled[order.id].farm == order.farm:
                    taken.discard(id_key(cancelled.pop(order.id).id))
                name = next(name for name in _names(order) if id_key(name) not in taken)
                current[name] = replace(order, id=name)
            taken.add(id_key(name))
            listed.append(Listed(source, name, order))
        renamed = {entry.order.id: entry.id for entry in listed if entry.order.id != entry.id}
        for entry in (entry for entry in listed if entry.order.after in renamed and entry.id in current):
            current[entry.id] = replace(current[entry.id], after=renamed[entry.order.after])
        dropped = {entry.id for entry in base} - {entry.id for entry in (*listed, *others)}
        return type(self)(tuple(current.values()), tuple(cancelled.values()), (*others, *listed)).without(dropped)

    def _known_otherwise(self, new: Sequence[Order], base: set[str], source: str) -> dict[int, Order]:
        """Those that the day already has: under their ticket, or taken by phone before the office listed them."""
        if source.startswith(CARRIED):
            return {}
        known = [order for order in self.current if order.id not in base]
        same = {at: known[old] for at, old in match(known, new, ()).items() if known[old].farm == new[at].farm}
        spoken_for = {entry.id for entry in self.listed} | {order.id for order in same.values()}
        phoned = [order for order in known if order.id not in spoken_for and order.ticketless]
        rest = [at for at in range(len(new)) if at not in same]
        return same | {
            rest[at]: phoned[old] for at, old in match(phoned, [new[at] for at in rest], [same_load]).items()
        }


def _names(order: Order) -> Iterable[str]:
    yield order.id
    yield from map(str, count(1)) if order.ticketless else (f"{order.id}-{number}" for number in count(2))
