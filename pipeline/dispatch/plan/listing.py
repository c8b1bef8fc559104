"""What an order list does to a working plan: its orders change, and its delivered rows are reports."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence

from feedroute.pipeline.dispatch.orders.book import Orders
from feedroute.pipeline.dispatch.orders.revision import OrderList, with_list
from feedroute.pipeline.dispatch.plan.loading import spoken_of
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.reporting import delivery_report
from feedroute.pipeline.dispatch.plan.sheets import consignment
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record.ledger import Account, Ledger, Ride
from feedroute.pipeline.dispatch.record.witnesses import DeliveredOffPlan, Waived
from feedroute.pipeline.display import say
from feedroute.pipeline.model.order import SAME_TONS
from feedroute.pipeline.model.plan import DayPlan


def after_list(
    working: WorkingPlan, plan: DayPlan, source: str, listed: OrderList, replacing: Collection[str]
) -> tuple[WorkingPlan, list[str]]:
    """Take a list in. Also return the ids of the orders that it marks delivered, unless the record says so already."""
    orders, delivered = with_list(working.orders, source, listed, replacing, first_arrivals(plan))
    if any(order.from_forecast for order in listed.orders):
        working = superseded(working, orders, {entry.id for entry in orders.listed if entry.source == source})
    else:
        working = working.with_orders(orders)
    accounts = (working.ledger.accounts[name] for name in delivered)
    return working, [
        own.order.id
        for own in accounts
        if any(map(_awaits_a_word, own.rides)) or not (own.rides or own.delivered) or (own.rides and own.to_plan)
    ]


def first_arrivals(plan: DayPlan) -> dict[str, float]:
    """When each order first gets to its farm. Those that are loaded come before all others."""
    arrivals: dict[str, float] = {}
    for trip in plan.trips:
        for stop in trip.stops:
            rank = (stop.arrive or trip.number) + 1e6 * (not trip.loaded)
            arrivals[stop.order] = min(rank, arrivals.get(stop.order, rank))
    return arrivals


def superseded(working: WorkingPlan, orders: Orders, proposed: Collection[str]) -> WorkingPlan:
    """Put the orders that a new forecast has `proposed` in the place of those of earlier ones, even if carried over.

    An earlier order that is loaded still goes. The new forecast sees what came short of it, so that is waived.
    """
    accounts, reports = working.ledger.accounts, []
    carried = orders.carried_in()
    for order in (order for order in working.orders.current if order.from_forecast and order.id not in proposed):
        if accounts[order.id].rides:
            orders, working = orders.with_order(order), working.without_order(order.id)
            reports += [Waived(order=order.id, tons=tons)] if (tons := accounts[order.id].to_plan) else []
        elif order.id in carried:
            orders = orders.without([order.id])
    return working.with_orders(orders).with_reports(*reports)


def reported_delivered(checker: PlanChecker, working: WorkingPlan, names: Iterable[str]) -> WorkingPlan:
    """Record that these orders were delivered. A stop that a person has reported keeps that report.

    With the clock unset, the plan's trips took them. With it set, a trip that has not yet loaded cannot have.
    """
    for name in names:
        for run in working.runs if working.now is None else ():
            if not run.loaded and any(load.order == name for load in run.loads):
                working = spoken_of(checker, working, run.key)[0]
        account = working.ledger.accounts[name]
        rides = [ride for ride in account.rides if _awaits_a_word(ride)]
        working = _with_rows_tons(checker, working, account, rides)
        if not _came_short(account) and (rest := working.ledger.accounts[name].to_plan):
            load = consignment(checker.problem, account.order, rest)
            on_trips = sum(ride.stop.outcome.tons for ride in working.ledger.accounts[name].rides)
            working = working.with_reports(DeliveredOffPlan(load=load, at=working.now, covered=on_trips))
    return working


def disputed(ledger: Ledger, marked: Iterable[str]) -> Iterator[str]:
    """Tell of the orders that a list marks delivered, and that a person reported short or refused."""
    for account in (ledger.accounts[name] for name in marked if name in ledger.accounts):
        if account.to_plan and _came_short(account):
            yield (
                say.that(
                    "The list marks order {} delivered, but {} of its {} were reported. The report stands, and "
                    "the rest is owed. Correct the report, or waive the rest.",
                    account.order.id,
                    say.tons(account.delivered),
                    say.tons(account.order.tons),
                )
            )


def _awaits_a_word(ride: Ride) -> bool:
    return not ride.stop.reported and bool(ride.stop.outcome.tons or ride.stop.doubt)


def _came_short(account: Account) -> bool:
    return any(ride.stop.outcome.status in ("short", "refused") for ride in account.rides)


def _with_rows_tons(checker: PlanChecker, working: WorkingPlan, account: Account, rides: Sequence[Ride]) -> WorkingPlan:
    """Report these stops as made. If the row has other tons than they brought, the last ones differ by that."""
    order, tons = account.order, dict[int, float]()
    # An order that was cut by phone is no news from the row.
    if order.tons in ([entry.order.tons for entry in working.orders.listed if entry.id == order.id] or [order.tons]):
        over = sum(min(ride.stop.load.tons, ride.stop.outcome.tons) for ride in account.rides) - order.most
        for at, ride in reversed(list(enumerate(rides))):
            if over > SAME_TONS:
                brought = min(ride.stop.load.tons, ride.stop.outcome.tons)
                tons[at], over = max(0.0, round(brought - over, 10)), over - brought
    on_a_later_trip = any(load.order == order.id for run in working.runs if not run.loaded for load in run.loads)
    undelivered = any(not ride.stop.outcome.tons for ride in account.rides)
    if rides and account.to_plan and not (on_a_later_trip or undelivered or _came_short(account)):
        trip, stop = rides[-1].trip, rides[-1].stop
        aboard = sum(own.outcome.loaded for own in trip.stops if own.load.kind == order.kind)
        if aboard + account.to_plan <= (trip.sheet.capacity or math.inf) and not stop.weighed:
            tons[len(rides) - 1] = stop.outcome.tons + account.to_plan
    for at, ride in enumerate(rides):
        working, mark = spoken_of(checker, working, ride.trip.key)
        working = working.with_reports(delivery_report(mark, ride.stop, tons.get(at), now=working.now))
    return working
