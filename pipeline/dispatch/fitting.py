"""Keeps a draft's loads in step with its orders."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count, zip_longest

from feedroute.pipeline.dispatch.board import Board
from feedroute.pipeline.dispatch.draft import HELD_BACK, NOT_PLACED, Draft, Load, Waiting
from feedroute.pipeline.dispatch.orders import Orders
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import is_proposal
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.planning.loads import sensible_way
from feedroute.pipeline.rules.coverage import loaded_notice
from feedroute.pipeline.rules.flexible import least_tons

# Two pounds. A smaller difference is rounding.
_SAME_TONS = 1e-3


def orders_on(draft: Draft) -> tuple[Order, ...]:
    """The day's orders, and any that were cancelled too late."""
    if not draft.orders.cancelled:
        return draft.orders.current
    loaded = draft.loaded_tons()
    too_late = (
        replace(order, tons=loaded[order.id], max_tons=None, after="")
        for order in draft.orders.cancelled
        if order.id in loaded
    )
    return (*draft.orders.current, *too_late)


def with_orders(draft: Draft, orders: Orders) -> Draft:
    """An order that became another, for another farm or feed, needs new loads. What is loaded of it is as it was."""
    before = {order.id: order for order in (*draft.orders.current, *draft.orders.cancelled)}
    loaded, renamed, moved = draft.loaded_tons(), dict[str, str](), set[str]()
    for order in (order for order in orders.current if order.id in before):
        was = before[order.id]
        elsewhere = (id_key(was.farm), was.kind) != (id_key(order.farm), order.kind)
        if order.id in loaded and (elsewhere or id_key(was.feed_type) not in ("", id_key(order.feed_type))):
            name = renamed[order.id] = orders.free_id(f"{order.id}-loaded{'+' * more}" for more in count())
            orders = orders._replace(cancelled=(*orders.cancelled, replace(was, id=name)))
        moved |= {order.id} if elsewhere else set()
    runs = (
        run._replace(loads=tuple(load._replace(order=renamed.get(load.order, load.order)) for load in run.loads))
        if run.loaded
        else run
        for run in draft.runs
    )
    draft = draft._replace(runs=tuple(runs), orders=orders)
    return draft.without(load.key for load in draft.loads if load.order in moved)


def fitted(board: Board, draft: Draft) -> Draft:
    """Loads that are not loaded add up to what is still wanted. They keep their places, and further ones wait."""
    draft = _loaded_first(board, draft)
    loaded, free = draft.loaded_tons(), defaultdict[str, list[Load]](list)
    fixed = {load.key for run in draft.runs if run.loaded for load in run.loads}
    for load in (load for load in draft.loads if load.key not in fixed):
        free[load.order].append(load)
    held = {entry.load.order for entry in draft.waiting if entry.reason == HELD_BACK}
    gone = [load.key for name, own in free.items() if name not in board.index for load in own]
    resized, further, keys = dict[int, float](), list[Waiting](), count(draft.next_key)
    for at, (order, wanted) in enumerate(zip(board.problem.orders, least_tons(board.as_drafted(draft)), strict=True)):
        own, rest = free.get(order.id, []), max(0.0, wanted - loaded.get(order.id, 0.0))
        served = order.id in loaded or board.may_wait(order.id)
        if abs(sum(load.tons for load in own) - rest) <= _SAME_TONS and (own or served):
            continue
        way = sensible_way(board.problem, at, round(rest, 12)) if rest > _SAME_TONS or not served else ()
        for old, new in zip_longest(sorted(own, key=lambda load: -load.tons), way):
            if old and new:
                resized[old.key] = new.tons
            elif old:
                gone.append(old.key)
            else:
                why = (HELD_BACK, "Held back by the dispatcher.") if order.id in held else NOT_PLACED
                further.append(Waiting(Load(next(keys), order.id, new.tons), *why))
    if not (gone or resized or further):
        return draft
    draft = with_tons(draft.without(gone), resized)
    return draft._replace(waiting=(*draft.waiting, *further))


def with_tons(draft: Draft, tons: Mapping[int, float]) -> Draft:
    def resized(load: Load) -> Load:
        return load._replace(tons=tons[load.key]) if load.key in tons else load

    return draft._replace(
        runs=tuple(run._replace(loads=tuple(map(resized, run.loads))) for run in draft.runs),
        waiting=tuple(entry._replace(load=resized(entry.load)) for entry in draft.waiting),
    )


def _loaded_first(board: Board, draft: Draft) -> Draft:
    """A pinned trip whose time has come is loaded, and no truck has a loaded trip after one that is not."""
    cutoff, late = (draft.now or 0) + board.problem.load_minutes, dict(draft.late)
    runs = tuple(
        run._replace(loaded=True)
        if draft.now and run.depart is not None and run.depart < cutoff and run.truck not in late
        else run
        for run in draft.runs
    )
    open_trucks = set[str]()
    for run in runs:
        if run.loaded and run.truck in open_trucks:
            return draft._replace(runs=tuple(sorted(runs, key=lambda run: not run.loaded)))
        open_trucks |= set() if run.loaded else {run.truck}
    return draft if runs == draft.runs else draft._replace(runs=runs)


def too_late(draft: Draft) -> Iterator[Notice]:
    """For each order that shrank or was cancelled after it was loaded."""
    wanted = {order.id: order.most for order in draft.orders.current}
    # A later forecast drops an order because it has gone, not because it is unwanted.
    wanted |= {order.id: math.inf for order in draft.orders.cancelled if is_proposal(order)}
    return filter(None, (loaded_notice(name, wanted.get(name), tons) for name, tons in draft.loaded_tons().items()))
