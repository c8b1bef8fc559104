"""The bins at the desk: what it knows that the mill's files do not, and the forecast's orders taken into a day."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from feedroute.fixtures import EXAMPLE_FORECAST_DAY, fixture_folder
from feedroute.pipeline.dispatch.board import Refusal
from feedroute.pipeline.dispatch.closing import delivered
from feedroute.pipeline.dispatch.desk import Desk
from feedroute.pipeline.dispatch.draft import HELD_BACK, Draft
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
from feedroute.pipeline.model.flock import AtTheDesk, Delivery, Reading, house_key, is_proposal
from feedroute.pipeline.results.forecasts import ORDERS_FILE
from feedroute.pipeline.stages.bins import run_forecast
from feedroute.pipeline.stages.study import Study

READINGS_FILE = "desk-readings.csv"
SOURCE = "the forecast"
# The hour of a delivery matters only beside the latest readings.
_DAYS_TIMED = 21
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
    known = _at_the_desk(store, date) if store else AtTheDesk((), {}, 0)
    return run_forecast(study, date, typed if typed.is_file() else None, known)


def forecast_at(desk: Desk, date: datetime.date) -> tuple[Study, Forecast]:
    study = desk.mill.unread(None)
    return study, forecast_with(study, date, desk.store.path.parent, desk.store)


def _at_the_desk(store: Store, date: datetime.date) -> AtTheDesk:
    """A closed day's loads are in the trip records."""
    loads, arrivals, now = list[Delivery](), dict[tuple[datetime.date, str], float](), 0.0
    recent = "SELECT key, closed FROM days WHERE key <= ? AND (NOT closed OR key >= ?)"
    for key, closed in store.rows(recent, str(date), str(date - datetime.timedelta(days=_DAYS_TIMED))):
        if (day := date_of(key)) is not None:
            times = Journal.facts_of(store, key).arrivals
            arrivals |= {(day, order): minutes for order, minutes in times.items()}
            if not closed:
                draft = Journal(store, key).draft
                loads += _loads(draft, day, times, day == date)
                now = draft.now or 0.0 if day == date else now
    return AtTheDesk(loads, arrivals, now)


def _loads(draft: Draft, day: datetime.date, times: Mapping[str, float], today: bool) -> Iterator[Delivery]:
    """Today's proposals are to be made anew. Its other orders will go, even if they are on no trip yet."""
    orders = {order.id: order for order in orders_on(draft)}
    for run in draft.runs:
        for load, tons in delivered(run):
            if run.loaded or not (today and is_proposal(orders[load.order])):
                yield delivery_of(orders[load.order], day, tons, times.get(load.order) if run.loaded else None)
    for load in (entry.load for entry in draft.waiting if today and entry.reason != HELD_BACK):
        if not is_proposal(orders[load.order]):
            yield delivery_of(orders[load.order], day, load.tons)


def _is_forecast(source: str) -> bool:
    return source == SOURCE or source.endswith(ORDERS_FILE)


def take_orders(desk: Desk, date: datetime.date) -> OpenDay:
    """In the place of the day's earlier proposals. One that is loaded stays, at the tons that were loaded."""
    forecast, day = forecast_at(desk, date)[1], desk.open(str(date), plan=False)
    if not forecast.orders:
        raise Refusal("The forecast proposes no order for this day.")
    known, loaded = day.draft.orders, day.draft.loaded_tons()
    sources = list(filter(_is_forecast, known.sources))
    # What came short is in the new forecast, so nothing more is owed of a loaded order.
    gone = [
        replace(entry.order, tons=0.0, max_tons=loaded[entry.id], after="")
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
    earlier = read_readings(table, []) if table else []
    readings = {(house_key(own.farm, own.house), own.at): own for own in (*earlier, *new)}.values()
    raise_together(shelf.faults)
    rows: list[list[Cell]] = [[f"{r.at:%Y-%m-%d %H:%M}", r.farm, r.house, round(r.tons, 4), "tons"] for r in readings]
    write_files(
        folder, {READINGS_FILE: csv_bytes([["date", "farm", "house", "on_hand", "unit"], *rows], settings.decimal)}
    )
    return new[0]
