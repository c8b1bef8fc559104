"""Orders that are added, changed and cancelled at the desk. What is typed passes the same reader as a list."""

import re
from dataclasses import replace
from itertools import count
from typing import Annotated, Literal

from pydantic import Field

from feedroute.pipeline.dispatch.board import Refusal
from feedroute.pipeline.dispatch.draft import Draft
from feedroute.pipeline.dispatch.edits import Edit
from feedroute.pipeline.dispatch.mill import Mill
from feedroute.pipeline.dispatch.open_day import OpenDay
from feedroute.pipeline.files.formats.spreadsheet import csv_bytes
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.model.errors import NOWHERE, InputError
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order

Column = Literal[
    "order", "farm", "quantity", "unit", "feed_type", "kind", "priority", "ready", "earliest", "deadline", "house",
    "bin", "note", "max_quantity", "after",
]  # fmt: skip
_TYPED = "The order"


class PutOrder(Edit):
    """A new order, or the order `id` as it is now to be. `cells` are as in a row of an order list."""

    action: Literal["order"]
    id: str | None = None
    cells: dict[Column, Annotated[str, Field(max_length=500)]]

    def apply(self, mill: Mill, day: OpenDay) -> tuple[Draft, list[str]]:
        """With the reader's doubts."""
        orders, (order, doubts) = day.draft.orders, self._read(mill, day)
        if self.id is not None:
            was = _find(day, self.id)
            order = replace(order, id=was.id, ticketless=was.ticketless)
        elif order.ticketless:
            order = replace(order, id=orders.free_id(f"P{number}" for number in count(1)))
        elif any(id_key(other.id) == id_key(order.id) for other in (*orders.current, *orders.cancelled)):
            raise Refusal(f"The day has an order {order.id} already. Change that one, or give this another ticket.")
        label = f"Order {order.id} {'changed' if self.id else 'added'}"
        return day.with_orders(orders.with_order(replace(order, after=self._after(day, order))), label), doubts

    def _after(self, day: OpenDay, order: Order) -> str:
        """The reader sees the one row alone, so it cannot know the order that this names."""
        known = {id_key(other.id): other for other in day.draft.orders.current}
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

    def _read(self, mill: Mill, day: OpenDay) -> tuple[Order, list[str]]:
        require_working(day)
        if not all(self.cells.get(column, "").strip() for column in _NEEDED):
            raise Refusal("An order needs its farm and its quantity.")
        cells = {column: cell for column, cell in self.cells.items() if column != "after"}
        upload = Upload(_TYPED, csv_bytes([list(cells), list(cells.values())]))
        try:
            study = mill.read(upload, day.date)
        except InputError as error:
            raise InputError(re.sub(rf"{_TYPED}, row 2(?:, column '(\w+)')?: ", _field, str(error))) from None
        doubts = [notice.message.replace(" on row 2", "") for notice in study.warnings if notice.where.file == _TYPED]
        if not study.days[0].orders:
            raise Refusal(" ".join(doubts).capitalize() or "That is no order.")
        return replace(study.days[0].orders[0], where=NOWHERE), [doubt[:1].upper() + doubt[1:] for doubt in doubts]


_NEEDED: tuple[Column, ...] = ("farm", "quantity")


class Cancel(Edit):
    action: Literal["cancel"]
    id: str
    cancelled: bool = True

    def apply(self, day: OpenDay) -> Draft:
        require_working(day)
        orders, order = day.draft.orders, _find(day, self.id)
        changed = orders.without([order.id]) if self.cancelled else orders.with_order(order)
        return day.with_orders(changed, f"Order {order.id} {'cancelled' if self.cancelled else 'restored'}")


def require_working(day: OpenDay) -> None:
    if day.recorded:
        raise Refusal("This is a recorded day or a benchmark file, so its orders are as they were. Open a working day.")


def _find(day: OpenDay, name: str) -> Order:
    order = next(
        (order for order in (*day.draft.orders.current, *day.draft.orders.cancelled) if order.id == name), None
    )
    if order is None:
        raise Refusal("The day no longer has that order.")
    return order


def _field(place: re.Match[str]) -> str:
    return f"{place[1].replace('_', ' ').capitalize()}: " if place[1] else ""
