"""Says where a witness differs from the order or the plan. An alert stays until the dispatcher has seen it."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from feedroute.pipeline.dispatch.record.cleanings import Followed, followed, not_to_follow, quarantined_farms
from feedroute.pipeline.dispatch.record.handover import LastDriven
from feedroute.pipeline.dispatch.record.history import ticket_name
from feedroute.pipeline.dispatch.record.ledger import WAIVED_BELOW_TONS, Account, Ledger
from feedroute.pipeline.dispatch.record.sheets import MillFacts
from feedroute.pipeline.dispatch.record.trips import RecordedStop, RecordedTrip
from feedroute.pipeline.dispatch.record.witnesses import Tap
from feedroute.pipeline.display import say
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS

# A driver's figure and a weighing that differ by no more are taken to agree.
_WEIGHING_TONS = 0.25


class Alert(NamedTuple):
    """`id` stays the same while its cause does. `code` is a name for a feed that the mill does not know."""

    id: str
    text: str
    trip: int | None = None
    code: str = ""


def alerts(ledger: Ledger, earlier: Mapping[str, LastDriven], clock: DayClock) -> list[Alert]:
    """`earlier` has each truck as other days left it."""
    found, after = list[Alert](), followed(ledger, earlier)
    for trip in ledger.trips:
        found += _of_cleaning(trip, after[trip.key], ledger.plan.mill)
        if trip.heard.has_road_witness:
            found += _of_the_truck(trip, ledger, clock)
            found += (alert for stop in trip.stops for alert in _of_a_stop(trip, stop, ledger))
    found += (alert for account in ledger.accounts.values() if account.rides for alert in _of_an_order(account))
    found += (alert for pair in pairwise(ledger.trips) for alert in _at_once(*pair, clock))
    found += _passed_over(ledger, clock)
    firsts = {alert.id: alert for alert in reversed(found)}
    # Which feed a name means is asked until it is answered.
    unseen = (alert for alert in found if alert.id not in ledger.answered or (alert.code and not ledger.closed))
    return [alert for alert in unseen if firsts[alert.id] is alert]


def _of_cleaning(trip: RecordedTrip, own: Followed, mill: MillFacts) -> Iterator[Alert]:
    if "flush" in own.missed:
        feed, before = not_to_follow(own.before.feeds, trip, mill)[0]
        text = f"{trip.name} took {feed} after {before}, and its sheet called for no flush."
        yield Alert(f"flush {trip.key} {before}", text, trip.key)
    is_news = "wash" not in trip.sheet.cleaning and (mill.wash_minutes is not None or not own.before.quarantined)
    farms = quarantined_farms(own.before, mill) if is_news else []
    went = f"It went on to farm {listed(list(dict.fromkeys(stop.load.farm for stop in trip.stops)))}"
    if farms:
        text = f"Truck {trip.truck} called at farm {listed(farms)}, which is in quarantine, and had no wash before its "
        due = "Wash it when it is next back." if mill.wash_minutes is None else "A wash is due at its next return."
        yield Alert(f"wash {trip.truck} {farms}", f"{text}trip {trip.number}. {went}. {due}", trip.key)
    elif "wash" in own.missed:
        text = f"{trip.name} came from a farm of a higher biosecurity level, and its sheet called for no wash. {went}."
        yield Alert(f"wash {trip.key}", text, trip.key)


def _of_the_truck(trip: RecordedTrip, ledger: Ledger, clock: DayClock) -> Iterator[Alert]:
    planned, lines = trip.heard.sheet, [line for line in trip.heard.weighings if line.kind != "return"]
    if not lines:
        return
    report, name = lines[0].report, ticket_name(lines[0].report.ticket)
    orders = listed(list(dict.fromkeys(line.order for line in lines)))
    moved = [
        line.order
        for stop in trip.stops
        if stop.load.unplanned
        for line in stop.heard.weighings[:1]
        if not line.settled
    ]
    tapped = trip.heard.taps[-1].seen.truck if trip.heard.taps else trip.truck
    if ledger.plan.mill.trucks and id_key(trip.truck) not in ledger.plan.mill.trucks and not trip.heard.own_sheet:
        text = (
            f"{name} says truck {trip.truck}, which is not one of the mill's trucks today. Order {orders} counts on it."
        )
        yield Alert(f"truck {report.id}", text, trip.key)
    elif id_key(tapped) != id_key(trip.truck):
        text = f"{name} says truck {trip.truck}, and the driver's page had order {orders} on truck {tapped}."
        yield Alert(f"truck {report.id}", text, trip.key)
    elif planned and not trip.heard.own_sheet:
        text = f"{name} says truck {trip.truck}, and order {orders} was planned on truck {planned.truck}."
        yield Alert(f"truck {report.id}", text, trip.key)
    elif moved and any(sheet.planned_stops for sheet in ledger.plan.sheets):
        text = f"{name} puts order {listed(moved)} on truck {trip.truck}, trip {trip.number}. It was not planned there."
        yield Alert(f"truck {report.id}", text, trip.key)
    weighed = max((line.report.at or 0 for line in lines if line.kind == "delivery"), default=0)
    if (there := min(trip.stated_arrivals, default=weighed)) < weighed:
        text = say.that(
            "{} was weighed at {}, and its driver was at a farm at {}.", name, clock.text(weighed), clock.text(there)
        )
        yield Alert(f"time {report.id}", say.that("{} One of the two clocks is off.", text), trip.key)


def _of_a_stop(trip: RecordedTrip, stop: RecordedStop, ledger: Ledger) -> Iterator[Alert]:
    load, heard, order = stop.load, stop.heard, ledger.orders.find(stop.load.order)
    if isinstance(tap := heard.result, Tap) and tap.tap == "short" and tap.note and tap.tons is not None:
        got = say.that("got {} of {}", say.number(stop.outcome.tons, "t"), say.tons(stop.outcome.loaded))
        text = say.that("Order {} {}.", load.order, got if stop.undelivered > SAME_TONS else "was reported short")
        yield Alert(f"short {tap.id}", say.that("{} {} says: “{}”", text, tap.driver, tap.note), trip.key)
    weighed = sum(own.heard.weighed_tons for own in trip.stops if own.load.order == load.order)
    if isinstance(tap, Tap) and tap.tons and weighed and tap.tons > weighed + SAME_TONS:
        text = say.that(
            "{} reported order {} short, with {} unloaded, and only", tap.driver, load.order, say.tons(tap.tons)
        )
        text += say.that(" {} were weighed. The scale's figure counts.", say.tons(weighed))
        yield Alert(f"above {tap.id}", text, trip.key)
    back = sum(line.tons for line in heard.returns)
    if back and isinstance(tap, Tap) and abs(back - stop.undelivered) > _WEIGHING_TONS:
        report = heard.returns[0].report
        text = say.that(
            "{} says that {} of order {} came back, and ", ticket_name(report.ticket), say.tons(back), load.order
        )
        text += say.that("{} has {} of ", tap.driver, say.number(stop.outcome.tons, "t"))
        text += say.that(
            "{} unloaded. The driver's figure counts, unless you report the stop.", say.tons(stop.outcome.loaded)
        )
        yield Alert(f"back {report.id}", text, trip.key)
    if not heard.weighings or order is None:
        return
    report, name = heard.weighings[0].report, ticket_name(heard.weighings[0].report.ticket)
    for line in (line for line in heard.weighings if line.feed is None):
        if (code := line.report.ticket.feed_type) and order.feed_type and id_key(code) != id_key(order.feed_type):
            text = f"{ticket_name(line.report.ticket)} says '{code}', which is none of the mill's feeds."
            text += f" Order {order.id} is {order.feed_type}."
            text += " Once you have said which feed it is, reopen the day for that to count." * ledger.closed
            yield Alert(f"code {id_key(code)}", text, trip.key, code)
    feed = next((line.feed for line in heard.weighings if line.feed), None)
    is_owed = ledger.order_of(load).id != order.id and ledger.accounts[order.id].owed >= WAIVED_BELOW_TONS
    again = " The order is still owed." * is_owed
    if feed and order.feed_type and id_key(feed.name) != id_key(order.feed_type):
        drug = f" ({feed.medicated})" * bool(feed.medicated)
        text = f"{name} says {feed.name}{drug}, and order {order.id} is {order.feed_type}.{again}"
        yield Alert(f"feed {report.id}", text, trip.key)
    ticket = report.ticket
    if ticket.farm and id_key(order.farm) not in map(id_key, (ticket.farm, *report.farms)):
        text = f"{name} says farm {ticket.farm}, and order {order.id} is for farm {order.farm}.{again}"
        yield Alert(f"farm {report.id}", text, trip.key)
    for fact in ("house", "bin"):
        said, ordered = getattr(ticket, fact), getattr(order, fact)
        if said and ordered and id_key(said) != id_key(ordered) and not (load.amended and heard.result):
            text = f"{name} says {fact} {said}, and order {order.id} is for {fact} {ordered}."
            remedy = f" The record will have {fact} {said}, unless you or the driver report the stop." * load.amended
            yield Alert(f"{fact} {report.id}", text + remedy, trip.key)
    if order in ledger.orders.cancelled and not load.amended and not trip.heard.taps:
        yield Alert(f"cancelled {report.id}", f"{name} is for order {order.id}, which is cancelled.", trip.key)
    elif load.kind == "delivery" and not load.unplanned and abs(heard.weighed_tons - load.tons) >= WAIVED_BELOW_TONS:
        weighs = f"{name} says" if len(heard.weighings) == 1 else "The tickets come to"
        text = say.that(
            "{} {}, and order {} was to load {}.", weighs, say.tons(heard.weighed_tons), order.id, say.tons(load.tons)
        )
        yield Alert(f"tons {report.id}", text, trip.key)


def _at_once(trip: RecordedTrip, later: RecordedTrip, clock: DayClock) -> Iterator[Alert]:
    """Tell of a trip that was seen to leave while its truck was still out on the one before."""
    if trip.truck != later.truck or trip.broken or not all(own.heard.has_road_witness for own in (trip, later)):
        return
    way_out = min(stop.load.arrive for stop in trip.stops) - trip.sheet.depart
    out_until = max([trip.depart + way_out * trip.stated_depart, *trip.stated_arrivals])
    if later.stated_depart and later.depart < out_until:
        text = say.that(
            "{} left at {}, when the truck was still out on trip {}.", later.name, clock.text(later.depart), trip.number
        )
        yield Alert(
            f"at once {later.key}", say.that("{} A ticket or a tap may have the wrong truck or time.", text), later.key
        )


def _of_an_order(account: Account) -> Iterator[Alert]:
    order, rides = account.order, [ride for ride in account.rides if ride.stop.outcome.tons]
    went = sum(ride.stop.outcome.tons for ride in rides)
    is_unplanned = any(ride.stop.load.unplanned for ride in rides)
    for stop in (ride.stop for ride in rides if ride.stop.outcome.delivered and not ride.stop.heard.shown):
        by_ticket = any(line.report.ticket.house for line in stop.heard.weighings)
        if stop.load.house and order.house and id_key(stop.load.house) != id_key(order.house) and not by_ticket:
            text = f"Order {order.id} is now for house {order.house}, and it was delivered to house {stop.load.house}."
            yield Alert(f"house {stop.load.key} {order.house}", text)
    if account.carried_on and went + account.carried_on >= order.most + WAIVED_BELOW_TONS:
        text = say.that("Order {} is for {}. This day has {} for it", order.id, say.tons(order.most), say.tons(went))
        later = say.that("a later day has dealt with the {} that were carried over", say.tons(account.carried_on))
        yield Alert(f"carried {order.id}", say.that("{}, and {}. Check whether it went twice.", text, later))
    elif is_unplanned and account.wanted and rides[1:] and went >= order.most + WAIVED_BELOW_TONS:
        trips = listed([f"truck {ride.trip.truck}, trip {ride.trip.number}" for ride in rides])
        text = say.that(
            "Order {} is for {}, and {} went, on {}.", order.id, say.tons(order.most), say.tons(went), trips
        )
        yield Alert(
            f"twice {order.id} {len(rides)}", say.that("{} If one of those did not take it, correct that trip.", text)
        )


def _passed_over(ledger: Ledger, clock: DayClock) -> Iterator[Alert]:
    trips = {trip.key: trip for trip in ledger.trips}
    for sheet, instead in () if ledger.closed else ledger.record.passed_over:
        orders = [
            stop.order
            for stop in sheet.stops
            if ledger.accounts.get(stop.order) and ledger.accounts[stop.order].to_plan
        ]
        if orders:
            other = listed([stop.load.order for stop in trips[instead].stops])
            text = f"Truck {sheet.truck} was to take order {listed(orders)} first, and left with order {other} instead"
            when = clock.text(trips[instead].depart)
            yield Alert(
                f"passed {sheet.key}", say.that("{}, at {}. The planned trip has not gone.", text, when), sheet.key
            )
