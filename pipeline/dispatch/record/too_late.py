"""Tells of orders that were cut or cancelled after they were loaded, and asks of stops that are in doubt."""

from collections.abc import Iterator
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.ledger import Account, Ledger
from feedroute.pipeline.dispatch.record.trips import RecordedStop
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.wording import figure


class TooLate(NamedTuple):
    """`load` is the key of the stop's load. If the stop was `passed`, the desk asks whether it was delivered."""

    load: int
    passed: bool
    message: str
    in_doubt: bool = False


def too_late(ledger: Ledger, clock: DayClock) -> Iterator[TooLate]:
    for account in ledger.accounts.values() if ledger.trips else ():
        brought = sum(min(ride.stop.load.tons, ride.stop.outcome.delivered) for ride in account.rides)
        too_much = brought > account.order.most * account.wanted + SAME_TONS
        for trip, stop in ((ride.trip, ride.stop) for ride in account.rides if not ride.stop.reported):
            order, truck = f"Order {stop.load.order} {_became(account, stop.load.order)}", f"truck {trip.truck}"
            if stop.doubt:
                verb = "picked up" if stop.load.kind == "pickup" else "delivered"
                what = f"order {stop.load.order} ({figure(stop.outcome.loaded)} t, farm {stop.load.farm}, {truck})"
                held = " It is not sent again until you say." * account.wanted
                yield TooLate(stop.load.key, True, f"Was {what} {verb}? Nobody has said, and {stop.doubt}.{held}", True)
            elif stop.wanted is not None and not trip.over and stop.outcome.status != "not_reached":
                verb = "pick up" if stop.load.kind == "pickup" else "unload"
                what = f"only {figure(stop.wanted)} t" if stop.wanted else "none"
                tell = (
                    f"Tell the driver to {verb} {what} of its {figure(stop.outcome.loaded)} t at farm {stop.load.farm}."
                )
                yield TooLate(stop.load.key, False, f"{order}, but {truck} is loaded. {tell}")
            elif too_much and stop.outcome.delivered and stop.wanted is None and _is_its_order_s_doing(stop, ledger):
                due = f"{truck} was due at farm {stop.load.farm} at {clock.text(stop.arrive)}"
                presumed = f"Its {figure(stop.outcome.tons)} t count as delivered, unless you say otherwise."
                yield TooLate(stop.load.key, True, f"{order}, but {due}. {presumed}")


def _is_its_order_s_doing(stop: RecordedStop, ledger: Ledger) -> bool:
    """A load that only a ticket makes another order's has an alert of its own."""
    order = ledger.orders.find(stop.load.order)
    return not stop.heard.weighings or (order is not None and (stop.load.order == ledger.order_of(stop.load).id))


def _became(account: Account, loaded_as: str) -> str:
    if account.wanted:
        return f"is {'only' if account.rides[1:] else 'now'} for {figure(account.order.most)} t"
    return "is cancelled" if account.order.id == loaded_as else "is now for another feed or farm"
