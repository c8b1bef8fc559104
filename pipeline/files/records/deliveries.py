"""The feed that houses were sent: from a file of deliveries, or from trips."""

import datetime
from collections.abc import Sequence
from typing import Any

from feedroute.pipeline.display import say
from feedroute.pipeline.files.records.dated_rows import NOON, is_exported, timed_rows
from feedroute.pipeline.files.records.quantities import SMALLER_UNIT
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.statuses import kind_of
from feedroute.pipeline.model.day import DrivenTrip
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import Delivery
from feedroute.pipeline.model.order import Order

# All that the largest flock eats is less than this.
_MOST_TONS = 5000


def read_deliveries(table: Table) -> list[Delivery]:
    """In a file that `vrp deliveries` wrote, a return never left the truck. In any other it is feed fetched back."""
    loads = []
    for row, date, minutes in timed_rows(table, exact="at"):
        if is_exported(row) and id_key(row.kind or "") == "return":
            continue
        needed = ("farm", "quantity") if is_exported(row) else ("farm", "house", "quantity")
        if table.complete(row, *needed) and (tons := _signed_tons(table, row)):
            at, feed, timed = _or_noon(date, minutes), row.feed_type or "", minutes is not None
            loads.append(Delivery(row.farm, row.house or "", at, feed, tons, timed, table.where(row), row.bin or ""))
    return loads


def illegible_deliveries(table: Table) -> list[Delivery]:
    """Return the rows that `read_deliveries` rejected, without tons, where they name their house and their date."""
    rows = (row for row in table.rows() if table.is_rejected(row) and row.farm and row.house) if table.rejected else ()
    return [
        Delivery(row.farm, row.house, _or_noon(row.date.date, None), "", 0.0, where=table.where(row))
        for row in rows
        if row.date and row.date.date
    ]


def _signed_tons(table: Table, row: Any) -> float | None:
    tons, kind = table.tons(row, "quantity", "unit"), kind_of(row.kind) if row.kind else "delivery"
    if kind is None:
        table.fault(row, "kind", f"'{row.kind}' is not a kind of stop. Write delivery or pickup.")
    elif tons and tons > _MOST_TONS:
        table.fault(
            row, "quantity", say.that("{} is more than a flock eats. {}", say.amount(tons, "tons"), SMALLER_UNIT)
        )
    elif tons:
        return -tons if kind == "pickup" else tons
    return None


def delivery_of(order: Order, date: datetime.date, tons: float) -> Delivery:
    signed, at = -tons if order.kind == "pickup" else tons, _or_noon(date, None)
    return Delivery(order.farm, order.house, at, order.feed_type, signed, False, order.where, order.bin)


def deliveries_on(trips: Sequence[DrivenTrip]) -> list[Delivery]:
    return [delivery_of(order, trip.date, order.tons) for trip in trips for order in trip.orders]


def _or_noon(date: datetime.date, minutes: float | None) -> datetime.datetime:
    midnight = datetime.datetime.combine(date, datetime.time())
    return midnight + datetime.timedelta(minutes=NOON if minutes is None else minutes)
