"""Makes a working plan of a stored one, for orders that may have changed since."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

from feedroute.pipeline.dispatch.orders.book import Orders
from feedroute.pipeline.dispatch.orders.matching import BY_CONTENT, delivered_first, match, same_load
from feedroute.pipeline.dispatch.plan.listing import first_arrivals, superseded
from feedroute.pipeline.dispatch.plan.loading import due_to_load, loaded_word
from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.sheets import sheet_of
from feedroute.pipeline.dispatch.plan.working_plan import PlannedTrip, WorkingPlan
from feedroute.pipeline.dispatch.record import witnesses as said
from feedroute.pipeline.dispatch.record.feed_notes import stops_as_reports
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.sheets import Sheet, SheetStop
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import SAME_TONS, Order
from feedroute.pipeline.model.plan import DayPlan, Outcome, Stop, Trip
from feedroute.pipeline.planning.loads import orders_in
from feedroute.pipeline.rules.checker import check

# Gives the checker of a day with just these orders.
CheckerFor = Callable[[Sequence[Order]], PlanChecker]


class Reopened(NamedTuple):
    """A stored plan with its orders as they were, and as they are. `delivered` has the ids of those marked so."""

    before: WorkingPlan
    after: WorkingPlan
    delivered: list[str]


def reopened(
    plan: DayPlan,
    orders: Orders,
    checker_for: CheckerFor,
    farms: Collection[str],
    delivered: Sequence[Order] = (),
    first_key: int = 0,
) -> Reopened:
    """Put the plan's trips, marks and tons under the ids of `orders`. One that is gone counts as cancelled.

    A `delivered` row counts only if the plan has its order.
    """
    rows = [*orders.current, *delivered]
    now = {id_key(order.id): order for order in reversed(rows)}
    short = {id_key(name): tons for name, tons in plan.shortfalls.items()}
    was = [_completed(order, now.get(key)) for key, order in orders_in(plan, farms).items()]
    found = {new: was[old].id for new, old in _matched(was, rows).items()}
    names, marked = dict[str, str](), []
    for at, old in sorted(delivered_first(found, rows, len(orders.current), first_arrivals(plan)).items()):
        names[id_key(old)] = rows[at].id
        if at >= len(rows) - len(delivered):
            wanted = old if rows[at].ticketless else rows[at].id
            marked.append(orders.free_id(wanted + "-delivered" * more for more in count()))
            names[id_key(old)], orders = marked[-1], orders.with_order(replace(rows[at], id=marked[-1]))
    for order in (order for order in was if id_key(order.id) not in names):
        if known := next((o for o in orders.cancelled if (o.id, o.farm) == (order.id, order.farm)), None):
            names[id_key(order.id)] = known.id
            continue
        name = names[id_key(order.id)] = orders.free_id(order.id + "-cancelled" * more for more in count())
        orders = orders._replace(cancelled=(*orders.cancelled, replace(order, id=name)))
    earlier = {names[id_key(o.id)]: replace(o, id=names[id_key(o.id)]) for o in was}
    plan = _renamed(plan, names, earlier, checker_for(orders.current))
    asked = {names[id_key(o.id)]: o.tons - short.get(id_key(o.id), 0) for o in was}
    book = Orders(tuple(replace(order, tons=round(asked[name], 10)) for name, order in earlier.items()))
    before = _with_marks(plan, Ledger(book, (), plan.now), orders, checker_for, first_key)
    if any(order.from_forecast for order in orders.current):
        return Reopened(before, superseded(before, orders, {order.id for order in orders.current}), marked)
    return Reopened(before, before.with_orders(orders), marked)


def _completed(stored: Order, namesake: Order | None) -> Order:
    """A plan made elsewhere may name an order and no more."""
    stored = replace(stored, ticketless=namesake is None or namesake.ticketless)
    if namesake and not stored.farm and (not namesake.ticketless or not stored.tons or stored.tons == namesake.tons):
        return replace(namesake, id=stored.id, tons=stored.tons or namesake.tons)
    return replace(stored, tons=stored.tons or (namesake.tons if namesake else 0))


def _matched(was: Sequence[Order], now: Sequence[Order]) -> dict[int, int]:
    """Plans state no times and may state no feeds, and of an order that they left out only its tons."""
    if not any(order.ticketless for order in now):
        return match([replace(order, ticketless=False) for order in was], now, ())
    blank: dict[str, Any] = {"deadline": None, "earliest": None, "priority": None}
    blank |= {fact: "" for fact in ("feed_type", "house", "bin", "note") if not any(getattr(o, fact) for o in was)}
    new = [replace(order, **blank) for order in now]
    old = [replace(order, **blank) for order in was]
    found = match(old, new, (lambda order: (same_load(order), order.id), *BY_CONTENT))
    for at, order in enumerate(was):
        twins = (n for n, other in enumerate(now) if n not in found and abs(other.tons - order.tons) < 1e-3)
        if not order.farm and (twin := next(twins, None)) is not None:
            found[twin] = at
    return found


def _renamed(plan: DayPlan, names: Mapping[str, str], earlier: Mapping[str, Order], checker: PlanChecker) -> DayPlan:
    """Spell the plan's orders and trucks as the day does, and give each stop its tons."""

    def named(stop: Stop) -> Stop:
        name = names[id_key(stop.order)]
        return replace(stop, order=name, tons=stop.tons or earlier[name].tons)

    spelled = {id_key(truck.id): truck.id for truck in checker.problem.trucks}
    trips = (
        replace(trip, truck=spelled.get(id_key(trip.truck), trip.truck), stops=tuple(map(named, trip.stops)))
        for trip in sorted(plan.trips, key=lambda trip: trip.number)
        if trip.stops
    )
    left = (
        replace(own, order=(name := names[id_key(own.order)]), tons=own.tons or earlier[name].tons)
        for own in plan.unserved
    )
    shortfalls = {names[id_key(name)]: tons for name, tons in plan.shortfalls.items() if id_key(name) in names}
    return replace(plan, trips=tuple(trips), unserved=tuple(left), shortfalls=shortfalls)


