"""From the mill's files to a forecast."""

import datetime
from dataclasses import replace
from pathlib import Path

from feedroute.config import Settings
from feedroute.pipeline.extension.places import Site
from feedroute.pipeline.files.records.book import Records, Source
from feedroute.pipeline.files.records.farms import FarmBook
from feedroute.pipeline.files.records.feeds import read_feeds
from feedroute.pipeline.files.records.flocks import deliveries_on, read_deliveries, read_flocks, read_readings
from feedroute.pipeline.files.records.programs import Programs
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.form import Form
from feedroute.pipeline.files.tables.forms import DELIVERIES, FEEDS, FLOCKS, INTAKE, READINGS
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.forecast.outcome import Forecast
from feedroute.pipeline.forecast.outlook import forecast
from feedroute.pipeline.model.errors import InputError, Warn, raise_together
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import AtTheDesk, Bins
from feedroute.pipeline.stages.chain import run_stages
from feedroute.pipeline.stages.ingest import farm_table, shelf_of, trips_on, trucks_on
from feedroute.pipeline.stages.study import Study

_BIN_COLUMNS = {
    "flocks": ("farm", "house", "bin_capacity", "unit", "birds", "placed", "catch"),
    "feeds": ("feed_type", "budget_per_bird", "unit"),
    "intake": ("age", "per_bird", "unit"),
}


def run_forecast(study: Study, date: datetime.date, typed: Path | None, desk: AtTheDesk) -> tuple[Study, Forecast]:
    study.running.progress("reading the flocks")
    records, bins = ingest_bins(study.source, study.settings, typed, desk, study.warn)
    run_stages(study := replace(study, records=records), "geocode", first="geocode")
    found = forecast(bins, date, study.workload, study.settings, study.warn)
    return replace(study, forecast=found), found


def ingest_bins(
    source: Source, settings: Settings, typed: Path | None, desk: AtTheDesk, warn: Warn
) -> tuple[Records, Bins]:
    """All that a forecast reads. `typed` is the file of the readings that were typed at the desk."""
    with shelf_of(source, settings, warn) as shelf:
        forms = [FLOCKS, FEEDS, INTAKE]
        if absent := [form for form in forms if not shelf.names(form)]:
            wanted = "; ".join(f"{form.name}.csv, with {', '.join(_BIN_COLUMNS[form.name])}" for form in absent)
            raise InputError(
                f"A forecast needs {wanted}. Put them in {source.folder.absolute()}, with readings.csv and "
                "deliveries.csv. 'Orders from the bins' in the manual describes each."
            )
        trucks = trucks_on(shelf, settings, planning=True)
        farms = FarmBook(farm_table(shelf, settings.geocode.crs), shelf.warnings)
        flock_table, feeds, intake = (_filled(shelf, form) for form in forms)
        flocks, unknown = read_flocks(flock_table, farms, Programs(feeds, intake, shelf.warnings))
        tables = [shelf.form(READINGS, optional=True), shelf.table(READINGS, [str(typed)]) if typed else None]
        readings = [reading for table in tables if table for reading in read_readings(table, shelf.warnings)]
        listed = list(read_deliveries(table)) if (table := shelf.form(DELIVERIES, optional=True)) else []
        by_key = {id_key(truck.id): truck for truck in trucks}
        form_1, closed = trips_on(shelf, by_key, farms, optional=True, known=desk.loads.keys())
        if settings.distance.model == "matrix" and not farms.listed:
            farms.sites = {id_key(flock.farm): Site(flock.farm, flock.where) for flock in flocks} | farms.sites
        records = Records(trucks, list(farms.sites.values()), feeds=read_feeds(feeds, shelf.warnings))
        raise_together(shelf.faults)
        on_form_1 = {trip.date for trip in form_1}
        recorded = (load for date in desk.closed if date not in on_form_1 for load in desk.loads[date])
        on_trips = [*deliveries_on([*form_1, *closed]), *recorded]
        coming = [load for date, loads in desk.loads.items() if date not in desk.closed for load in loads]
        # Where the deliveries have a file of their own, trip records without any house are no second source.
        if listed and not any(load.house for load in on_trips):
            on_trips = []
        return records, Bins(flocks, readings, [listed, on_trips, coming], unknown, desk.now)


def _filled(shelf: Shelf, form: Form) -> Table:
    if (table := shelf.form(form)) is None:
        raise InputError(f"{shelf.names(form)[0]} is empty. It needs the columns {', '.join(_BIN_COLUMNS[form.name])}.")
    return table
