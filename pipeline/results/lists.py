"""Tables that a later run reads: the left-over orders, and the farms as they were placed."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from feedroute.config import Settings
from feedroute.config.closed_days import next_open_day
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import clock
from feedroute.pipeline.display.message import finished
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.display.spreadsheets import in_readers_units, weight_cells
from feedroute.pipeline.files.formats.plan_json import rounded
from feedroute.pipeline.files.formats.spreadsheet import Cell, csv_bytes, time_cell
from feedroute.pipeline.model.clock import DAY_MINUTES, DayClock
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.rules.flexible import at_its_most
from feedroute.pipeline.stages.study import Study

_ORDER_COLUMNS = "order date farm quantity unit feed_type kind priority ready earliest deadline note house bin"
_FARM_COLUMNS = (
    "farm latitude longitude x_miles y_miles position_precision found_by name location address town state zip "
    "directions biosecurity truck_types phone"
)


def order_list(days: Iterable[tuple[datetime.date | None, Sequence[Order]]], settings: Settings) -> bytes:
    """The columns of flexible orders are there only if one is."""
    days = list(days)
    flexible = any(order.max_tons or order.after for _, orders in days for order in orders)
    rows: list[list[Cell]] = [[*_ORDER_COLUMNS.split(), *("max_quantity", "after") * flexible]]
    for date, orders in days:
        for order in orders:
            times = (_time(date, minutes, settings) for minutes in (order.ready, order.earliest, order.deadline))
            (least, most), unit = weight_cells([order.tons, order.max_tons], settings.mill.metric, 10)
            facts: list[Cell] = [least, unit, order.feed_type, order.kind, order.priority]
            rows.append([order.id, date, order.farm, *facts, *times, order.note, order.house, order.bin])
            rows[-1] += (most, order.after) * flexible
    return csv_bytes(rows, settings.ingest.decimal)


def _time(date: datetime.date | None, minutes: float | None, settings: Settings) -> Cell:
    """A bare time before the trucks start would be read as the next morning's, and one in a repeated hour is unsure."""
    if minutes is None:
        return None
    clock = DayClock(date, settings.mill.timezone)
    if clock.wall(minutes) < settings.fleet.start_minutes or clock.offset_text(minutes):
        return time_cell(date, minutes, clock.zone)
    return time_cell(None, clock.wall(minutes))


def carried(order: Order, tons: float, day: DayClock, to: datetime.date | None, why: str, settings: Settings) -> Order:
    """The order for a later day. Times that have passed by then are cleared, and a missed deadline is noted."""
    midnight = day.midnight_of(to) if to else DAY_MINUTES
    start = midnight + DayClock(to, day.zone).elapsed(settings.fleet.start_minutes)
    ready, earliest, deadline = (
        minutes - midnight if minutes is not None and minutes > start else None
        for minutes in (order.ready, order.earliest, order.deadline)
    )
    if order.deadline is not None and deadline is None:
        when = "the day before" if midnight < 1.5 * DAY_MINUTES else "on that day"
        why += say.that(" Its deadline, {} {}, has passed.", day.text(order.deadline), when)
    note = " · ".join(filter(None, (order.note, finished(why, Reader.of(settings)))))
    most = order.max_tons and round(order.max_tons - order.tons + tons, 10)
    return replace(order, tons=tons, max_tons=most, ready=ready, earliest=earliest, deadline=deadline, note=note)


def with_those_before(left: Sequence[Order], orders: Sequence[Order], went: Mapping[str, float]) -> list[Order]:
    """Carried orders, with what is left of those that they come after. One that went at its most holds none up."""
    known, listed = {order.id: order for order in orders}, {order.id: order for order in left}
    waiting = list(left)
    for order in waiting:
        if (before := known.get(order.after)) is None or at_its_most(before, went.get(before.id, 0)):
            listed[order.id] = replace(order, after="")
        elif before.id not in listed:
            rest = round(before.most - went.get(before.id, 0), 10)
            waiting.append(replace(before, tons=0.0, max_tons=rest, ready=None, earliest=None, deadline=None))
            listed[before.id] = waiting[-1]
    return list(listed.values())


def left_over_list(study: Study, plans: Sequence[DayPlan]) -> bytes:
    """An order list for the next day with deliveries."""
    days = []
    for plan in plans:
        orders, left = {order.id: order for order in study.records.day(plan.date).orders}, list[Order]()
        later = plan.date and next_open_day(plan.date, study.settings.fleet.closed)
        for name, entry in {entry.order: entry for entry in plan.unserved if entry.order in orders}.items():
            tons = sum(other.tons for other in plan.unserved if other.order == name)
            left.append(
                carried(orders[name], tons or orders[name].tons, plan.clock, later, entry.message, study.settings)
            )
        went = defaultdict[str, float](float)
        for stop in (stop for trip in plan.trips for stop in trip.stops):
            went[stop.order] += stop.unloads
        left = with_those_before(left, list(orders.values()), went)
        days.append((later, left))
    return order_list(days, study.settings)


def farm_list(study: Study) -> bytes:
    """The positions that were found, as a farm list to correct and keep."""
    grid = study.settings.mill
    limited = any(site.max_gross_tons or site.hours for site in study.records.sites)
    rows: list[list[Cell]] = [[*_FARM_COLUMNS.split(), *["max_gross_tons", "hours"] * limited]]
    for site in study.records.sites:
        farm = study.farms[site.id]
        position: list[Cell] = [rounded(farm.latitude, 7), rounded(farm.longitude, 7), None, None]
        if farm.latitude is None and farm.x_miles is not None and farm.y_miles is not None:
            position[2:] = round(farm.x_miles + (grid.x_miles or 0), 6), round(farm.y_miles + (grid.y_miles or 0), 6)
        words = [site.name, site.location, site.address, site.town, site.state, site.zip, site.directions]
        rules: list[Cell] = [farm.biosecurity or None, "|".join(sorted(farm.truck_types)), farm.phone]
        if limited:
            rules += farm.max_gross_tons, "-".join(map(clock, farm.hours or ()))
        rows.append([farm.id, *position, farm.precision, farm.source, *words, *rules])
    return csv_bytes(in_readers_units(rows, Reader.of(study.settings)))
