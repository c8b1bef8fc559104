"""What later days have done with the tons that a day's closing carried over."""

import datetime
from collections import defaultdict
from collections.abc import Iterable

from feedroute.pipeline.dispatch.orders.book import CARRIED, Listed
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.store.database import Store
from feedroute.pipeline.dispatch.store.encoding import Step
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.model.order import SAME_TONS


def dealt_with(later: Ledger, entry: Listed) -> float:
    """Return the tons of a carried order that the later day has loaded, waived, cancelled, or closed with."""
    account = later.accounts.get(entry.id)
    if later.closed or account is None or not account.wanted:
        return entry.order.tons
    tons = min(entry.order.tons, max(account.order.tons, entry.order.tons) - account.to_plan)
    return round(tons, 10) if tons > SAME_TONS else 0.0


def carried_on(store: Store, date: datetime.date, later_days: Iterable[str]) -> dict[str, float]:
    """Return those tons by the ids that the orders have on `date`."""
    tons = defaultdict[str, float](float)
    for journal in (Journal(store, key) for key in later_days):
        if isinstance(journal.head, Step):
            ledger = journal.stored_plan.ledger
            for entry in (entry for entry in ledger.orders.listed if entry.source == f"{CARRIED}{date}"):
                tons[entry.order.id] += dealt_with(ledger, entry)
    return {order: own for order, own in tons.items() if own}
