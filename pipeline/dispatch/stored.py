"""Drafts and orders as the store keeps them."""

import json
from dataclasses import fields
from typing import Any

from feedroute.pipeline.dispatch.draft import Actual, Draft, Load, Run, Waiting
from feedroute.pipeline.dispatch.orders import Listed, Orders
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import Delay


def draft_text(draft: Draft) -> str:
    """Without its orders, which many drafts share. Fields go by their places, so new ones come last."""
    return json.dumps([draft.runs, draft.waiting, draft.out_of_service, draft.now, draft.label, draft.late])


def draft_in(data: list[Any], orders: Orders) -> Draft:
    runs, waiting, out_of_service, now, label, *late = data
    return Draft(
        tuple(_run(*run) for run in runs),
        tuple(Waiting(Load(*load), *rest) for load, *rest in waiting),
        tuple(out_of_service),
        now,
        label,
        tuple((truck, minutes) for own in late for truck, minutes in own),
        orders,
    )


def _run(key: int, truck: str, loads: list[Any], pinned: bool, depart: float | None, *marks: Any) -> Run:
    run = Run(key, truck, tuple(Load(*load) for load in loads), pinned, depart)
    if not marks:
        return run
    loaded, tanks, delay, (back, tons, *odometer) = marks
    actual = Actual(back, tuple(tons), *odometer)
    return run._replace(loaded=loaded, tanks=tuple(map(tuple, tanks)), delay=delay and Delay(*delay), actual=actual)


def orders_text(orders: Orders) -> str:
    return json.dumps(orders, default=_facts)


def _facts(order: Order) -> dict[str, Any]:
    own = (field for field in fields(order) if field.name != "where")
    return {field.name: value for field in own if (value := getattr(order, field.name)) != field.default}


def orders_in_text(text: str) -> Orders:
    current, cancelled, listed = json.loads(text, object_hook=lambda facts: Order(**facts))
    return Orders(tuple(current), tuple(cancelled), tuple(Listed(*entry) for entry in listed))
