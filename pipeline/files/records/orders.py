"""An order list."""

import datetime
from dataclasses import dataclass
from itertools import count
from typing import Any

from feedroute.config.spelling import nearest
from feedroute.pipeline.files.records.farms import FarmBook
from feedroute.pipeline.files.records.order_days import dated_rows
from feedroute.pipeline.files.records.quantities import MAX_LOADS, sensible_tons
from feedroute.pipeline.files.records.windows import TimeReader, Times
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.statuses import kind_in
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.errors import MAX_FAULTS_SHOWN, Notice
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Order


@dataclass
class OrderReader:
    """`capacity` is that of the largest truck, and `start` the minute at which the trucks start."""

    table: Table
    farms: FarmBook
    capacity: float
    start: float
    warnings: list[Notice]

    def read(self, wanted: datetime.date | None) -> list[Day]:
        """One day for each date."""
        rows = [
            row for row in self.table.rows() if id_key(row.farm or "") in self.farms.sites or not self._heading(row)
        ]
        dated, times = dated_rows(self.table, rows, wanted, self.warnings), TimeReader(self.table, rows, self.start)
        days = {date: Day(date, []) for date in sorted({date for _, date in dated} or [wanted], key=str)}
        self._tickets = {id_key(row.order) for row in rows if row.order}
        self._seen: dict[tuple[object, str], Any] = {}
        for place, (row, date) in enumerate(dated, 1):
            name = self.table.complete(row, "farm", "quantity") and self._name(row, place, date)
            if name and (order := self._order(row, name, times.read(row, date))):
                days[date].orders.append(order)
        self.warnings += times.warnings()
        return list(days.values())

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
        if tons == 0:
            self.warnings.append(Notice("zero_quantity", f"order {name} is for 0 t, so it gets no stop.", where))
        if not tons or kind is None:
            return None
        priority = 1 if times.urgent else None if row.priority is None else int(row.priority)
        words: dict[str, Any] = {column: getattr(row, column) or "" for column in ("house", "bin", "note")}
        facts = name, farm, tons, kind, row.feed_type or "", priority
        return Order(*facts, *times[:3], where, ticketless=not row.order, **words)
