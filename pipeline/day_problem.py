"""From a day in the records to the frozen problem that a solver sees."""

from collections.abc import Sequence

from feedroute.config import Settings
from feedroute.pipeline.distances import legs_between
from feedroute.pipeline.errors import InputError
from feedroute.pipeline.fleet import equipped, planned_fleet
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.problem import MAX_ORDERS, Problem
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.study import Study


def day_problem(
    study: Study, day: Day, settings: Settings | None = None, trucks: Sequence[Truck] | None = None
) -> Problem:
    """The problem under `settings`, for the fleet that they call for unless `trucks` is given."""
    if study.benchmark:
        return study.benchmark
    settings = settings or study.settings
    fleet = tuple(equipped(truck, settings) for truck in trucks or planned_fleet(study.trucks, day, settings))
    if len(day.orders) > MAX_ORDERS:
        raise InputError(
            f"{day.date or 'The day'} has {len(day.orders):,} orders, and the limit is {MAX_ORDERS:,} a day. "
            "Split it by region."
        )
    return Problem(
        tuple(day.orders),
        fleet,
        {order.farm: study.farms[order.farm] for order in day.orders},
        legs_between(study, settings, [order.farm for order in day.orders]),
        day.date,
        settings.fleet.mph,
        settings.fleet.start_minutes,
        settings.fleet.load_minutes,
        settings.fleet.unload_minutes,
        settings.solve.split_orders,
        straight=settings.distance.model == "straight",
    )
