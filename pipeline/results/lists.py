"""Tables that a later run reads: the left-over orders, and the farms as they were placed."""

import datetime
from collections.abc import Sequence

from feedroute.pipeline.files.formats.plan_json import iso, rounded
from feedroute.pipeline.files.formats.spreadsheet import Cell, csv_bytes
from feedroute.pipeline.model.plan import DayPlan
from feedroute.pipeline.model.wording import clock
from feedroute.pipeline.stages.study import Study

_ORDER_COLUMNS = "order date farm quantity unit feed_type kind priority ready earliest deadline note"
_FARM_COLUMNS = (
    "farm latitude longitude x_miles y_miles position_precision found_by name location address town state zip "
    "directions biosecurity truck_types"
)


def left_over_list(study: Study, plans: Sequence[DayPlan]) -> bytes:
    """An order list for the next day. Times that have passed by then are cleared, and a missed deadline is noted."""
    rows: list[list[Cell]] = [[*_ORDER_COLUMNS.split()]]
    tomorrows_start = 1440 + study.settings.fleet.start_minutes
    for plan in plans:
        orders = {order.id: order for order in study.records.day(plan.date).orders}
        tomorrow = plan.date and plan.date + datetime.timedelta(days=1)
        for name, entry in {entry.order: entry for entry in plan.unserved if entry.order in orders}.items():
            order, tons = orders[name], sum(other.tons for other in plan.unserved if other.order == name)
            times = [
                clock(minutes - 1440) if minutes is not None and minutes > tomorrows_start else None
                for minutes in (order.ready, order.earliest, order.deadline)
            ]
            note = entry.message
            if order.deadline is not None and times[2] is None:
                note += f" Its deadline, {clock(order.deadline)} the day before, has passed."
            facts: list[Cell] = [round(tons or order.tons, 10), "tons", order.feed_type, order.kind, order.priority]
            rows.append([name, iso(tomorrow), order.farm, *facts, *times, note])
    return csv_bytes(rows)


def farm_list(study: Study) -> bytes:
    """The positions that were found, as a farm list to correct and keep."""
    grid = study.settings.mill
    rows: list[list[Cell]] = [[*_FARM_COLUMNS.split()]]
    for site in study.records.sites:
        farm = study.farms[site.id]
        position: list[Cell] = [rounded(farm.latitude, 7), rounded(farm.longitude, 7), None, None]
        if farm.latitude is None and farm.x_miles is not None and farm.y_miles is not None:
            position[2:] = round(farm.x_miles + (grid.x_miles or 0), 6), round(farm.y_miles + (grid.y_miles or 0), 6)
        words = [site.name, site.location, site.address, site.town, site.state, site.zip, site.directions]
        rules: list[Cell] = [farm.biosecurity or None, "|".join(sorted(farm.truck_types))]
        rows.append([farm.id, *position, farm.precision, farm.source, *words, *rules])
    return csv_bytes(rows)
