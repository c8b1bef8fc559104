"""A farm's own hours narrow the window of each of its orders, so that every solver that keeps windows keeps them."""

import math
from dataclasses import replace

from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.order import Order

# A load that would wait for room in the bins until after the farm closes may come so long before that.
_LAST_MINUTES = 120


def hours_of(farm: Farm, clock: DayClock) -> tuple[float, float]:
    """Return when the farm opens and closes, in the day's minutes."""
    return (clock.elapsed(farm.hours[0]), clock.elapsed(farm.hours[1])) if farm.hours else (0.0, math.inf)


def within_farm_hours(order: Order, farm: Farm, clock: DayClock) -> Order:
    """The forecast's own times only say what is best, so they give way to the farm's."""
    if not farm.hours:
        return order
    opens, closes = hours_of(farm, clock)
    earliest, deadline = (
        max(opens, order.earliest or 0),
        min(closes, math.inf if order.deadline is None else order.deadline),
    )
    if order.from_forecast and deadline < earliest:
        earliest, deadline = min(earliest, max(opens, closes - _LAST_MINUTES)), closes
    return replace(order, earliest=earliest or order.earliest, deadline=deadline)


def closing_words(order: Order, farm: Farm, clock: DayClock) -> str:
    """Name what an order's deadline is."""
    return f"farm {farm.id}'s closing time" if order.deadline == hours_of(farm, clock)[1] else "its deadline"
