"""What a closed day still owes, and how that gets to a later day."""

import datetime
from collections.abc import Iterator

from feedroute.config import Settings
from feedroute.config.closed_days import next_open_day
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.orders.book import CARRIED, Listed
from feedroute.pipeline.dispatch.orders.carried import carried_entry, same_tickets, ticket_notes
from feedroute.pipeline.dispatch.orders.revision import with_carried
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.witnesses import CarriedOn
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.order import SAME_TONS, Order
from feedroute.pipeline.model.wording import count, figure
from feedroute.pipeline.results.lists import carried, with_those_before

# A day that is closed anew looks this far ahead for closed days that took its orders.
_DAYS_AHEAD = 60


def usual_next_day(desk: Desk, date: datetime.date) -> datetime.date:
    """Return the next day that has deliveries, and that is not closed at the desk."""
    later = next_open_day(date, desk.mill.settings.fleet.closed)
    while desk.is_closed(later):
        later = next_open_day(later, desk.mill.settings.fleet.closed)
    return later


def rests_of(ledger: Ledger, clock: DayClock, later: datetime.date, settings: Settings) -> list[Order]:
    """Return what a closed ledger still owes, as orders for the `later` day."""
    why, accounts = f"Carried over from {clock.date}.", ledger.accounts.values()
    left = [carried(own.order, own.to_plan, clock, later, why, settings) for own in accounts if own.to_plan]
    went = {own.order.id: max(own.delivered, 0 if own.to_plan else own.covered) for own in accounts}
    return with_those_before(left, ledger.orders.current, went)


def carried_for_good(desk: Desk, date: datetime.date) -> Iterator[CarriedOn]:
    """Yield what an earlier closing of this day carried to days that have been closed since."""
    span = str(date), str(date + datetime.timedelta(days=_DAYS_AHEAD))
    for (key,) in desk.store.rows("SELECT key FROM days WHERE closed AND key > ? AND key <= ?", *span):
        for entry in desk.open(key, plan=False).working.orders.listed:
            if entry.source == f"{CARRIED}{date}" and entry.order.tons:
                yield CarriedOn(order=entry.order.id, tons=entry.order.tons)


def carry_over(desk: Desk, ledger: Ledger, date: datetime.date, later: datetime.date, rests: list[Order]) -> list[str]:
    """Put the rests on the `later` day, and take an earlier closing's off any other. Return what to tell of tickets."""
    source = f"{CARRIED}{date}"
    keys = [
        key for (key,) in desk.store.rows("SELECT key FROM days WHERE NOT closed AND key > ? AND key < 'A'", str(date))
    ]
    warnings = list[str]()
    for key in dict.fromkeys((str(later), *keys)):
        day = desk.open(key, plan=False)
        entries = [carried_entry(source, rest, ledger.orders) for rest in rests if key == str(later)]
        if (orders := with_carried(day.working.orders, source, entries)) != day.working.orders:
            # Undo on the later day would lose feed that this day has handed over, so its history begins anew.
            before = day.working.ledger
            label = f"{count(len(entries), 'order')} {source}"
            day.commit(day.working.with_orders(orders)._replace(label=label))
            day.journal.forget_history()
            warnings += _no_longer_carried(before, day.working.ledger, source, key)
    orders = desk.open(str(later), plan=False).working.orders
    ours = {entry.id for entry in orders.listed if entry.source == source}
    return [
        *warnings,
        *(words for name, words in ticket_notes(orders) if name in ours),
        *_listed_again(ledger, orders.listed, later),
    ]


def _no_longer_carried(before: Ledger, after: Ledger, source: str, later: str) -> Iterator[str]:
    """Tell of what an earlier closing carried over and this one does not, where the later day has it all the same."""
    now = {entry.id: entry.order.tons for entry in after.orders.listed if entry.source == source}
    for entry in (entry for entry in before.orders.listed if entry.source == source):
        account, still = after.accounts.get(entry.id), now.get(entry.id, 0.0)
        if account is None or still > entry.order.tons - SAME_TONS:
            continue
        less = f"Order {entry.order.id} now owes {figure(still)} t, not {figure(entry.order.tons)} t"
        if (went := account.delivered + account.on_the_way) > still + SAME_TONS:
            yield f"{less}, but {later} has loaded {figure(went)} t for it. Check that it went on both days."
        elif account.wanted and account.order.tons > still + SAME_TONS:
            yield f"{less}, but the list for {later} has {figure(account.order.tons)} t. Change or cancel it there."


def _listed_again(ledger: Ledger, listed: tuple[Listed, ...], later: datetime.date) -> Iterator[str]:
    """A mill may use its ticket numbers again, so one that is not carried over stands. But it may be a stale row."""
    done = [own.order for own in ledger.accounts.values() if own.delivered and not own.to_plan]
    entries, own = (
        [carried_entry(CARRIED, order, ledger.orders) for order in done],
        [e for e in listed if not e.carried],
    )
    for at, twin in same_tickets(entries, own).items():
        if abs(done[at].tons - own[twin].order.tons) <= SAME_TONS:
            yield (
                f"Ticket {own[twin].id} was delivered, and the list for {later} has it again, for "
                f"{figure(done[at].tons)} t. It stands there: cancel it if it is the same order."
            )