def _with_marks(plan: DayPlan, ledger: Ledger, orders: Orders, checker_for: CheckerFor, first_key: int) -> WorkingPlan:
    """Turn the plan's marks into pins, and into the reports that stand for them."""
    load_minutes = checker_for(orders.current).problem.load_minutes
    # Where feed is limited, a trip that left sooner than stated might take another's.
    held = (
        replace(trip, not_before=None if trip.depart is None else trip.depart - load_minutes) for trip in plan.trips
    )
    working, late = WorkingPlan.of(replace(plan, trips=tuple(held)), first_key, "Opened"), dict[str, float]()
    # The first release had no mark for a loaded trip. It pinned those that had begun.
    begun = [trip for trip in due_to_load(plan.trips, plan.now or 0, load_minutes) if trip.pinned]
    pairs = [
        (run, replace(trip, loaded=True) if trip in begun else trip)
        for run, trip in zip(working.runs, plan.trips, strict=True)
    ]
    for run, trip in pairs:
        if trip.late and not trip.loaded:
            late.setdefault(trip.truck, (trip.depart or 0) - load_minutes)
        elif trip.pinned:
            working = working.with_run(run._replace(pinned=True, depart=trip.depart))
    loaded = [(run, trip) for run, trip in pairs if trip.loaded]
    riding = {load.order for run, _ in loaded for load in run.loads}
    as_loaded = [_as_loaded(order, orders.find(order.id)) for order in ledger.orders.current if order.id in riding]
    if lost := [order.id for order in as_loaded if not order.farm]:
        raise InputError(f"Order {lost[0]} is loaded, and its farm is not in the farm list. Put the farm back.")
    working = working._replace(late=tuple(late.items())).under(ledger)
    if loaded:
        checker = checker_for(as_loaded)
        working = with_marked_trips(checker, working, checked_as_loaded(checker, loaded))[0]
    working = working.with_reports(*outages_for_the_day(working, plan.out_of_service))
    working = working.with_reports(*(said.FeedUnavailable(feed=f, until=at) for f, at in plan.unavailable.items()))
    working = working.with_reports(*stops_as_reports(plan.line_stops))
    # What the plan did not have to send of an order that came short was waived.
    planned = {load.order: 0.0 for load in working.loads}
    for load in working.open_loads:
        planned[load.order] += load.tons
    rests = {name: working.ledger.accounts[name].to_plan - planned[name] for name in plan.shortfalls}
    return working.with_reports(
        *(said.Waived(order=name, tons=tons) for name, tons in rests.items() if tons > SAME_TONS)
    )


