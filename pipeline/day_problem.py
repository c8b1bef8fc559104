"""From a day in the records to the frozen problem that a solver sees."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from feedroute.config import Settings
from feedroute.pipeline.distances import legs_between
from feedroute.pipeline.errors import InputError
from feedroute.pipeline.fleet import equipped, planned_fleet
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.problem import MAX_ORDERS, MILL, Problem
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.rules.loading import CRUMB
from feedroute.pipeline.rules.trip_rules import admits, within_miles
from feedroute.pipeline.study import Study


def day_problem(
    study: Study, day: Day, settings: Settings | None = None, trucks: Sequence[Truck] | None = None
) -> Problem:
    """The problem under `settings`, for the fleet that they call for unless `trucks` is given."""
    if study.benchmark:
        return study.benchmark
    settings = settings or study.settings
    fleet = tuple(equipped(truck, settings) for truck in trucks or planned_fleet(study.trucks, day, settings))
    _require_few_enough(day, len(day.orders))
    legs = legs_between(study, settings, [order.farm for order in day.orders])
    kinds = list({(truck.type, truck.body, truck.max_miles): truck for truck in fleet}.values())
    loads = [
        (at, load)
        for at, order in enumerate(day.orders)
        for load in _loads(order, study.farms[order.farm], kinds, legs[MILL, at] + legs[at, MILL])
    ]
    _require_few_enough(day, len(loads))
    orders, nodes = tuple(load for _, load in loads), [*(at for at, _ in loads), MILL]
    return Problem(
        orders,
        fleet,
        {order.farm: study.farms[order.farm] for order in orders},
        legs if len(nodes) == len(legs) else legs[np.ix_(nodes, nodes)],
        day.date,
        settings.fleet.mph,
        settings.fleet.start_minutes,
        settings.fleet.load_minutes,
        settings.fleet.unload_minutes,
        settings.solve.split_orders,
    )


def _require_few_enough(day: Day, orders: int) -> None:
    if orders > MAX_ORDERS:
        raise InputError(
            f"{day.date or 'The day'} has {orders:,} orders, and the limit is {MAX_ORDERS:,} a day. Split it by region."
        )


def _loads(order: Order, farm: Farm, trucks: Sequence[Truck], round_trip: float) -> Iterator[Order]:
    """An order that no truck holds goes as full loads of the largest truck that can get there, plus a rest."""
    welcome = [truck for truck in trucks if admits(farm, truck)]
    if not welcome or any(order.tons <= truck.body.full_load + CRUMB for truck in welcome):
        yield order
        return
    full = max((within_miles(truck, round_trip), truck.body.full_load) for truck in welcome)[1]
    loads = math.ceil((order.tons - CRUMB) / full) - 1
    yield from [replace(order, tons=full)] * min(loads, MAX_ORDERS)
    yield replace(order, tons=round(order.tons - loads * full, 12))
