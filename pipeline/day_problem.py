"""From a day in the records to the frozen problem that a solver sees."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from feedroute.config import Settings
from feedroute.pipeline.distances import legs_between
from feedroute.pipeline.errors import InputError
from feedroute.pipeline.fleet import equipped, planned_fleet
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.problem import MAX_ORDERS, Problem
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.loading import CRUMB
from feedroute.pipeline.rules.trip_rules import admits
from feedroute.pipeline.study import Study


def day_problem(
    study: Study, day: Day, settings: Settings | None = None, trucks: Sequence[Truck] | None = None
) -> Problem:
    """The problem under `settings`, for the fleet that they call for unless `trucks` is given."""
    if study.benchmark:
        return study.benchmark
    settings = settings or study.settings
    fleet = tuple(equipped(truck, settings) for truck in trucks or planned_fleet(study.trucks, day, settings))
    kinds = list({(truck.type, truck.body): truck for truck in fleet}.values())
    orders = tuple(load for order in day.orders for load in _loads(order, study.farms[order.farm], kinds))
    if len(orders) > MAX_ORDERS:
        raise InputError(
            f"{day.date or 'The day'} has {len(orders):,} orders, and the limit is {MAX_ORDERS:,} a day. "
            "Split the list by region."
        )
    return Problem(
        orders,
        fleet,
        {order.farm: study.farms[order.farm] for order in orders},
        legs_between(study, settings, [order.farm for order in orders]),
        day.date,
        settings.fleet.mph,
        settings.fleet.start_minutes,
        settings.fleet.load_minutes,
        settings.fleet.unload_minutes,
        settings.solve.split_orders,
    )


def _loads(order: Order, farm: Farm, trucks: Sequence[Truck]) -> Iterator[Order]:
    """An order that no truck holds goes as full loads plus a rest, all under its own id."""
    full = max((truck.body.full_load for truck in trucks if admits(farm, truck)), default=math.inf)
    if order.tons <= full + CRUMB:
        yield order
        return
    loads = math.ceil((order.tons - CRUMB) / full) - 1
    yield from [replace(order, tons=full)] * min(loads, MAX_ORDERS)
    yield replace(order, tons=round(order.tons - loads * full, 12))
