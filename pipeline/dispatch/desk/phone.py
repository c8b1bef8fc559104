"""Orders that are added, changed and cancelled at the desk. What is typed passes the same reader as a list."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import Annotated, Any, Literal

from pydantic import Field

from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.dispatch.orders.book import FACTS
from feedroute.pipeline.dispatch.plan.working_plan import WorkingPlan
from feedroute.pipeline.dispatch.record.witnesses import Noted
from feedroute.pipeline.dispatch.setup.files import MillFiles
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import clock
from feedroute.pipeline.display.spreadsheets import weight_cells
from feedroute.pipeline.files.formats.plan_json import time_text
from feedroute.pipeline.files.formats.spreadsheet import csv_bytes
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.model.errors import NOWHERE, InputError, Notice
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order

Column = Literal[
    "order", "farm", "quantity", "unit", "feed_type", "kind", "priority", "ready", "earliest", "deadline", "house",
    "bin", "note", "max_quantity", "after",
]  # fmt: skip
Cell = Annotated[str, Field(max_length=20_000)]
_TYPED = "The order"
_FIELDS = {"quantity": "tons", "max_quantity": "max_tons"}
_WEIGHTS: tuple[Column, ...] = ("quantity", "max_quantity")
_TIMES: tuple[Column, ...] = ("ready", "earliest", "deadline")


class PutOrder(Edit):
    """A new order, or a change of the order `id`. `cells` are as in a row of an order list.

    A change touches only the columns that it has. `was` has those as `cells_of` gave them when the change was begun.
    `new_farm` has the cells of its farm, if that is to join the mill's.
    """

    action: Literal["order"]
    id: str | None = None
    cells: dict[Column, Cell]
    was: dict[Column, Cell] | None = None
    new_farm: dict[
        Literal["name", "phone", "directions", "location", "latitude", "longitude", "x_miles", "y_miles"], Cell
    ] = {}  # noqa: RUF012

    def apply(self, mill: MillFiles, day: DeskDay) -> tuple[WorkingPlan, list[str]]:
        """Return the plan, and the reader's doubts."""
        require_working(day)
        orders = day.working.orders
        if self.id is not None:
            order, doubts = self._changed(mill, day, _find(day, self.id))
        else:
            order, doubts = _read(mill, day, self.cells)
            if order.ticketless:
                order = replace(order, id=orders.free_id(f"P{number}" for number in count(1)))
            elif orders.find(order.id):
                raise Refusal(f"The day has an order {order.id} already. Change that one, or give this another ticket.")
        changed = day.working.with_orders(orders.with_order(replace(order, after=self._after(day, order))))
        return changed._replace(label=f"Order {order.id} {'changed' if self.id else 'added'}"), doubts

    def _changed(self, mill: MillFiles, day: DeskDay, order: Order) -> tuple[Order, list[str]]:
        now = cells_of(order, day)
        if self.was is not None and order not in day.working.orders.current:
            raise Refusal(f"Order {order.id} was cancelled in another window. Restore it first.")
        for column, text in (self.was or {}).items():
            if column in self.cells and now.get(column, text) not in (text, self.cells[column]):
                shown = f"'{now[column]}'" if now[column] else "blank"
                field = column.replace("_", " ")
                raise Refusal(f"Its {field} was changed in another window, and is now {shown}. Open the order again.")
        cells = now | self.cells
        for column in (own for own in _WEIGHTS if own not in self.cells and now[own]):
            cells[column] += f" {now['unit']}"
        for column in (own for own in _TIMES if own not in self.cells and day.date and now[own]):
            cells[column] = time_text(day.date, getattr(order, column), day.clock.zone) or ""
        if self.cells.keys().isdisjoint(_TIMES):
            cells |= dict.fromkeys(_TIMES, "")
        read, doubts = _read(mill, day, cells)
        fields = {_FIELDS.get(column, column) for column in self.cells} & set(FACTS)
        # One cell may give more than its own field, as `6-8pm` and `ASAP` do.
        if fields & set(_TIMES):
            fields |= {fact for fact in ("earliest", "deadline", "priority") if cells_of(read, day)[fact] != now[fact]}
        fields |= {"max_tons"} if "tons" in fields and read.max_tons is None else set()
        return replace(order, **{fact: getattr(read, fact) for fact in fields - {"after"}}), doubts

    def _after(self, day: DeskDay, order: Order) -> str:
        """The reader sees the one row alone, so it cannot know the order that this names."""
        known = {id_key(other.id): other for other in day.working.orders.current}
        was = _find(day, self.id).after if self.id else ""
        if (typed := self.cells.get("after", was).strip()) in ("", was):
            return typed
        if (before := known.get(id_key(typed))) is None:
            raise Refusal(f"After: the day has no order '{typed}'.")
        chain = [before]
        while chain[-1].id != order.id and (earlier := known.pop(id_key(chain[-1].after), None)):
            chain.append(earlier)
        if chain[-1].id == order.id:
            raise Refusal(f"After: order {order.id} would come after itself.")
        return before.id


