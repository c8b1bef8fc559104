"""Flexible orders in a draft. Each load has its tons, and an order that may wait has a load only while it goes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count

from feedroute.pipeline.dispatch.board import Board
from feedroute.pipeline.dispatch.draft import HELD_BACK, NOT_PLACED, Draft, Load, Run, Waiting
from feedroute.pipeline.dispatch.rest_of_day import RestOfDay
from feedroute.pipeline.extension.solving import Request, Route
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.planning.filling import fill
from feedroute.pipeline.rules.flexible import at_its_most


def with_optional(board: Board, draft: Draft, staying: Sequence[Run]) -> Draft:
    """With a waiting load for each order that may wait and has none, unless the one before it can no longer be full."""
    orders, tons, keys = board.problem.orders, draft.tons(), count(draft.next_key)
    short = {load.order for run in staying for load in run.loads}
    short = {name for name in short if not at_its_most(orders[board.index[name]], tons[name])}
    barred = short | {entry.load.order for entry in draft.waiting if entry.reason == HELD_BACK}
    optional = [order for order in orders if order.id not in tons and order.most > order.tons]
    while more := {order.id for order in optional if order.after in barred} - barred:
        barred |= more
    loads = (Load(next(keys), order.id, order.most) for order in optional if order.id not in barred)
    return draft._replace(waiting=(*draft.waiting, *(Waiting(load, *NOT_PLACED) for load in loads)))


def without_optional(board: Board, draft: Draft) -> Draft:
    """What may wait and is on no trip is not left out."""
    unplaced = (entry.load for entry in draft.waiting if entry.reason != HELD_BACK)
    return draft.without(load.key for load in unplaced if board.may_wait(load.order))


def with_range(board: Board, load: Order) -> Order:
    """For the only load of an order."""
    order = board.problem.orders[board.index[load.id]]
    return replace(load, tons=order.tons, max_tons=order.max_tons, priority=order.priority)


def topped_up(board: Board, draft: Draft, touched: Collection[int], request: Request) -> Draft:
    """The `touched` trips are filled. One that has only top-ups and does not pay for itself is dropped."""
    idle = (run for run in draft.runs if not run.pinned and _is_idle(board, draft, run))
    draft = without_optional(board, draft.without(load.key for run in idle for load in run.loads))
    if not any(run.key in touched and not run.pinned for run in draft.runs) or board.judge(draft).violations:
        return draft
    rest = RestOfDay(board, with_optional(board, draft, [run for run in draft.runs if run.pinned]))
    runs = [run for run in draft.runs if run not in rest.past]
    free = [at for at, run in enumerate(runs) if run.key in touched and not run.pinned]
    tons, left = rest.draft.tons(), {entry.load.key for entry in draft.waiting}
    orders = (
        with_range(board, order) if load.tons == tons[load.order] and load.key not in left else order
        for order, load in zip(rest.problem.orders, rest.loads, strict=True)
    )
    problem = replace(rest.problem, orders=tuple(orders))
    routes = [Route(rest.stops(run), run.truck, [load.tons for load in run.loads]) for run in runs]
    filled = draft
    for route in fill(problem, routes, request, free):
        rides = zip(route.orders, route.loads(problem), strict=True)
        loads = tuple(rest.loads[at]._replace(tons=weight) for at, weight in rides)
        run = next(run for run in runs if any(load.key == run.loads[0].key for load in loads))
        filled = filled.with_run(run._replace(loads=loads))
    return draft if board.new_faults(draft, filled) else filled


def _is_idle(board: Board, draft: Draft, run: Run) -> bool:
    problem, names = board.problem, {load.order for load in run.loads}
    others = (load.order for other in draft.runs if other is not run for load in other.loads)
    if not all(map(board.may_wait, names)) or any(problem.orders[board.index[name]].after in names for name in others):
        return False
    credit = sum(load.tons * problem.miles_per_ton[board.index[load.order]] for load in run.loads)
    return problem.top_up_credit * credit < board.miles(run.loads) - 1e-6
