"""Tells of orders that were to follow one that is now cancelled."""

from collections.abc import Iterator

from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.rules.flexible import at_its_most


def freed_orders(ledger: Ledger) -> Iterator[str]:
    """Yield a message for each that has yet to arrive. Nothing holds it up any more, so its feed may come too soon."""
    cancelled = {order.id: order for order in ledger.orders.cancelled}
    for order in (order for order in ledger.orders.current if order.after in cancelled):
        first, went = cancelled[order.after], ledger.accounts.get(order.after)
        if not ledger.accounts[order.id].delivered and not (went and at_its_most(first, went.delivered)):
            own, other = (f" ({own.feed_type})" * bool(own.feed_type) for own in (order, first))
            yield (
                f"Order {order.id}{own} was to follow order {first.id}{other}, which is cancelled, and may now go "
                f"without it. Cancel it too, restore {first.id}, or clear its 'after'."
            )
