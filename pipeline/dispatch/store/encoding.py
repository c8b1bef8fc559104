"""Working plans and orders as the store keeps them: JSON, packed with zlib."""

import json
from dataclasses import fields
from typing import Any, NamedTuple

from feedroute.pipeline.dispatch.orders.book import Listed, Orders
from feedroute.pipeline.dispatch.plan.working_plan import FeedPlan, KeyedLoad, PlannedTrip, Waiting, WorkingPlan
from feedroute.pipeline.dispatch.record.ledger import Ledger
from feedroute.pipeline.dispatch.record.sheets import PlanAsItStood
from feedroute.pipeline.dispatch.store.database import pack, parsed, unpack
from feedroute.pipeline.display.message import from_stored, to_stored
from feedroute.pipeline.model.flock import marked_by_id
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.production import FeedRun


class Step(NamedTuple):
    """One step of a day's undo history. Its plan has no reports, and `reports` has the ids of those that it added.

    A step that was converted from format 1 is `whole`: its reports stand for all that had happened up to it.
    One that was stored in format 2 has no sheets: its loaded trips are among the reports.
    """

    plan: WorkingPlan
    reports: tuple[str, ...] = ()
    whole: bool = False
    has_sheets: bool = True

    @property
    def label(self) -> str:
        return self.plan.label


def step_bytes(step: Step) -> bytes:
    """Without the orders, which many steps share. Trips are stored as their sheets, once they have any."""
    plan, is_issued = step.plan, step.plan.issued_waiting is not None
    waiting = plan.waiting if plan.issued_waiting is None else plan.issued_waiting
    data = {
        "runs": [run[:5] for run in plan.runs if not run.loaded and not is_issued],
        "waiting": [(load, reason, to_stored(message)) for load, reason, message in waiting],
        "issued": is_issued,
        "plan": plan.ledger.plan.model_dump(exclude_defaults=True),
        "now": plan.now,
        "label": to_stored(plan.label),
        "late": plan.late,
        "follows_clock": plan.follows_clock,
        "reports": step.reports,
        "whole": step.whole,
    }
    return pack(json.dumps(data | {"supply": plan.supply} if any(plan.supply) else data))


def step_in(stored: bytes, orders: Orders) -> Step:
    data = parsed(stored)
    runs, holds = data.get("supply", ((), ()))
    plan = WorkingPlan(
        runs_in(data["runs"]),
        waiting_in(data["waiting"]),
        from_stored(data["label"]),
        tuple((truck, minutes) for truck, minutes in data["late"]),
        data["follows_clock"],
        Ledger(orders, (), data["now"], plan=PlanAsItStood.model_validate(data.get("plan", {}))),
        FeedPlan(tuple(FeedRun(*run) for run in runs), tuple(map(tuple, holds))),
        waiting_in(data["waiting"]) if data.get("issued") else None,
    )
    return Step(plan, tuple(data["reports"]), data["whole"], "plan" in data)


def runs_in(data: list[Any]) -> tuple[PlannedTrip, ...]:
    return tuple(
        PlannedTrip(key, truck, tuple(KeyedLoad(*load) for load in loads), *rest[:2])
        for key, truck, loads, *rest in data
    )


def waiting_in(data: list[Any]) -> tuple[Waiting, ...]:
    return tuple(Waiting(KeyedLoad(*load), reason, from_stored(message)) for load, reason, message in data)


def orders_text(orders: Orders) -> str:
    return json.dumps(orders, default=_facts)


def _facts(order: Order) -> dict[str, Any]:
    own = (field for field in fields(order) if field.name != "where")
    return {field.name: value for field in own if (value := getattr(order, field.name)) != field.default}


def orders_in(stored: bytes | str) -> Orders:
    """Format 1 kept plain text, and did not mark a forecast's orders."""
    if isinstance(stored, str):
        current, cancelled, listed = json.loads(stored, object_hook=lambda facts: marked_by_id(Order(**facts)))
    else:
        current, cancelled, listed = json.loads(unpack(stored), object_hook=lambda facts: Order(**facts))
    entries = (Listed(*entry[:4], *map(tuple, entry[4:])) for entry in listed)
    return Orders(tuple(current), tuple(cancelled), tuple(entries))
