"""What differs between two books of a day's orders."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from feedroute.pipeline.dispatch.orders.book import FACTS, Orders
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import figure
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.order import Order

_DETAILED = 5


class OrderChange(NamedTuple):
    """`kind` is added, changed, cancelled or delivered."""

    kind: str
    order: Order
    what: str = ""


def order_changes(before: Orders, after: Orders, clock: DayClock) -> Iterator[OrderChange]:
    old, new = ({order.id: order for order in own.current} for own in (before, after))
    yield from (OrderChange("cancelled", order) for name, order in old.items() if name not in new)
    for name, order in new.items():
        if name not in old:
            yield OrderChange("added", order)
        elif facts := [fact for fact in FACTS if getattr(order, fact) != getattr(old[name], fact)]:
            words = (
                say.that("{} {} → {}", _name(fact), _shown(old[name], fact, clock), _shown(order, fact, clock))
                for fact in facts
            )

            yield OrderChange("changed", order, say.joined(", ", words))


def summary(changes: Iterable[OrderChange]) -> str:
    counts = Counter(change.kind for change in changes)
    return ", ".join(f"{number:,} {kind}" for kind, number in sorted(counts.items())) or "no order changed"


def in_detail(changes: Sequence[OrderChange]) -> str:
    """Return enough of a few changes to enter them again, to follow their summary. Many have their list."""
    if not 0 < len(changes) <= _DETAILED:
        return ""
    return (
        ". "
        + say.joined(
            "; ", (say.that("{} {}: {}", order.id, kind, what or _in_words(order)) for kind, order, what in changes)
        )
        + "."
    )


def _in_words(order: Order) -> str:
    house = f", house {order.house}" * bool(order.house)
    return say.that("{} of {}, farm {}{}", say.tons(order.tons), order.feed_type or "feed", order.farm, house)


def fact_in_words(order: Order, fact: str, clock: DayClock) -> str:
    return say.that("{} {}", _name(fact), _shown(order, fact, clock))


def _name(fact: str) -> str:
    return "max " * (fact == "max_tons") + say.unit("tons") if fact in ("tons", "max_tons") else fact.replace("_", " ")


def _shown(order: Order, fact: str, clock: DayClock) -> str:
    if (value := getattr(order, fact)) in (None, ""):
        return "none"
    if fact in ("ready", "earliest", "deadline"):
        return clock.deadline_text(value) if fact == "deadline" else clock.text(value)
    if fact in ("tons", "max_tons"):
        return say.number(value, "tons")
    return value if isinstance(value, str) else figure(value)
