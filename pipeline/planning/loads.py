"""A day with an order for each load, for the solvers and integer programs that know only whole orders."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Self

from feedroute.pipeline.display import say
from feedroute.pipeline.extension.solving import Route
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import marked_by_id
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import DayPlan, Stop
from feedroute.pipeline.model.problem_data import MAX_ORDERS, Load, Stops
from feedroute.pipeline.rules.cutting import sensible_way
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.search.routes import loads_on, with_tons


@dataclass(frozen=True)
class Loads:
    """`problem` has an order for each load of `whole`, and is `whole` itself if those are just its orders."""

    whole: Problem
    problem: Problem
    parents: Sequence[int]

    @classmethod
    def of(cls, whole: Problem, loads: Sequence[Load]) -> Self:
        parents = [load.order for load in loads]
        if tuple(loads) == whole.whole_loads:
            return cls(whole, whole, parents)
        part = whole.part(parents)
        orders = tuple(
            order if (order.tons, order.cut) == load[1:] else replace(order, tons=load.tons, cut=load.cut)
            for order, load in zip(part.orders, loads, strict=True)
        )
        return cls(whole, replace(part, orders=orders), parents)

    @classmethod
    def sensible(cls, whole: Problem) -> Self:
        """Each order in the way that `sensible_way` gives."""
        loads = [load for at, order in enumerate(whole.orders) for load in sensible_way(whole, at, order.tons)]
        if len(loads) > MAX_ORDERS:
            raise InputError(
                say.that(
                    "{} comes to {:,} loads, and the limit is {:,} a day. Split it by region.",
                    whole.date or "The day",
                    len(loads),
                    MAX_ORDERS,
                )
            )
        return cls.of(whole, loads)

    @classmethod
    def on(cls, whole: Problem, routes: Sequence[Route]) -> tuple[Self, list[Stops]]:
        """The loads on these routes and the orders on none, with the routes as trips of those loads."""
        if not any(route.tons for route in routes):
            return cls(whole, whole, range(len(whole.orders))), [tuple(route.orders) for route in routes]
        loads, numbers = loads_on(whole, routes), count()
        riding = {load.order for load in loads}
        loads += (load for load in whole.whole_loads if load.order not in riding)
        ranked = sorted(range(len(loads)), key=lambda at: loads[at].order)
        place = {old: new for new, old in enumerate(ranked)}
        trips = [tuple(place[next(numbers)] for _ in route.orders) for route in routes]
        return cls.of(whole, [loads[at] for at in ranked]), trips

    def in_whole(self, routes: Iterable[Route]) -> list[Route]:
        """Routes of the loads, as routes of the whole day's orders."""
        if self.problem is self.whole:
            return list(routes)
        return [
            with_tons(self.whole, [self.parents[at] for at in route.orders], route.loads(self.problem), route.truck)
            for route in routes
        ]


def orders_in(plan: DayPlan, farms: Collection[str]) -> dict[str, Order]:
    """A plan's orders by their `id_key`, as far as it states them. The farm is blank if it is none of `farms`."""
    orders, spelled = dict[str, Order](), {id_key(farm): farm for farm in farms}
    left_out = (Stop(entry.order, tons=entry.tons) for entry in plan.unserved)
    for stop in (*(stop for trip in plan.trips for stop in trip.stops), *left_out):
        farm = spelled.get(id_key(stop.farm or ""), "")
        new = Order(
            stop.order, farm, 0, stop.kind or "delivery", stop.feed_type, house=stop.house, bin=stop.bin, note=stop.note
        )
        order = orders.get(id_key(stop.order)) or marked_by_id(new)
        orders[id_key(stop.order)] = replace(order, tons=round(order.tons + stop.tons, 10))
    return orders
