"""What differs from an earlier plan: for the dispatcher by order, and for the drivers by sheet."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

from feedroute.pipeline.dispatch.draft import NOT_PLACED, Draft
from feedroute.pipeline.dispatch.orders import FACTS, Orders
from feedroute.pipeline.model.flock import is_proposal
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import Change, DayPlan, Stop, Trip
from feedroute.pipeline.model.wording import clock, figure

# A sheet whose times are off by less than this is not printed again.
_SAME_MINUTES = 10


class _Places:
    """Where each order's loads are in a draft."""

    def __init__(self, draft: Draft) -> None:
        self.runs, self.names = defaultdict[str, set[tuple[int, str]]](set), defaultdict[str, list[str]](list)
        self.riding, self.left = defaultdict[str, float](float), defaultdict[str, float](float)
        for (truck, number), run in draft.numbered().items():
            for load in run.loads:
                self.runs[load.order].add((run.key, truck))
                self.names[load.order].append(f"truck {truck}, trip {number}")
                self.riding[load.order] += load.tons
        self.why = {entry.load.order: entry for entry in draft.waiting}
        for entry in draft.waiting:
            self.left[entry.load.order] += entry.load.tons
        self.tons = {load.order: self.riding[load.order] + self.left[load.order] for load in draft.loads}

    def where(self, order: str) -> str:
        return " and ".join(self.names[order]) or "no trip"


def changes_between(before: Draft, after: Draft) -> Iterator[Change]:
    """`before` has the loads as they were, and the orders as they are."""
    old, new, current = _Places(before), _Places(after), {order.id: order for order in after.orders.current}
    went = {order.id for order in after.orders.cancelled if is_proposal(order) and order.id in new.tons}
    for name in (name for name in old.tons if name not in current and name not in went):
        stays = "It is loaded, and stays on" if name in new.tons else "It was on"
        yield Change(name, "cancelled", f"Order {name} is cancelled. {stays} {old.where(name)}.")
    for name, order in current.items():
        what, was = f"Order {name} (farm {order.farm})", old.tons.get(name)
        tons = order.tons if order.max_tons is None else new.tons.get(name, 0)
        if was is None and name not in new.tons:
            continue
        unplaced = name in old.why and old.why[name].reason == NOT_PLACED[0]
        if was is None or (unplaced and new.riding[name] > old.riding[name]):
            yield Change(name, "added", f"{what}, {figure(tons)} t, goes on {new.where(name)}.")
        elif abs(was - new.tons.get(name, 0)) > 1e-3 or abs(was - tons) > 1e-3:
            yield Change(
                name, "resized", f"{what} goes from {figure(was)} t to {figure(tons)} t, on {new.where(name)}."
            )
        elif old.runs[name] != new.runs[name] and new.runs[name]:
            yield Change(name, "moved", f"{what} moves from {old.where(name)} to {new.where(name)}.")
        if new.left[name] > old.left[name] + 1e-3 or (unplaced and new.left[name]):
            yield Change(name, "left_out", f"{what}: {figure(new.left[name])} t are left out. {new.why[name].message}")


def order_changes(before: Orders, after: Orders) -> Iterator[tuple[str, Order, str]]:
    """Each order that is `added`, `changed` or `cancelled`, with what changed."""
    old, new = ({order.id: order for order in own.current} for own in (before, after))
    yield from (("cancelled", order, "") for name, order in old.items() if name not in new)
    for name, order in new.items():
        if name not in old:
            yield "added", order, ""
        elif facts := [fact for fact in FACTS if getattr(order, fact) != getattr(old[name], fact)]:
            words = (f"{fact.replace('_', ' ')} {_shown(old[name], fact)} → {_shown(order, fact)}" for fact in facts)
            yield "changed", order, ", ".join(words)


def _shown(order: Order, fact: str) -> str:
    if (value := getattr(order, fact)) in (None, ""):
        return "none"
    return (
        clock(value)
        if fact in ("ready", "earliest", "deadline")
        else value
        if isinstance(value, str)
        else figure(value)
    )


def revised_against(printed: DayPlan, plan: DayPlan) -> DayPlan:
    """`plan`, with a mark on each trip and truck whose sheet no longer reads as it was printed."""
    days = defaultdict[str, tuple[list[Trip], list[Trip]]](lambda: ([], []))
    for side, own in enumerate((printed, plan)):
        for trip in own.trips:
            days[trip.truck][side].append(trip)
    pairs = (pair for old, new in days.values() for pair in zip_longest(old, new))
    revised = {((new or old).truck, (new or old).number) for old, new in pairs if not _same_trip(old, new)}
    trips = tuple(replace(trip, revised=(trip.truck, trip.number) in revised) for trip in plan.trips)
    return replace(
        plan, trips=trips, revised=tuple(name for name in days if any(name == truck for truck, _ in revised))
    )


def _same_trip(old: Trip | None, new: Trip | None) -> bool:
    if old is None or new is None or len(old.stops) != len(new.stops):
        return False
    on_time = new.loaded or old.depart is None or abs(old.depart - (new.depart or 0)) < _SAME_MINUTES
    return on_time and all(map(_same_stop, old.stops, new.stops))


def _same_stop(old: Stop, new: Stop) -> bool:
    """A plan made elsewhere may state less. A list without tickets may have numbered its orders anew."""
    stated = (
        (old.farm, new.farm),
        (round(old.tons, 3), round(new.tons, 3)),
        (old.tanks, new.tanks),
        (old.feed_type, new.feed_type),
    )
    return all(was == now for was, now in stated if was) and (old.house, old.bin, old.note) == (
        new.house,
        new.bin,
        new.note,
    )
