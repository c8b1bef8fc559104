"""The bins at the desk: what it knows that the mill's files do not, and the forecast's orders taken into a day."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from feedroute.config.closed_days import next_open_day
from feedroute.fixtures import EXAMPLE_FORECAST_DAY, fixture_folder
from feedroute.pipeline.dispatch.desk.day import DeskDay
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.desk.records import dated_days, figures_of
from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.mill.files import Mill
from feedroute.pipeline.dispatch.orders.revision import OrderList
from feedroute.pipeline.dispatch.plan.working_plan import HELD_BACK, WorkingPlan
from feedroute.pipeline.dispatch.record.deliveries import DeliveryRow
from feedroute.pipeline.dispatch.record.reports import Consignment
from feedroute.pipeline.dispatch.store.journal import Journal
from feedroute.pipeline.files.formats.spreadsheet import Cell, csv_bytes
from feedroute.pipeline.files.output import write_files
from feedroute.pipeline.files.records.flocks import delivery_of, read_readings
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import READINGS
from feedroute.pipeline.forecast.outcome import Forecast
from feedroute.pipeline.model.clock import DayClock, wall_time_now
from feedroute.pipeline.model.errors import Where, raise_together
from feedroute.pipeline.model.flock import AtTheDesk, Delivery, Reading, house_key
from feedroute.pipeline.model.order import Order
from feedroute.pipeline.stages.bins import run_forecast
from feedroute.pipeline.stages.study import Study

READINGS_FILE = "desk-readings.csv"
SOURCE = "the forecast"
# Longer than a broiler flock lives. The hour of an older delivery does not matter.
_DAYS_TIMED = 90
Text = Annotated[str, Field(max_length=200)]


class TypedReading(BaseModel):
    """As in a row of the readings. A bare number is tons, and a blank date is now."""

    model_config = ConfigDict(extra="forbid")
    farm: Text
    house: Text
    on_hand: Text
    date: Text = ""


def usual_date(mill: Mill) -> datetime.date:
    """Return the next day with deliveries."""
    if mill.folder == fixture_folder("example"):
        return EXAMPLE_FORECAST_DAY
    return next_open_day(wall_time_now(mill.settings.mill.timezone).date(), mill.settings.fleet.closed)


def forecast_with(study: Study, date: datetime.date, desk: Desk) -> tuple[Study, Forecast]:
    typed, known = desk.store.path.parent / READINGS_FILE, _at_the_desk(desk, date)
    with desk.turns.aside(desk.store):
        return run_forecast(study, date, typed if typed.is_file() else None, known)


def forecast_at(desk: Desk, date: datetime.date) -> tuple[Study, Forecast]:
    return forecast_with(desk.mill.unread(None), date, desk)


def _at_the_desk(desk: Desk, date: datetime.date) -> AtTheDesk:
    """Closed days from long ago are left to their Form 1, which has the same tons."""
    loads, closed_days, now = dict[datetime.date, list[Delivery]](), set[datetime.date](), 0.0
    for day, closed in dated_days(desk, None, date):
        where, clock = Where(f"The desk's record of {day}"), DayClock(day, desk.mill.settings.mill.timezone)
        if closed and (date - day).days <= _DAYS_TIMED:
            closed_days.add(day)
            loads[day] = [
                _recorded(row, where) for row in figures_of(desk, day, True).deliveries if row.kind != "return"
            ]
        elif not closed:
            working = Journal(desk.store, str(day)).stored_plan
            if own := [replace(load, where=where) for load in _open_loads(working, clock, day == date)]:
                loads[day] = own
            now = clock.wall(working.now or 0.0) if day == date else now
    return AtTheDesk(loads, closed_days, now)


def _recorded(row: DeliveryRow, where: Where) -> Delivery:
    at = datetime.datetime.fromisoformat(row.at or f"{row.date}T12:00").replace(tzinfo=None)
    tons = -row.tons if row.kind == "pickup" else row.tons
    return Delivery(row.farm, row.house, at, row.feed_type, tons, bool(row.at), where)


def _open_loads(working: WorkingPlan, clock: DayClock, today: bool) -> Iterator[Delivery]:
    """Today's proposals are to be made anew. Its other orders will go, even if they are on no trip yet."""
    ledger, date = working.ledger, clock.date or datetime.date.min

    def timed(load: Consignment, tons: float, minutes: float | None) -> Delivery:
        own = delivery_of(Order("", load.farm, 0, load.kind, load.feed_type, house=load.house), date, tons)
        return own if minutes is None else replace(own, at=clock.moment(minutes).replace(tzinfo=None), timed=True)

    yield from (timed(stop.load, stop.outcome.tons, stop.arrive) for trip in ledger.trips for stop in trip.stops)
    yield from (timed(report.load, report.load.tons, report.at) for report in ledger.off_plan)
    planned = [load for run in working.runs if not run.loaded for load in run.loads]
    planned += (entry.load for entry in working.waiting if today and entry.reason != HELD_BACK)
    for load in planned:
        order = ledger.accounts[load.order].order
        if not (today and order.from_forecast):
            yield delivery_of(order, date, load.tons)


