"""An order list."""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from feedroute.config.spelling import nearest
from feedroute.pipeline.display import say
from feedroute.pipeline.files.records.farms import FarmBook
from feedroute.pipeline.files.records.order_days import dated_rows
from feedroute.pipeline.files.records.quantities import MAX_LOADS, sensible_tons
from feedroute.pipeline.files.records.windows import TimeReader, Times
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.statuses import kind_in
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import MAX_FAULTS_SHOWN, Notice, Where
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import marked_by_id
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE

# The fields of an order that a list may have no column for, each with the columns that can give it.
_OPTIONAL = {
    **{name: (name,) for name in ("feed_type", "kind", "priority", "ready", "house", "bin", "note", "after")},
    "earliest": ("earliest", "window"),
    "deadline": ("deadline", "window", "deadline_date"),
    "max_tons": ("max_quantity",),
}


def unlisted_fields(table: Table, orders: Sequence[Order]) -> frozenset[str]:
    """Return the fields of an order that a list says nothing of."""
    headers, blank = {name for _, origin in table.column("farm") for name in origin.headers}, Order("", "", 0)
    return frozenset(
        field
        for field, columns in _OPTIONAL.items()
        if headers.isdisjoint(columns) and all(getattr(order, field) == getattr(blank, field) for order in orders)
    )


@dataclass
class OrderReader:
    """`capacity` is that of the largest truck, and `start` the minute at which the trucks start.

    No order waits for one of the tickets that are `delivered`.
    """

    table: Table
    farms: FarmBook
    capacity: float
    start: float
    warnings: list[Notice]
    delivered: Collection[str] = ()

    def read(self, wanted: datetime.date | None) -> list[Day]:
        """One day for each date."""
        rows = [
            row for row in self.table.rows() if id_key(row.farm or "") in self.farms.sites or not self._heading(row)
        ]
        dated, times = dated_rows(self.table, rows, wanted, self.warnings), TimeReader(self.table, rows, self.start)
        days = {date: list[Order]() for date in sorted({date for _, date in dated} or [wanted], key=str)}
        self._tickets = {id_key(row.order) for row in rows if row.order}
        self._seen: dict[tuple[object, str], Any] = {}
        self._rows: dict[Where, Any] = {}
        for place, (row, date) in enumerate(dated, 1):
            if row.quantity is None and row.max_quantity is not None:
                row = row._replace(quantity=row.max_quantity._replace(number=0))
            name = self.table.complete(row, "farm", "quantity") and self._name(row, place, date)
            if name and (order := self._order(row, name, times.read(row, date))):
                days[date].append(order)
                self._rows[order.where] = row
        self.warnings += times.warnings()
        return [Day(date, self._linked(orders)) for date, orders in days.items()]

    def _heading(self, row: Any) -> bool:
        return self.farms.listed and self.table.is_heading(row, "farm", self.warnings)

    def _name(self, row: Any, place: int, date: datetime.date | None) -> str | None:
        """Its ticket, or else its place in the list. A further feed on the ticket A is A-2."""
        name = row.order or str(place)
        while not row.order and name in self._tickets:
            name += "x"
        first = self._seen.setdefault((date, id_key(name)), row)
        if first is row:
            return str(name)
        other_feed = id_key(row.farm) == id_key(first.farm) and row.feed_type not in (None, first.feed_type)
        if not row.more and not other_feed:
            self.table.fault(row, "order", f"order '{name}' is on row {first.row} too. Give each its own id.")
            return None
        names = (further for line in count(2) if id_key(further := f"{name}-{line}") not in self._tickets)
        return next(further for further in names if self._seen.setdefault((date, id_key(further)), row) is row)

    def _order(self, row: Any, name: str, times: Times) -> Order | None:
        table, where = self.table, self.table.where(row)
        farm = self.farms.find(row.farm, None, where)
        if self.farms.listed and id_key(farm) not in self.farms.sites and len(table.faults) <= MAX_FAULTS_SHOWN:
            hint = nearest(farm, (site.id for site in self.farms.sites.values()))
            table.fault(row, "farm", f"farm '{farm}' is not in the farm list. Add it there. {hint}")
        kind = kind_in(row.kind, row.origin.headers.get("kind", "")) if row.kind else "delivery"
        if kind is None:
            table.fault(row, "kind", f"'{row.kind}' is not a kind of order. Write delivery or pickup.")
        if row.priority is not None and not (row.priority >= 1 and row.priority.is_integer()):
            table.fault(
                row, "priority", f"'{row.priority:g}' is not a priority. Write 1 for the most urgent, 2, 3, ..."
            )
        tons = sensible_tons(table, row, "quantity", "unit", self.capacity, MAX_LOADS)
        most = self._most(row, tons, kind)
        if tons == 0 and not most:
            self.warnings.append(Notice("zero_quantity", f"order {name} is for 0 t, so it gets no stop.", where))
        if tons is None or not (tons or most) or kind is None:
            return None
        priority = 1 if times.urgent else None if row.priority is None else int(row.priority)
        words: dict[str, Any] = {column: getattr(row, column) or "" for column in ("house", "bin", "note", "after")}
        facts = name, farm, tons, kind, row.feed_type or "", priority
        return marked_by_id(Order(*facts, *times[:3], where, ticketless=not row.order, max_tons=most, **words))

    def _most(self, row: Any, least: float | None, kind: str | None) -> float | None:
        """None where the order is not flexible."""
        most = sensible_tons(self.table, row, "max_quantity", "unit", self.capacity, MAX_LOADS)
        if most is None or least is None or abs(most - least) <= WEIGHT_TOLERANCE:
            return None
        if most < least:
            message = say.that(
                "the most, {}, is below the quantity, {}. Raise it, or leave it blank.", say.tons(most), say.tons(least)
            )
            self.table.fault(row, "max_quantity", message)
        elif kind == "pickup":
            self.table.fault(row, "max_quantity", "a pickup cannot be topped up. Leave it blank.")
        elif row.more:
            self.table.fault(row, "max_quantity", "the row has several feeds. Give each a row, with its own most.")
        return most

    def _linked(self, orders: list[Order]) -> list[Order]:
        """With each `after` spelled as its order is."""
        known = {id_key(order.id): order for order in orders}
        gone = {id_key(ticket) for ticket in self.delivered} - known.keys()
        orders = [replace(order, after="") if id_key(order.after) in gone else order for order in orders]
        for order in (order for order in orders if order.after):
            seen, before = {order.id}, known.get(id_key(order.after))
            if before is None:
                problem = (
                    f"the day has no order '{order.after}'. Name the ticket of one that is to go, or leave it blank."
                )
                self.table.fault(self._rows[order.where], "after", problem)
            while before and before.id not in seen:
                seen.add(before.id)
                before = known.get(id_key(before.after))
            if before is order:
                self.table.fault(self._rows[order.where], "after", f"order {order.id} would come after itself.")
        return [
            replace(o, after=known[id_key(o.after)].id) if id_key(o.after) in known and o.after else o for o in orders
        ]
