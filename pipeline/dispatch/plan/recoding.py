"""Gives the farms and trucks of an open day their present codes. Its stored reports keep those they came with."""

from dataclasses import replace
from typing import Any, TypeVar, cast

from pydantic import BaseModel

from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.order import Order

Value = TypeVar("Value")


def recoded(value: Value, farms: Codes, trucks: Codes) -> Value:
    """Return reports, sheets or orders with the present code in each of their fields for a farm or a truck."""

    def walk(own: Any, field: str) -> Any:
        if isinstance(own, str):
            return (
                farms.now(own)
                if field in ("farm", "farms", "unwashed")
                else trucks.now(own)
                if field == "truck"
                else own
            )
        if isinstance(own, Order):
            return own if farms.now(own.farm) == own.farm else replace(own, farm=farms.now(own.farm))
        if isinstance(own, BaseModel) or hasattr(own, "_asdict"):
            fields = vars(own) if isinstance(own, BaseModel) else own._asdict()
            news = {name: new for name, old in fields.items() if old and (new := walk(old, name)) is not old}
            if news:
                return own.model_copy(update=news) if isinstance(own, BaseModel) else own._replace(**news)
        elif isinstance(own, tuple):
            items = tuple(walk(item, field) for item in own)
            return own if all(new is old for new, old in zip(items, own, strict=True)) else items
        return own

    return cast("Value", walk(value, "")) if farms or trucks else value


def under_present_codes(working: WorkingPlan, farms: Codes, trucks: Codes) -> WorkingPlan:
    ledger, plan = working.ledger, working.ledger.plan
    old = ledger.orders, ledger.reports, plan.sheets
    orders, reports, sheets = new = recoded(old, farms, trucks)
    runs = tuple(run._replace(truck=trucks.now(run.truck)) for run in working.runs) if trucks else working.runs
    if new is old and runs == working.runs and (plan.farm_codes, plan.truck_codes) == (farms.changed, trucks.changed):
        return working
    plan = plan.model_copy(update={"sheets": sheets, "farm_codes": farms.changed, "truck_codes": trucks.changed})
    holds = tuple((key, trucks.now(truck), time) for key, truck, time in working.supply.holds)
    late = tuple((trucks.now(truck), time) for truck, time in working.late)
    working = working._replace(runs=runs, late=late, supply=working.supply._replace(holds=holds))
    return working.under(replace(ledger, orders=orders, reports=reports, plan=plan))
