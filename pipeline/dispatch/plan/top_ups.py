"""Flexible orders in a working plan. An order that may wait has a load only if it goes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count

from feedroute.pipeline.dispatch.plan.plan_checker import PlanChecker
from feedroute.pipeline.dispatch.plan.rest_of_day import RestOfDay
from feedroute.pipeline.dispatch.plan.working_plan import (
    HELD_BACK,
    NOT_PLACED,
    KeyedLoad,
    PlannedTrip,
    Waiting,
    WorkingPlan,
)
from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.rules.flexible import at_its_most
from feedroute.pipeline.search.schedule import Schedule
from feedroute.pipeline.search.top_up import top_up


def with_optional(checker: PlanChecker, working: WorkingPlan, staying: Sequence[PlannedTrip]) -> WorkingPlan:
    """With a waiting load for each order that may wait and has none, unless the one before it can no longer be full."""
    orders, tons, keys = checker.problem.orders, working.tons(), count(working.next_key)
    short = {load.order for run in staying for load in run.loads}
    short = {name for name in short if not at_its_most(orders[checker.index[name]], tons[name])}
    barred = short | {entry.load.order for entry in working.waiting if entry.reason == HELD_BACK}
    optional = [order for order in orders if order.id not in tons and order.most > order.tons]
    while more := {order.id for order in optional if order.after in barred} - barred:
        barred |= more
    loads = (KeyedLoad(next(keys), order.id, order.most) for order in optional if order.id not in barred)
    return working._replace(waiting=(*working.waiting, *(Waiting(load, *NOT_PLACED) for load in loads)))


def without_optional(checker: PlanChecker, working: WorkingPlan) -> WorkingPlan:
    """What may wait and is on no trip is not left out."""
    unplaced = (entry.load for entry in working.waiting if entry.reason != HELD_BACK)
    return working.without(load.key for load in unplaced if checker.may_wait(load.order))


def with_range(checker: PlanChecker, load: Order) -> Order:
    """Return the load with its order's range of tons. The order must have no other load."""
    order = checker.problem.orders[checker.index[load.id]]
    return replace(load, tons=order.tons, max_tons=order.max_tons, priority=order.priority)


def topped_up(checker: PlanChecker, working: WorkingPlan, touched: Collection[int], request: Request) -> WorkingPlan:
    """The `touched` trips are filled. One that has only top-ups and does not pay for itself is dropped."""
    idle = (run for run in working.runs if not run.pinned and _is_idle(checker, working, run))
    working = without_optional(checker, working.without(load.key for run in idle for load in run.loads))
    if not any(run.key in touched and not run.pinned for run in working.runs) or checker.judge(working).violations:
        return working
    rest = RestOfDay(checker, with_optional(checker, working, [run for run in working.runs if run.pinned]))
    runs = [run for run in working.runs if run not in rest.past]
    tons, left = rest.working.tons(), {entry.load.key for entry in working.waiting}
    orders = (
        with_range(checker, order) if load.tons == tons[load.order] and load.key not in left else order
        for order, load in zip(rest.problem.orders, rest.loads, strict=True)
    )
    problem = replace(rest.problem, orders=tuple(orders))
    routes = [Route(rest.stops(run), run.truck, [load.tons for load in run.loads]) for run in runs]
    schedule, filled = Schedule.of(problem, routes), working
    free = {rest.stops(run) for run in runs if run.key in touched and not run.pinned}
    schedule.pinned = frozenset(trip for trip in schedule.trips if trip.stops not in free)
    for route in top_up(schedule, request, new_trips=False).routes():
        rides = zip(route.orders, route.loads(problem), strict=True)
        loads = tuple(rest.loads[at]._replace(tons=weight) for at, weight in rides)
        run = next(run for run in runs if any(load.key == run.loads[0].key for load in loads))
        filled = filled.with_run(run._replace(loads=loads))
    return working if checker.new_faults(working, filled) else filled


def _is_idle(checker: PlanChecker, working: WorkingPlan, run: PlannedTrip) -> bool:
    problem, names = checker.problem, {load.order for load in run.loads}
    others = (load.order for other in working.runs if other is not run for load in other.loads)
    if not all(map(checker.may_wait, names)) or any(
        problem.orders[checker.index[name]].after in names for name in others
    ):
        return False
    credit = sum(load.tons * problem.miles_per_ton[checker.index[load.order]] for load in run.loads)
    return problem.top_up_credit * credit < checker.miles(run.loads) - 1e-6
