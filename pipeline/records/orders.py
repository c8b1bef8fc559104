"""An order list."""

import datetime
from dataclasses import dataclass
from typing import Any

from feedroute.config.spelling import nearest
from feedroute.pipeline.errors import MAX_FAULTS_SHOWN, Notice
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Kind, Order
from feedroute.pipeline.records.farms import FarmBook
from feedroute.pipeline.records.quantities import MAX_LOADS, sensible_tons
from feedroute.pipeline.tables.reader import Table
from feedroute.pipeline.tables.values import Moment
from feedroute.pipeline.wording import clock

_KINDS: dict[str, Kind] = {"delivery": "delivery", "deliver": "delivery", "pickup": "pickup"}
_MAX_DAYS_AWAY = 366


@dataclass
class OrderReader:
    table: Table
    farms: FarmBook
    capacity: float
    warnings: list[Notice]

    def read(self, wanted: datetime.date | None) -> list[Day]:
        """One day for each date. A list without dates is one day: `wanted`, if that is given."""
        rows = list(self.table.rows())
        dates = sorted({row.date for row in rows if row.date}) or [wanted]
        days = {date: Day(date, []) for date in dates}
        tickets = {id_key(row.order) for row in rows if row.order}
        seen: dict[str, Any] = {}
        date, sheet = None, None
        for place, row in enumerate(rows, 1):
            # A date may be written on its day's first row only.
            date, sheet = row.date or (date if row.origin.where == sheet else None), row.origin.where
            if not self.table.complete(row, "farm", "quantity", *(["date"] if len(dates) > 1 and not date else [])):
                continue
            name = row.order or str(place)
            while not row.order and name in tickets:
                name += "x"
            day = days[date or dates[0]]
            first = seen.setdefault(f"{day.date} {id_key(name)}", row)
            if first is not row:
                self.table.fault(row, "order", f"order '{name}' is on row {first.row} too. Give each its own id.")
            elif order := self._order(row, name, day.date):
                day.orders.append(order)
        return list(days.values())

    def _order(self, row: Any, name: str, date: datetime.date | None) -> Order | None:
        table, where = self.table, self.table.where(row)
        farm = self.farms.find(row.farm, None, where)
        if self.farms.listed and id_key(farm) not in self.farms.sites and len(table.faults) <= MAX_FAULTS_SHOWN:
            hint = nearest(farm, (site.id for site in self.farms.sites.values()))
            table.fault(row, "farm", f"farm '{farm}' is not in the farm list. Add it there. {hint}")
        kind = _KINDS.get("".join(filter(str.isalpha, id_key(row.kind))) if row.kind else "delivery")
        if kind is None:
            table.fault(row, "kind", f"'{row.kind}' is not a kind of order. Write delivery or pickup.")
        if row.priority is not None and not (row.priority >= 1 and row.priority.is_integer()):
            table.fault(
                row, "priority", f"'{row.priority:g}' is not a priority. Write 1 for the most urgent, 2, 3, ..."
            )
        ready, earliest, deadline = (self._minutes(row, column, date) for column in ("ready", "earliest", "deadline"))
        if earliest is not None and deadline is not None and deadline < earliest:
            message = f"the deadline, {clock(deadline)}, is before the earliest time, {clock(earliest)}."
            table.fault(row, "deadline", f"{message} Write 26:00 for 2 the next morning.")
        tons = sensible_tons(table, row, "quantity", "unit", self.capacity, MAX_LOADS)
        if tons == 0:
            self.warnings.append(Notice("zero_quantity", f"order {name} is for 0 t, so it gets no stop.", where))
        if not tons or kind is None:
            return None
        priority = None if row.priority is None else int(row.priority)
        return Order(name, farm, tons, kind, row.feed_type or "", priority, ready, earliest, deadline, where)

    def _minutes(self, row: Any, column: str, date: datetime.date | None) -> float | None:
        moment: Moment | None = getattr(row, column)
        if moment is None or moment.date is None:
            return moment and moment.minutes
        if date is None:
            self.table.fault(
                row, column, f"'{moment.date}' is a date, and the list has none. Add a date column, or --date."
            )
            return None
        if abs(days := (moment.date - date).days) > _MAX_DAYS_AWAY:
            self.table.fault(row, column, f"'{moment.date}' is over a year from the day planned. Check the year.")
        whole_day = 1440 if column == "deadline" else 0
        return days * 1440 + (whole_day if moment.minutes is None else moment.minutes)
