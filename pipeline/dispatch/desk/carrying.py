"""What a closed day still owes, and how that gets to a later day."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from feedroute.config import Settings
from feedroute.config.closed_days import next_open_day
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.orders.book import CARRIED, Listed
from feedroute.pipeline.dispatch.orders.carried import carried_entry, same_tickets
from feedroute.pipeline.dispatch.orders.doubts import order_notes
from feedroute.pipeline.dispatch.orders.revision import with_carried
from feedroute.pipeline.dispatch.record.from_drivers import unanswered
from feedroute.pipeline.dispatch.record.ledger import Account, Ledger
from feedroute.pipeline.dispatch.store.carried_on import dealt_with
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.display.message import finished
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.order import SAME_TONS, Order
from feedroute.pipeline.results.lists import carried, with_those_before


def usual_next_day(desk: Desk, date: datetime.date) -> datetime.date:
    """Return the next day that has deliveries, and that is not closed at the desk."""
    later = next_open_day(date, desk.mill.settings.fleet.closed)
    while desk.is_closed(later):
        later = next_open_day(later, desk.mill.settings.fleet.closed)
    return later


def rests_of(ledger: Ledger, clock: DayClock, later: datetime.date, settings: Settings) -> list[Order]:
    """Return what a closed ledger still owes, as orders for the `later` day."""
    why, accounts = say.that("Carried over from {}.", clock.date), ledger.accounts.values()
    owed = (own for own in accounts if own.to_plan)
    left = [carried(_with_its_doubt(own, clock, settings), own.to_plan, clock, later, why, settings) for own in owed]
    went = {own.order.id: max(own.delivered, 0 if own.to_plan else own.covered) for own in accounts}
    return with_those_before(left, ledger.orders.current, went)


def _with_its_doubt(account: Account, clock: DayClock, settings: Settings) -> Order:
    if not account.in_doubt:
        return account.order
    doubt = finished(say.that("It may have been delivered on {}.", clock.date), Reader.of(settings))
    return replace(account.order, note=f"{account.order.note} {doubt}".lstrip())


def carry_over(desk: Desk, closing: DeskDay, ledger: Ledger, later: datetime.date, rests: list[Order]) -> list[str]:
    """Put the rests on the `later` day. Of an earlier closing's, each day keeps only what it has dealt with.

    Return what to tell of tickets.
    """
    source = f"{CARRIED}{closing.date}"
    for key in dict.fromkeys((str(later), *closing.journal.facts.carried_days)):
        if (day := desk.open(key, plan=False)).closed:
            continue
        entries = _entries(day.working.ledger, source, ledger, rests if key == str(later) else [])
        if (orders := with_carried(day.working.orders, source, entries)) != day.working.orders:
            # Undo on the later day would lose feed that this day has handed over, so its history begins anew.
            day.commit(day.working.with_orders(orders)._replace(label=f"{count(len(entries), 'order')} {source}"))
            day.journal.forget_history()
    orders = desk.open(str(later), plan=False).working.orders
    ours = {entry.id for entry in orders.listed if entry.source == source}
    return [
        *(words for name, words in order_notes(orders) if name in ours),
        *_listed_again(ledger, orders.listed, later),
    ]


def _entries(later: Ledger, source: str, ledger: Ledger, rests: Sequence[Order]) -> list[Listed]:
    entries = {rest.id: carried_entry(source, rest, ledger.orders) for rest in rests}
    for old in (entry for entry in later.orders.listed if entry.source == source):
        if kept := dealt_with(later, old):
            new = entries.get(old.order.id)
            tons = round(kept + (new.order.tons if new else 0.0), 10)
            is_same = abs(tons - old.order.tons) <= SAME_TONS
            order = old.order if is_same else replace(old.order, tons=tons, max_tons=None)
            entries[old.order.id] = old._replace(id=old.order.id, order=order)
    return list(entries.values())


def carry_warnings(desk: Desk, closing: DeskDay, ledger: Ledger) -> Iterator[str]:
    """Tell of what an earlier closing carried over, and this one finds not to be owed."""
    for key in closing.journal.facts.carried_days:
        later = desk.open(key, plan=False).working.ledger
        for entry in (entry for entry in later.orders.listed if entry.source == f"{CARRIED}{closing.date}"):
            still, there = _still_owed(ledger, entry), later.accounts.get(entry.id)
            if there is None or still > entry.order.tons - SAME_TONS:
                continue
            less = say.that("Order {} now owes {}, not {}", entry.order.id, say.tons(still), say.tons(entry.order.tons))
            in_list = [other.order.tons for other in later.orders.listed if other.id == entry.id and not other.carried]
            if (went := there.delivered + there.on_the_way) > still + SAME_TONS:
                yield say.that(
                    "{}, but {} has loaded {} for it. Check that it went on both days.", less, key, say.tons(went)
                )
            elif later.closed and there.wanted:
                yield say.that("{}, but {} is closed, and has carried it on. Cancel it where it now stands.", less, key)
            elif there.wanted and in_list and there.order.tons > still + SAME_TONS:
                yield say.that(
                    "{}, but the list for {} has {}. Change or cancel it there.", less, key, say.tons(in_list[0])
                )
            elif there.wanted:
                yield say.that("{}. It is {} on {}.", less, "cut" if still else "taken off", key)


def _still_owed(earlier: Ledger, entry: Listed) -> float:
    own = earlier.accounts.get(entry.order.id)
    return max(0.0, own.order.tons * own.wanted - own.delivered - own.waived) if own else 0.0


def carried_in_doubt(desk: Desk, day: DeskDay) -> Iterator[str]:
    """Tell of the orders that this day is still to send, and that the day which carried them over may not owe."""
    ledger, by_day = day.working.ledger, defaultdict[str, list[Listed]](list)
    for entry in (entry for entry in ledger.orders.listed if entry.carried and not day.closed):
        if (account := ledger.accounts.get(entry.id)) and account.to_plan:
            by_day[entry.source.removeprefix(CARRIED)].append(entry)
    for key, entries in by_day.items():
        if not (facts := Journal.facts_of(desk.store, key)).carried_to or (facts.closed and not facts.unanswered):
            continue
        earlier = desk.open(key, plan=False).working.ledger
        taps = (own.tap for own in unanswered(earlier) if own.waits and own.tap.tap in ("delivered", "short"))
        went = {tap.seen_stop.order for tap in taps if tap.seen_stop and tap.tons != 0}
        less = (
            own for own in entries if own.order.id in went or _still_owed(earlier, own) < own.order.tons - SAME_TONS
        )
        if orders := [entry.id for entry in less]:
            remedy = "Reopen that day and close it again" if facts.closed else "Close that day again"
            yield say.that(
                "Order {} came from {}, and may not be owed after all. {} before you send it.",
                listed(orders),
                say.date(key),
                remedy,
            )


def _listed_again(ledger: Ledger, rows: tuple[Listed, ...], later: datetime.date) -> Iterator[str]:
    """A mill may use its ticket numbers again, so one that is not carried over stands. But it may be a stale row."""
    done = [own.order for own in ledger.accounts.values() if own.delivered and not own.to_plan]
    entries, own = (
        [carried_entry(CARRIED, order, ledger.orders) for order in done],
        [e for e in rows if not e.carried],
    )
    for at, twin in same_tickets(entries, own).items():
        if abs(done[at].tons - own[twin].order.tons) <= SAME_TONS:
            yield (
                say.that(
                    "Ticket {} was delivered, and the list for {} has it again, for {}. It stands there: cancel "
                    "it if it is the same order.",
                    own[twin].id,
                    later,
                    say.tons(done[at].tons),
                )
            )
