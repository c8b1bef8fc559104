"""What is delivered, on board and still owed. These figures are worked out here, and nowhere else."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from feedroute.pipeline.dispatch.orders.book import Orders
from feedroute.pipeline.dispatch.record.keeping import is_as_planned, kept_sheet, with_stops_changed
from feedroute.pipeline.dispatch.record.reconstruct import Record, reconstruct
from feedroute.pipeline.dispatch.record.sheets import Consignment, PlanAsItStood
from feedroute.pipeline.dispatch.record.trips import RecordedStop, RecordedTrip
from feedroute.pipeline.dispatch.record.witnesses import Answered, Closed, DeliveredOffPlan, Noted, Report, Waived
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS, Order

# A load that came short by less than this is not worth a trip.
WAIVED_BELOW_TONS = 1.0


class Ride(NamedTuple):
    """One of an order's loads: a trip, and the stop's place on it."""

    trip: RecordedTrip
    place: int

    @property
    def stop(self) -> RecordedStop:
        return self.trip.stops[self.place]


class Account(NamedTuple):
    """One order's tons: ordered + carried_in = delivered + cancelled + waived + owed - above.

    What is `on_the_way` is still owed. The plan has only `to_plan` left to cover, and counts `covered` as done.
    Of what is owed, `carried_on` has gone to a later day for good, and `in_doubt` may have been delivered.
    """

    order: Order
    wanted: bool
    rides: Sequence[Ride]
    ordered: float
    carried_in: float
    delivered: float
    cancelled: float
    waived: float
    owed: float
    above: float
    on_the_way: float
    to_plan: float
    covered: float
    carried_on: float
    in_doubt: float


class Balance(NamedTuple):
    """A day's tons of feed. Pickups count under `picked_up` alone.

    ordered + carried_in = delivered + cancelled + waived + owed - above, and loaded = delivered + returned + on_board.
    `presumed` is the part of the delivered tons for which there is no report and no ticket.
    """

    ordered: float = 0.0
    carried_in: float = 0.0
    delivered: float = 0.0
    cancelled: float = 0.0
    waived: float = 0.0
    owed: float = 0.0
    above: float = 0.0
    returned: float = 0.0
    loaded: float = 0.0
    on_board: float = 0.0
    presumed: float = 0.0
    picked_up: float = 0.0


@dataclass(frozen=True, eq=False)
class Ledger:
    """The sums over one day's orders, the reports that are in force, and the plan as it stood."""

    orders: Orders
    reports: tuple[Report, ...]
    now: float | None = None
    closed: bool = False
    plan: PlanAsItStood = field(default_factory=PlanAsItStood)

    @cached_property
    def since_closing(self) -> tuple[Report, ...]:
        """The reports that wait until the day is reopened."""
        closings = [at for at, report in enumerate(self.reports) if isinstance(report, Closed)] if self.closed else []
        return self.reports[closings[-1] + 1 :] if closings else ()

    @cached_property
    def record(self) -> Record:
        counted = self.reports[: len(self.reports) - len(self.since_closing)]
        return reconstruct(counted, self.plan, self.orders, self.now)

    @property
    def trips(self) -> tuple[RecordedTrip, ...]:
        return self.record.trips

    @cached_property
    def answered(self) -> set[str]:
        """The ids of the taps and the alerts that the dispatcher has dealt with."""
        return {report.of for report in self.reports if isinstance(report, Answered)}

    def with_reports(self, reports: Sequence[Report]) -> "Ledger":
        later = replace(self, reports=(*self.reports, *reports))
        if "record" in vars(self) and all(isinstance(report, Noted) for report in reports):
            vars(later)["record"] = self.record
        return later

    def with_trips_kept(self) -> "Ledger":
        """Tie each trip to its sheet, before the plan or the orders change."""
        changed = [sheet for trip in self.trips if (sheet := kept_sheet(trip)) != trip.heard.sheet]
        return replace(self, plan=self.plan.with_sheets(changed)) if changed else self

    def with_orders(self, orders: Orders) -> "Ledger":
        """Note on their sheets what each changed or cancelled order means for its loads that are still on the way."""
        later = replace(self.with_trips_kept(), orders=orders)
        if not self.trips:
            return later
        changed = {order.id for order in set(self.orders.current) ^ set(orders.current)}
        amendments = dict(pair for own in later.accounts.values() for pair in later._amendments(own, changed))
        sheets = list(with_stops_changed(later.plan.sheets, amendments))
        return replace(later, plan=later.plan.with_sheets(sheets)) if sheets else later

    def _amendments(self, account: Account, changed: set[str]) -> Iterator[tuple[int, dict[str, Any]]]:
        order, stops = account.order, [ride.stop for ride in account.rides]
        room = order.most * account.wanted - sum(min(s.load.tons, s.outcome.tons) for s in stops if s.settled)
        for stop in (stop for stop in stops if not stop.settled):
            load = stop.load
            wanted = None if load.tons < room + SAME_TONS else round(room, 10) if room > SAME_TONS else 0.0
            room -= load.tons if wanted is None else wanted
            planned, facts = stop.heard.planned or load, dict[str, Any](wanted=wanted, house=order.house, bin=order.bin)
            if not planned.feed_type and order.feed_type:
                feed = self.plan.mill.feeds.get(id_key(order.feed_type))
                facts |= {"feed_type": order.feed_type, "medicated": feed.medicated if feed else ""}
            if is_as_planned(stop, changed) and any(getattr(planned, name) != own for name, own in facts.items()):
                yield load.key, facts | {"amended": True}

    @cached_property
    def off_plan(self) -> list[DeliveredOffPlan]:
        """What lists mark delivered, less any tons that have since been found on a trip."""
        reports, found = [report for report in self.reports if isinstance(report, DeliveredOffPlan)], []
        for report in reports:
            stops = (
                stop for trip in self.trips for stop in trip.stops if _identity(stop.load) == _identity(report.load)
            )
            since = 0.0 if report.covered is None else sum(stop.outcome.tons for stop in stops) - report.covered
            if since <= SAME_TONS:
                found.append(report)
            elif (tons := round(report.load.tons - since, 10)) >= WAIVED_BELOW_TONS:
                found.append(report.model_copy(update={"load": report.load.model_copy(update={"tons": tons})}))
        return found

    def order_of(self, load: Consignment) -> Order:
        """Return the order that a load now counts for."""
        return self._owners[_identity(load)]

    @cached_property
    def accounts(self) -> dict[str, Account]:
        """By the order's id."""
        rides, sums = defaultdict[str, list[Ride]](list), defaultdict[tuple[type, str], float](float)
        for trip in self.trips:
            for place, stop in enumerate(trip.stops):
                rides[self.order_of(stop.load).id].append(Ride(trip, place))
        for waiver in (report for report in self.reports if isinstance(report, Waived)):
            sums[Waived, waiver.order] += waiver.tons
        for report in self.off_plan:
            sums[DeliveredOffPlan, self.order_of(report.load).id] += report.load.tons
        wanted, carried = {order.id for order in self.orders.current}, self.orders.carried_in()
        orders = {order.id: order for order in (*self.orders.current, *self.orders.cancelled, *self._owners.values())}
        return {
            name: _account(
                order,
                wanted=name in wanted,
                rides=sorted(rides.get(name, ()), key=lambda ride: ride.stop.arrive),
                carried_in=carried.get(name, 0.0),
                off_plan=sums.get((DeliveredOffPlan, name), 0.0),
                waived=max(0.0, sums.get((Waived, name), 0.0)),
                carried_on=self.plan.carried.get(name, 0.0),
                closed=self.closed,
            )
            for name, order in orders.items()
        }

    @cached_property
    def covered(self) -> dict[str, float]:
        """The tons that need no further load, of each order that has a load or any such tons."""
        return {name: own.covered for name, own in self.accounts.items() if own.rides or (own.wanted and own.covered)}

    @cached_property
    def planned_orders(self) -> tuple[Order, ...]:
        """The orders that a plan of the day names: those that are wanted, and any other that has a load on a truck."""
        unwanted = (own for own in self.accounts.values() if own.rides and not own.wanted)
        loaded = tuple(replace(own.order, tons=own.covered, max_tons=None, after="") for own in unwanted)
        return (*self.orders.current, *loaded) if loaded else self.orders.current

    @cached_property
    def balance(self) -> Balance:
        accounts = [own for own in self.accounts.values() if own.order.kind == "delivery"]
        stops = [(trip, stop) for trip in self.trips for stop in trip.stops if stop.load.kind == "delivery"]
        off_plan = sum(report.load.tons for report in self.off_plan if report.load.kind == "delivery")
        sums = {
            name: sum(getattr(own, name) for own in accounts) for name in Balance._fields if name in Account._fields
        }
        sums |= {
            "returned": sum(stop.undelivered for trip, stop in stops if trip.returned_at is not None),
            "loaded": sum(stop.outcome.loaded for _, stop in stops) + off_plan,
            "presumed": sum(stop.outcome.delivered for _, stop in stops if stop.outcome.source == "presumed"),
            "picked_up": sum(own.delivered for own in self.accounts.values() if own.order.kind == "pickup"),
        }
        sums["on_board"] = sums["loaded"] - sums["delivered"] - sums["returned"]
        return Balance(**{name: round(tons, 6) + 0.0 for name, tons in sums.items()})

    def left_on_trucks(self) -> Iterator[Ride]:
        """The stops whose feed will not be unloaded, and is not back at the mill."""
        for trip in (trip for trip in self.trips if trip.returned_at is None):
            yield from (Ride(trip, place) for place, stop in enumerate(trip.stops) if stop.undelivered > SAME_TONS)

    @cached_property
    def _owners(self) -> dict[tuple[str, ...], Order]:
        """A load whose order is now for another farm or feed stays behind as an order of its own, `A-loaded`."""
        known = {order.id: order for order in (*self.orders.cancelled, *self.orders.current)}
        owners: dict[tuple[str, ...], Order] = {}
        for load in (*(stop.load for trip in self.trips for stop in trip.stops), *(own.load for own in self.off_plan)):
            if _identity(load) in owners:
                continue
            order = known.get(load.order)
            if order is None or not _is_for(load, order):
                names = (load.order + "-loaded" * min(more, 1) + "+" * (more - 1) for more in count())
                name = next(name for name in names if name not in known)
                order = Order(name, load.farm, 0.0, load.kind, load.feed_type, house=load.house, bin=load.bin)
                known[name] = order
            owners[_identity(load)] = order
        return owners


