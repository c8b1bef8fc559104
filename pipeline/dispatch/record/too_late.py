"""Tells of orders that were cut or cancelled after they were loaded, and asks of stops that are in doubt."""

from collections.abc import Iterator
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.ledger import Account, Ledger
from feedroute.pipeline.dispatch.record.trips import RecordedStop
from feedroute.pipeline.display import say
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.order import SAME_TONS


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
            order, truck = (
                say.that("Order {} {}", stop.load.order, _became(account, stop.load.order)),
                f"truck {trip.truck}",
            )
            if stop.doubt:
                verb = "picked up" if stop.load.kind == "pickup" else "delivered"
                what = say.that(
                    "order {} ({}, farm {}, {})", stop.load.order, say.tons(stop.outcome.loaded), stop.load.farm, truck
                )
                held = " It is not sent again until you say." * account.wanted
                yield TooLate(
                    stop.load.key,
                    True,
                    say.that("Was {} {}? Nobody has said, and {}.{}", what, verb, stop.doubt, held),
                    True,
                )
            elif stop.wanted is not None and not trip.over and stop.outcome.status != "not_reached":
                verb = "pick up" if stop.load.kind == "pickup" else "unload"
                what = say.that("only {}", say.tons(stop.wanted)) if stop.wanted else "none"
                tell = say.that(
                    "Tell the driver to {} {} of its {} at farm {}.",
                    verb,
                    what,
                    say.tons(stop.outcome.loaded),
                    stop.load.farm,
                )
                yield TooLate(stop.load.key, False, say.that("{}, but {} is loaded. {}", order, truck, tell))
            elif too_much and stop.outcome.delivered and stop.wanted is None and _is_its_order_s_doing(stop, ledger):
                due = say.that("{} was due at farm {} at {}", truck, stop.load.farm, clock.text(stop.arrive))
                presumed = say.that("Its {} count as delivered, unless you say otherwise.", say.tons(stop.outcome.tons))
                yield TooLate(stop.load.key, True, say.that("{}, but {}. {}", order, due, presumed))


def _is_its_order_s_doing(stop: RecordedStop, ledger: Ledger) -> bool:
    """A load that only a ticket makes another order's has an alert of its own."""
    order = ledger.orders.find(stop.load.order)
    return not stop.heard.weighings or (order is not None and (stop.load.order == ledger.order_of(stop.load).id))


def _became(account: Account, loaded_as: str) -> str:
    if account.wanted:
        return say.that("is {} for {}", "only" if account.rides[1:] else "now", say.tons(account.order.most))
    return "is cancelled" if account.order.id == loaded_as else "is now for another feed or farm"
