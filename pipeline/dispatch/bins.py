"""The bins at the desk: what it knows that the mill's files do not, and the forecast's orders taken into a day."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from feedroute.fixtures import EXAMPLE_FORECAST_DAY, fixture_folder
from feedroute.pipeline.dispatch.board import Refusal
from feedroute.pipeline.dispatch.closing import delivered
from feedroute.pipeline.dispatch.desk import Desk
from feedroute.pipeline.dispatch.fitting import orders_on
from feedroute.pipeline.dispatch.journal import Journal
from feedroute.pipeline.dispatch.open_day import OpenDay, date_of
from feedroute.pipeline.dispatch.store import Store
from feedroute.pipeline.files.formats.spreadsheet import Cell, csv_bytes
from feedroute.pipeline.files.output import write_files
from feedroute.pipeline.files.records.flocks import delivery_of, read_readings
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import READINGS
from feedroute.pipeline.forecast.outcome import Forecast
from feedroute.pipeline.model.errors import raise_together
from feedroute.pipeline.model.flock import Delivery, Reading
from feedroute.pipeline.results.forecasts import ORDERS_FILE
from feedroute.pipeline.stages.bins import run_forecast
from feedroute.pipeline.stages.study import Study

READINGS_FILE = "desk-readings.csv"
SOURCE = "the forecast"
Text = Annotated[str, Field(max_length=200)]


class TypedReading(BaseModel):
    """As in a row of the readings. A bare number is tons, and a blank date is now."""

    model_config = ConfigDict(extra="forbid")
    farm: Text
    house: Text
    on_hand: Text
    date: Text = ""


def usual_date(folder: Path) -> datetime.date:
    return (
        EXAMPLE_FORECAST_DAY if folder == fixture_folder("example") else datetime.date.today() + datetime.timedelta(1)
    )


def forecast_with(study: Study, date: datetime.date, folder: Path, store: Store | None) -> Forecast:
    """`folder` is where the desk keeps its files."""
    typed = folder / READINGS_FILE
    return run_forecast(study, date, typed if typed.is_file() else None, list(_planned(store, date)) if store else ())


def forecast_at(desk: Desk, date: datetime.date) -> tuple[Study, Forecast]:
    study = desk.mill.unread(None)
    return study, forecast_with(study, date, desk.store.path.parent, desk.store)


def _planned(store: Store, date: datetime.date) -> Iterator[Delivery]:
    """The loads of the open days. A closed day is in the trip records. Today's proposals are to be made anew."""
    for (key,) in store.rows("SELECT key FROM days WHERE NOT closed AND key <= ?", str(date)):
        if (day := date_of(key)) is None:
            continue
        draft = Journal(store, key).draft
        orders = {order.id: order for order in orders_on(draft)}
        proposed = {entry.id for entry in draft.orders.listed if _is_forecast(entry.source)} if day == date else ()
        for run in draft.runs:
            for load, tons in delivered(run):
                if tons and (run.loaded or load.order not in proposed):
                    yield delivery_of(orders[load.order], day, tons)


def _is_forecast(source: str) -> bool:
    return source == SOURCE or source.endswith(ORDERS_FILE)


def take_orders(desk: Desk, date: datetime.date) -> OpenDay:
    """In the place of the day's earlier proposals. One that is loaded stays, at the tons that were loaded."""
    forecast, day = forecast_at(desk, date)[1], desk.open(str(date), plan=False)
    if not forecast.orders:
        raise Refusal("The forecast proposes no order for this day.")
    known, loaded = day.draft.orders, day.draft.loaded_tons()
    sources = list(filter(_is_forecast, known.sources))
    gone = [
        replace(entry.order, tons=loaded[entry.id], max_tons=None, after="")
        for entry in known.listed
        if entry.source in sources and entry.id in loaded
    ]
    desk.take_orders(day, SOURCE, [*gone, *(o for o in forecast.orders if o.id not in loaded)], sources, False)
    return day


def add_reading(desk: Desk, typed: TypedReading) -> Reading:
    """It passes the same reader as a file, and is kept in a file of the desk's own."""
    folder, settings = desk.store.path.parent, desk.mill.settings.ingest
    own = settings.model_copy(update={"default_unit": "tons", "columns": {}})
    cells = typed.model_dump() | {"date": typed.date.strip() or f"{datetime.datetime.now():%Y-%m-%d %H:%M}"}
    shelf = Shelf(folder, own, {READINGS.name: Upload("The reading", csv_bytes([list(cells), list(cells.values())]))})
    table = shelf.form(READINGS)
    new = read_readings(table, []) if table else []
    if shelf.faults or not new:
        raise Refusal(shelf.faults[0].message.capitalize() if shelf.faults else "Write the feed on hand, such as 7.5.")
    shelf = Shelf(folder, own)
    table = shelf.table(READINGS, [READINGS_FILE]) if (folder / READINGS_FILE).is_file() else None
    readings = [*(read_readings(table, []) if table else ()), *new]
    raise_together(shelf.faults)
    rows: list[list[Cell]] = [[f"{r.at:%Y-%m-%d %H:%M}", r.farm, r.house, round(r.tons, 4), "tons"] for r in readings]
    write_files(
        folder, {READINGS_FILE: csv_bytes([["date", "farm", "house", "on_hand", "unit"], *rows], settings.decimal)}
    )
    return new[0]
