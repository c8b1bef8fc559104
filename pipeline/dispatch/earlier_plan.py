"""A stored plan as a draft, for orders that may have changed since."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from feedroute.pipeline.dispatch.draft import Draft, Load
from feedroute.pipeline.dispatch.fitting import orders_on, with_orders
from feedroute.pipeline.dispatch.matching import BY_CONTENT, match, same_load
from feedroute.pipeline.dispatch.orders import Orders
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.planning.loads import orders_in
from feedroute.pipeline.rules.problem import Problem


def draft_from(plan: DayPlan, orders: Orders, problem: Problem, farms: Collection[str]) -> Draft:
    """The plan's trips, marks and tons under the ids of `orders`. Orders that are gone count as cancelled."""
    now = {id_key(order.id): order for order in orders.current}
    was = [_completed(order, now.get(key)) for key, order in orders_in(plan, farms).items()]
    same = {was[old].id: orders.current[new] for new, old in _matched(was, orders.current).items()}
    names = {id_key(old): order.id for old, order in same.items()}
    for order in (order for order in was if order.id not in same):
        if known := next((o for o in orders.cancelled if (o.id, o.farm) == (order.id, order.farm)), None):
            names[id_key(order.id)] = known.id
            continue
        name = names[id_key(order.id)] = orders.free_id(order.id + "-cancelled" * more for more in count())
        orders = orders._replace(cancelled=(*orders.cancelled, replace(order, id=name)))
    earlier = tuple(replace(order, id=names[id_key(order.id)]) for order in was)
    draft = _as_draft(plan, names, {order.id: order.tons for order in earlier}, problem)
    draft = with_orders(draft._replace(orders=Orders(earlier)), orders)
    if lost := [order.id for order in orders_on(draft) if not order.farm]:
        raise InputError(f"Order {lost[0]} is loaded, and its farm is not in the farm list. Put the farm back.")
    return draft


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


def _as_draft(plan: DayPlan, names: Mapping[str, str], whole: Mapping[str, float], problem: Problem) -> Draft:
    def named(load: Load) -> Load:
        name = names[id_key(load.order)]
        return Load(load.key, name, load.tons or whole[name])

    spelled = {id_key(truck.id): truck.id for truck in problem.trucks}
    trips = [replace(t, truck=spelled.get(id_key(t.truck), t.truck)) for t in plan.trips if t.stops]
    trips.sort(key=lambda trip: trip.number)
    draft, runs, late = Draft.of(replace(plan, trips=tuple(trips))), [], dict[str, float]()
    for run, trip in zip(draft.runs, trips, strict=True):
        run = run._replace(loads=tuple(map(named, run.loads)))
        if trip.loaded:
            run = run.as_loaded(trip)._replace(delay=trip.delay)
        elif trip.late:
            late.setdefault(trip.truck, (trip.depart or 0) - problem.load_minutes)
        elif trip.pinned:
            run = run._replace(pinned=True, depart=trip.depart)
        runs.append(run)
    waiting = tuple(entry._replace(load=named(entry.load)) for entry in draft.waiting)
    return Draft(tuple(runs), waiting, plan.out_of_service, plan.now, "Opened", tuple(late.items()))


def loaded_by(now: float, plan: DayPlan, load_minutes: float) -> DayPlan:
    """A trip whose loading was to begin before `now` is loaded, unless it, or one before it, is marked late."""
    late = {trip.truck: trip.number for trip in sorted(plan.trips, key=lambda t: -t.number) if trip.late}
    trips = (
        replace(trip, loaded=True)
        if trip.depart is not None
        and trip.number < late.get(trip.truck, trip.number + 1)
        and round(trip.depart - load_minutes, 6) < now
        else trip
        for trip in plan.trips
    )
    return replace(plan, trips=tuple(trips), now=now)
