"""A house that needs feed is served late rather than left out, so the forecast's deadlines give way where they must."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from feedroute.pipeline.display import say
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.rules.farm_hours import within_farm_hours
from feedroute.pipeline.rules.problem import Problem
from feedroute.pipeline.rules.timing import lateness

# A deadline is first put off by so many minutes, so that the hungriest houses still come early.
_PUT_OFF = 240


def with_later_deadlines(problem: Problem, plan: DayPlan) -> Iterator[Problem]:
    """Yield the day with ever fewer of the forecast's deadlines, if the plan leaves out an order that has one."""
    due = {order.id for order in problem.orders if order.from_forecast and order.deadline is not None}
    if left := due & {entry.order for entry in plan.unserved}:
        later = (replace(o, deadline=(o.deadline or 0) + _PUT_OFF) if o.id in left else o for o in problem.orders)
        yield _with_orders(problem, later)
        yield without_deadlines(problem, left)
        if due > left:
            yield without_deadlines(problem, due)


def without_deadlines(problem: Problem, names: Collection[str]) -> Problem:
    return _with_orders(problem, (replace(o, deadline=None) if o.id in names else o for o in problem.orders))


def _with_orders(problem: Problem, orders: Iterable[Order]) -> Problem:
    """A farm's hours hold, however hungry its birds are."""
    return replace(problem, orders=tuple(within_farm_hours(o, problem.farms[o.farm], problem.clock) for o in orders))


def late_orders(problem: Problem, plan: DayPlan) -> dict[str, float]:
    """Return the minutes by which a plan misses the deadline of each of the forecast's orders."""
    orders = {order.id: order for order in problem.orders if order.from_forecast}
    stops = (stop for trip in plan.trips for stop in trip.stops if stop.order in orders)
    return {stop.order: late for stop in stops if (late := lateness(orders[stop.order], stop.arrive or 0))}


def late_warnings(problem: Problem, plan: DayPlan) -> Iterator[Notice]:
    for name, minutes in late_orders(problem, plan).items():
        late = say.that("Order {} arrives {} after the forecast's deadline", name, say.minutes(minutes))
        yield Notice(
            "served_late", say.that("{}. No plan was found that has it in time, and late is better than never.", late)
        )