def cells_of(order: Order, day: DeskDay) -> dict[Any, str]:
    """Return an order as the form shows it."""
    cells = {
        column: getattr(order, column) for column in ("farm", "feed_type", "kind", "house", "bin", "note", "after")
    }
    weights, unit = weight_cells([order.tons, order.max_tons], day.settings.mill.metric, 6)
    cells |= {"unit": unit, "priority": str(order.priority or "")}
    for column, weight in zip(_WEIGHTS, weights, strict=True):
        cells[column] = "" if weight is None else f"{weight:.6f}".rstrip("0").rstrip(".")
    for column in _TIMES:
        time = getattr(order, column)
        cells[column] = "" if time is None else clock(day.clock.wall(time)) + day.clock.offset_text(time)
    return cells


def _read(mill: MillFiles, day: DeskDay, typed: Mapping[Any, str]) -> tuple[Order, list[str]]:
    if not all(typed.get(column, "").strip() for column in ("farm", "quantity")):
        raise Refusal("An order needs its farm and its quantity.")
    cells = {column: cell for column, cell in typed.items() if column != "after"}
    upload = Upload(_TYPED, csv_bytes([list(cells), list(cells.values())]))
    try:
        study = mill.read(upload, day.date)
    except InputError as error:
        raise InputError(say.joined("\n", map(_in_the_form, error.faults)) or str(error)) from None
    doubts = [say.capitalised(notice.message) for notice in study.warnings if notice.where.file == _TYPED]
    if not study.records.days[0].orders:
        raise Refusal(say.joined(" ", doubts) or "That is no order.")
    return replace(study.records.days[0].orders[0], where=NOWHERE), doubts


class Cancel(Edit):
    action: Literal["cancel"]
    id: str
    cancelled: bool = True

    def apply(self, day: DeskDay) -> WorkingPlan:
        require_working(day)
        orders, order = day.working.orders, _find(day, self.id)
        changed = orders.without([order.id]) if self.cancelled else orders.with_order(order)
        label = f"Order {order.id} {'cancelled' if self.cancelled else 'restored'}"
        return day.working.with_orders(changed).with_reports(Noted(text=f"{label}."))._replace(label=label)


def require_working(day: DeskDay) -> None:
    if day.recorded:
        raise Refusal("This is a recorded day or a benchmark file, so its orders are as they were. Open a working day.")


def _find(day: DeskDay, name: str) -> Order:
    if (order := day.working.orders.find(name)) is None:
        raise Refusal("The day no longer has that order.")
    return order


def _in_the_form(fault: Notice) -> str:
    """Name the form's field in the place of a file, a row and a column."""
    if fault.where.file != _TYPED:
        return str(fault)
    return f"{(fault.where.column or '').replace('_', ' ').capitalize()}: " * bool(fault.where.column) + fault.message