def _as_loaded(stored: Order, now: Order | None) -> Order:
    """A plan states no order's times, so those are taken from the order as it now stands."""
    if now is None or (id_key(now.farm), now.kind) != (id_key(stored.farm), stored.kind):
        return stored
    return replace(now, feed_type=stored.feed_type or now.feed_type, house=stored.house, bin=stored.bin, after="")


def checked_as_loaded(
    checker: PlanChecker, loaded: Sequence[tuple[PlannedTrip, Trip]]
) -> list[tuple[PlannedTrip, Trip]]:
    """Have the checker work out the times of trips that are marked loaded."""
    numbered = [replace(trip, number=at, loaded=True) for at, (_, trip) in enumerate(loaded)]
    checked = {trip.number: trip for trip in check(checker.problem, DayPlan(None, tuple(numbered))).trips}
    return [(run, checked[at]) for at, (run, _) in enumerate(loaded)]


def with_marked_trips(
    checker: PlanChecker, working: WorkingPlan, trips: Sequence[tuple[PlannedTrip, Trip]]
) -> tuple[WorkingPlan, list[said.Loaded]]:
    """Add the sheets and the words that stand for the marks on these checked trips. Also return each one's loading."""
    sheets, marks, words = list[Sheet](), list[said.Loaded](), list[said.Report]()
    for run, trip in trips:
        sheet = sheet_of(checker, run, _without_delay(checker, run, trip))
        stops = tuple(map(_as_amended, sheet.stops, trip.stops))
        sheets.append(sheet := sheet.model_copy(update={"stops": stops, "kept": True, "pinned": None}))
        by_the_clock = working.now is not None and sheet.begin < working.now
        marks.append(mark := loaded_word(sheet, "presumed" if by_the_clock else "desk", tick=True))
        if trip.delay:
            words.append(said.Late(trip=mark.id, minutes=trip.delay.minutes, since=trip.delay.since))
        words += (word for place, stop in enumerate(trip.stops) for word in _outcome_as_reports(mark, place, stop))
    return working.with_plan(working.ledger.plan.with_sheets(sheets)).with_reports(*marks, *words), marks


def _as_amended(load: SheetStop, stop: Stop) -> SheetStop:
    outcome = stop.outcome
    if outcome is None or outcome.status not in ("on_board", "cancelled", "delivered") or _was_reported(outcome):
        return load
    is_cut = outcome.tons < outcome.loaded - SAME_TONS
    return load.model_copy(update={"wanted": outcome.tons, "amended": True}) if is_cut else load


def _was_reported(outcome: Outcome) -> bool:
    return outcome.status in ("short", "refused") or (
        outcome.status == "delivered" and outcome.source in ("desk", "driver")
    )


def _without_delay(checker: PlanChecker, run: PlannedTrip, trip: Trip) -> Trip:
    minutes, since = trip.delay or (0.0, 0.0)
    late = max(0.0, minutes)
    stops = (replace(s, arrive=s.arrive - late) if s.arrive and s.arrive - late > since else s for s in trip.stops)
    miles = checker.miles(run.loads) if any(stop.outcome for stop in trip.stops) else trip.miles
    return replace(trip, stops=tuple(stops), back=(trip.back or 0) - minutes, miles=miles)


def _outcome_as_reports(loaded: said.Loaded, place: int, stop: Stop) -> Iterator[said.Report]:
    trip, outcome = loaded.id, stop.outcome
    if outcome is None:
        return
    if abs(outcome.loaded - stop.tons) > SAME_TONS:
        yield said.Weighed(trip=trip, stop=place, tons=outcome.loaded)
    if outcome.status == "not_reached":
        yield said.NotMade(trip=trip, stop=place)
    elif outcome.status == "in_doubt":
        yield said.InDoubt(trip=trip, stop=place)
    elif _was_reported(outcome):
        yield said.Delivered(trip=trip, stop=place, tons=outcome.tons, source=outcome.source)


def outages_for_the_day(working: WorkingPlan, trucks: Sequence[str]) -> Iterator[said.OutOfService]:
    """A plan says only that a truck is out for the rest of its day, so the truck's loaded trips stand as marked."""
    for truck in trucks:
        backs = [trip.back for trip in working.ledger.trips if trip.truck == truck]
        yield said.OutOfService(truck=truck, at=max(backs, default=0.0), lasting=False)
