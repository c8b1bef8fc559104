"""Form 1: the trips really driven."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from typing import Any

from feedroute.pipeline.display import say
from feedroute.pipeline.files.records.dated_rows import is_exported
from feedroute.pipeline.files.records.farms import FarmBook
from feedroute.pipeline.files.records.quantities import sensible_tons
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.statuses import kind_of
from feedroute.pipeline.model.day import DrivenTrip
from feedroute.pipeline.model.errors import Notice
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.order import Kind, Order
from feedroute.pipeline.model.truck import Truck

# One stop was really unloaded from one truck, so many loads cannot be meant.
_MOST_LOADS_AT_A_STOP = 10
_COLUMNS: dict[Kind, tuple[str, str, str]] = {
    "delivery": ("delivery_qty", "delivery_unit", "feed_type"),
    "pickup": ("pickup_qty", "pickup_unit", "pickup_feed_type"),
}
_OWN = ("odometer_start", "odometer_end", "load_minutes")
_OWN_FIELDS = attrgetter(*_OWN)
Key = tuple[datetime.date, str, str]


@dataclass
class TripReader:
    table: Table
    trucks: Mapping[str, Truck]
    farms: FarmBook
    warnings: list[Notice]

    def read(self) -> list[DrivenTrip]:
        """Every trip, by date, then by truck as first met, then by trip number."""
        self._largest = max((truck.body.capacity for truck in self.trucks.values()), default=25.0)
        self._tickets: dict[datetime.date, dict[str, list[int]]] = defaultdict(dict)
        trips = [self._trip(key, rows) for key, rows in self._rows_by_trip()]
        turn = {truck: at for at, truck in enumerate(dict.fromkeys(trip.truck for trip in trips))}
        trips.sort(key=lambda trip: (trip.date, turn[trip.truck], _trip_number(trip.label)))
        return [trip for trip in trips if trip.orders]

    def _rows_by_trip(self) -> Iterator[tuple[Key, list[Any]]]:
        """A day's trips follow as soon as its last row is read, so that years of rows are never all held at once."""
        last_row = {date: at for at, date in enumerate(self._dates())}
        days: dict[datetime.date, dict[Key, list[Any]]] = defaultdict(lambda: defaultdict(list))
        for at, (date, key, row) in enumerate(self._keyed_rows()):
            if key:
                days[key[0]][key].append(row)
            if date and last_row[date] == at:
                yield from days.pop(date, {}).items()
                self._tickets.pop(date, None)

    def _dates(self) -> Iterator[datetime.date | None]:
        date = sheet = None
        for own, origin in self.table.column("date"):
            date, sheet = own or (date if origin.where is sheet else None), origin.where
            yield date

    def _keyed_rows(self) -> Iterator[tuple[datetime.date | None, Key | None, Any]]:
        """A blank date, truck or trip is that of the row above, as on the paper form."""
        date = truck = trip = sheet = None
        spelled = {key: known.id for key, known in self.trucks.items()}
        for row, today in zip(self.table.rows(), self._dates(), strict=True):
            if is_exported(row) and not self._was_a_stop(row):
                yield today, None, row
                continue
            if today != date or row.origin.where is not sheet:
                date, truck, trip, sheet = today, None, None, row.origin.where
            if row.truck and (named := spelled.setdefault(id_key(row.truck), row.truck)) != truck:
                truck, trip = named, None
            trip = id_key(row.trip) if row.trip else trip
            if not (date and truck and trip):
                self.table.complete(row, "date" if not date else "truck" if not truck else "trip")
            yield date, (date, truck, trip) if date and truck and trip else None, row

    def _was_a_stop(self, row: Any) -> bool:
        """In a file that `vrp deliveries` wrote, a return never left the truck, and a blank truck is not known."""
        if not row.truck:
            self._warn("no_truck", f"order {row.order} went on no known trip, and is left out.", row)
        return bool(row.truck) and id_key(row.kind or "") != "return"

    def _trip(self, key: Key, rows: list[Any]) -> DrivenTrip:
        date, truck, label = key
        own: tuple[float | None, ...] = _OWN_FIELDS(rows[0])
        if any(_OWN_FIELDS(row) not in (own, (None, None, None)) for row in rows[1:]):
            own = tuple(self._own_field(rows, name) for name in _OWN)
        stops = [row for row in rows if row.farm or row.location or row.delivery_qty or row.pickup_qty]
        if any(row.stop is not None for row in stops) and all(self.table.complete(row, "stop") for row in stops):
            stops.sort(key=lambda row: row.stop)
        orders: list[Order] = []
        visits, unloaded = list[float](), list[float]()
        for place, row in enumerate(stops, 1):
            name = row.order or f"{truck}-{label}-{place if row.stop is None else format(row.stop, 'g')}"
            found = list(self._orders(row, date, truck, name))
            if found and row.unload_minutes is not None:
                same_visit = bool(visits and orders) and orders[-1].farm == found[0].farm
                visits.append(row.unload_minutes + (visits.pop() if same_visit else 0))
                unloaded.append(unloaded.pop() if same_visit else 0)
            if unloaded and found and (row.unload_minutes is not None or row.more):
                unloaded[-1] += sum(order.tons for order in found if order.kind == "delivery")
            orders += found
        if not stops:
            self._warn("no_stops", f"trip {label} of truck {truck} has no stops, and is left out.", rows[0])
        where = orders[0].where if orders and orders[0].where.row == rows[0].row else self.table.where(rows[0])
        return DrivenTrip(
            date, truck, label, tuple(orders), where, own[0], own[1], own[2], tuple(visits), tuple(unloaded)
        )

    def _own_field(self, rows: list[Any], name: str) -> float | None:
        given = [(getattr(row, name), row) for row in rows if getattr(row, name) is not None]
        for value, row in given[1:]:
            if value != given[0][0]:
                message = f"{name} is {value:g} here and {given[0][0]:g} on row {given[0][1].row} of the same trip."
                self._warn("trip_disagrees", say.that("{} The first is used.", message), row)
                break
        return given[0][0] if given else None

    def _orders(self, row: Any, date: datetime.date, truck: str, name: str) -> Iterator[Order]:
        if not row.farm and not row.location and not self.table.complete(row, "farm"):
            return
        where = self.table.where(row)
        farm = self.farms.find(row.farm, row.location, where)
        known = self.trucks.get(id_key(truck))
        capacity = known.body.capacity if known else self._largest
        suffix, stated = "", kind_of(row.kind) if row.kind else "delivery"
        if stated is None:
            self.table.fault(row, "kind", f"'{row.kind}' is not a kind of stop. Write delivery or pickup.")
        for kind, (quantity, unit, feed) in _COLUMNS.items():
            if getattr(row, quantity) and (
                tons := sensible_tons(self.table, row, quantity, unit, capacity, _MOST_LOADS_AT_A_STOP)
            ):
                ticket = self._unique(date, name + suffix, row)
                own: Kind = "pickup" if stated == "pickup" else kind
                yield Order(ticket, farm, tons, own, getattr(row, feed) or "", where=where, house=row.house or "")
                suffix = "-P"
        if not suffix:
            self._warn("zero_quantity", f"nothing is delivered or picked up at farm {farm}, so it is no stop.", row)

    def _unique(self, date: datetime.date, ticket: str, row: Any) -> str:
        rows = self._tickets[date].setdefault(ticket.casefold(), [])
        rows.append(row.row)
        if len(rows) == 1:
            return ticket
        if row.more or is_exported(row):
            return self._unique(date, f"{ticket}-{len(rows)}", row)
        renamed = self._unique(date, f"{ticket}#{len(rows)}", row)
        self._warn("duplicate_ticket", f"ticket {ticket} is on row {rows[0]} too. Both count, this as {renamed}.", row)
        return renamed

    def _warn(self, code: str, message: str, row: Any) -> None:
        self.warnings.append(Notice(code, message, self.table.where(row)))


@lru_cache(maxsize=1000)
def _trip_number(label: str) -> tuple[int, str]:
    digits = re.search("[0-9]{1,9}", label)
    return (int(digits[0]) if digits else 0), label