def take_orders(desk: Desk, date: datetime.date) -> DeskDay:
    """Take the forecast's orders into the day, in the place of its earlier ones. One that is loaded still goes."""
    revision = desk.open(str(date), plan=False).journal.revision
    forecast, day = forecast_at(desk, date)[1], desk.open(str(date), plan=False)
    if day.journal.revision != revision:
        raise Refusal("The day was changed while its orders were being worked out. Take them again.")
    known = day.working.orders
    if not forecast.orders:
        raise Refusal("The forecast proposes no order for this day.")
    others = {entry.source for entry in known.listed if not entry.order.from_forecast}
    loaded = {name for name, account in day.working.ledger.accounts.items() if account.rides}
    orders = [
        replace(order, deadline=order.deadline and day.clock.elapsed(order.deadline))
        for order in forecast.orders
        if order.id not in loaded
    ]
    desk.take_orders(day, SOURCE, OrderList(orders), [name for name in known.sources if name not in others], False)
    return day


def add_reading(desk: Desk, typed: TypedReading) -> Reading:
    """It passes the same reader as a file, and is kept in a file of the desk's own."""
    folder, settings = desk.store.path.parent, desk.mill.settings.ingest
    own = settings.model_copy(update={"default_unit": "tons", "columns": {}})
    cells = typed.model_dump() | {
        "date": typed.date.strip() or f"{wall_time_now(desk.mill.settings.mill.timezone):%Y-%m-%d %H:%M}"
    }
    shelf = Shelf(
        folder,
        own,
        {READINGS.name: Upload("The reading", csv_bytes([list(cells), list(cells.values())]))},
        desk.mill.settings.mill.timezone,
    )
    table = shelf.form(READINGS)
    new = read_readings(table, []) if table else []
    if shelf.faults or not new:
        raise Refusal(shelf.faults[0].message.capitalize() if shelf.faults else "Write the feed on hand, such as 7.5.")
    shelf = Shelf(folder, own)
    table = shelf.table(READINGS, [READINGS_FILE]) if (folder / READINGS_FILE).is_file() else None
    earlier = read_readings(table, []) if table else []
    readings = {(house_key(own.farm, own.house), own.at): own for own in (*earlier, *new)}.values()
    raise_together(shelf.faults)
    rows: list[list[Cell]] = [[f"{r.at:%Y-%m-%d %H:%M}", r.farm, r.house, round(r.tons, 4), "tons"] for r in readings]
    write_files(
        folder, {READINGS_FILE: csv_bytes([["date", "farm", "house", "on_hand", "unit"], *rows], settings.decimal)}
    )
    return new[0]