def _identity(load: Consignment) -> tuple[str, ...]:
    return load.order, load.farm, load.kind, load.stands_for or load.feed_type


def _is_for(load: Consignment, order: Order) -> bool:
    feeds = {id_key(load.stands_for or load.feed_type), id_key(order.feed_type)} - {""}
    return (id_key(load.farm), load.kind) == (id_key(order.farm), order.kind) and len(feeds) < 2


def _account(
    order: Order,
    *,
    wanted: bool,
    rides: Sequence[Ride],
    carried_in: float,
    off_plan: float,
    waived: float,
    carried_on: float,
    closed: bool,
) -> Account:
    stops = [ride.stop for ride in rides]
    delivered = sum(stop.outcome.delivered for stop in stops) + off_plan
    expected = sum(stop.outcome.tons for stop in stops) + off_plan
    # What each stop that the truck gets to was meant to bring, and what it brings.
    tried = [
        (stop.load.tons if stop.wanted is None else stop.wanted, stop.outcome.tons)
        for stop in stops
        if stop.outcome.status not in ("not_reached", "in_doubt")
    ]
    in_doubt = sum(min(stop.load.tons, stop.wanted or stop.load.tons) for stop in stops if stop.doubt)
    least = order.tons if wanted else 0.0
    waived = min(waived, max(0.0, least - expected))
    rest = max(0.0, least - waived - expected)
    came_short = min(rest, sum(meant - brought for meant, brought in tried))
    if any(stop.load.unplanned and stop.weighed for stop in stops):
        # No sheet says what such a load was meant to be, so it was meant to be the rest.
        came_short = rest
    if rest < WAIVED_BELOW_TONS - 1e-9 and came_short > 0:
        waived, rest = waived + came_short, rest - came_short
    # A load that weighs a little more or less than planned does not change the order's other loads.
    drift = sum(meant - brought for meant, brought in tried if abs(meant - brought) < WAIVED_BELOW_TONS)
    to_plan = rest - drift if min(rest, rest - drift) >= WAIVED_BELOW_TONS and not closed else rest
    # The desk asks before it sends again what may have been delivered.
    spoken_for = carried_on if closed else max(carried_on, in_doubt)
    to_plan = to_plan - spoken_for if to_plan - spoken_for > SAME_TONS else 0.0
    owed = max(carried_on, least - waived - delivered, 0.0)
    cancelled = max(0.0, carried_in - order.tons) + (0.0 if wanted else max(0.0, order.tons - delivered - owed))
    ordered = max(0.0, order.tons - carried_in)
    if not wanted:
        covered = sum(stop.load.tons for stop in stops)
    elif to_plan:
        covered = least - to_plan
    else:
        covered = max(least, min(order.most, expected + drift))
    figures = {
        "ordered": ordered,
        "carried_in": carried_in,
        "delivered": delivered,
        "cancelled": cancelled,
        "waived": waived,
        "owed": owed,
        "above": max(0.0, delivered + cancelled + waived + owed - ordered - carried_in),
        "on_the_way": expected - delivered,
        "to_plan": to_plan,
        "covered": covered,
        "carried_on": carried_on,
        "in_doubt": in_doubt,
    }
    return Account(order, wanted, rides, **{name: round(tons, 10) for name, tons in figures.items()})
