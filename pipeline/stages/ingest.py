"""The ingest stage."""

from dataclasses import replace
from itertools import groupby
from pathlib import Path

from feedroute.pipeline.errors import InputError, Notice, raise_together
from feedroute.pipeline.model.day import Day
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.places import Site
from feedroute.pipeline.records import crosscheck
from feedroute.pipeline.records.farms import FarmBook
from feedroute.pipeline.records.gis import GIS_SUFFIXES, gis_sheets
from feedroute.pipeline.records.orders import OrderReader
from feedroute.pipeline.records.summaries import read_summaries
from feedroute.pipeline.records.trips import TripReader
from feedroute.pipeline.records.trucks import read_trucks
from feedroute.pipeline.study import Study
from feedroute.pipeline.tables.finding import Shelf
from feedroute.pipeline.tables.forms import DAILY_SUMMARY, FARMS, ORDERS, TRIPS, TRUCKS
from feedroute.pipeline.tables.reader import Table


def ingest(study: Study) -> None:
    """Reads the forms or an order list, and checks them against each other."""
    shelf, fleet = Shelf(study.folder, study.settings.ingest), study.settings.fleet
    whole_what_if = study.file is not None and None not in (fleet.trucks, fleet.capacity_tons, fleet.tanks)
    # A truck that is in the shop today still drove the recorded days.
    form = replace(TRUCKS, leaves_out=("cancelled", "held", "out of service")) if study.file else TRUCKS
    if table := shelf.form(form, optional=whole_what_if):
        study.trucks = read_trucks(table, shelf.warnings)
    if not (study.trucks or whole_what_if or shelf.faults):
        study.warn(*shelf.warnings)
        raise InputError(
            f"{shelf.names(TRUCKS)[0]} lists no truck in service. Add a row with a truck, its capacity and its tanks."
        )
    farms = FarmBook(_farm_table(study, shelf), shelf.warnings)
    if study.file:
        _read_order_list(study, shelf, farms)
    else:
        _read_records(study, shelf, farms)
    raise_together(shelf.faults)
    study.warn(*shelf.warnings)
    _settle_farms(study, farms)
    if study.date:
        dates = [str(day.date) for day in study.days]
        study.days = [day for day in study.days if day.date == study.date]
        if not study.days:
            span = ", ".join(dates) if len(dates) < 9 else f"{dates[0]} to {dates[-1]}"
            raise InputError(f"--date {study.date}: there are no orders on that day. The days are: {span or 'none'}.")


def _farm_table(study: Study, shelf: Shelf) -> Table | None:
    names = shelf.names(FARMS)
    if len(names) != 1 or Path(names[0]).suffix.casefold() not in GIS_SUFFIXES:
        return shelf.table(FARMS, names, required=shelf.settings.given("farms"))
    form = FARMS.under(shelf.settings)
    sheets = gis_sheets(study.folder / names[0], names[0], form, study.settings.geocode.crs)
    table = Table(form, sheets, shelf.settings, shelf.faults)
    shelf.warnings += table.warnings
    return table


def _read_order_list(study: Study, shelf: Shelf, farms: FarmBook) -> None:
    capacity = max([truck.body.capacity for truck in study.trucks] + [study.settings.fleet.capacity_tons or 0]) or 25
    if study.file and (table := shelf.table(ORDERS, [str(study.file.absolute())])):
        study.days = OrderReader(table, farms, capacity, study.settings.fleet.start_minutes, shelf.warnings).read(
            study.date
        )


def _read_records(study: Study, shelf: Shelf, farms: FarmBook) -> None:
    trucks = {id_key(truck.id): truck for truck in study.trucks}
    if table := shelf.form(TRIPS):
        study.driven = TripReader(table, trucks, farms, shelf.warnings).read()
    if table := shelf.form(DAILY_SUMMARY, optional=True):
        study.summaries = read_summaries(table, trucks)
    by_id = {truck.id: truck for truck in study.trucks}
    shelf.warnings += crosscheck.trip_doubts(study.driven, by_id)
    shelf.warnings += crosscheck.summary_doubts(study.driven, study.summaries)
    study.dropped_trucks = {trip.truck: "not on Form 2" for trip in study.driven if trip.truck not in by_id}
    for date, group in groupby(study.driven, key=lambda trip: trip.date):
        trips = [trip for trip in group if trip.truck in by_id]
        study.days.append(Day(date, [order for trip in trips for order in trip.orders], trips))


def _settle_farms(study: Study, farms: FarmBook) -> None:
    """A recorded trip to a farm that nothing describes leaves both sides of the comparison."""
    strangers = {o.farm: o for day in study.days for o in day.orders if id_key(o.farm) not in farms.sites}
    if study.settings.distance.model == "matrix" and not farms.listed:
        spelled = {id_key(name): Site(name, order.where) for name, order in reversed(strangers.items())}
        farms.sites |= spelled
        for day in study.days:
            day.orders = [replace(order, farm=farms.find(order.farm, None, order.where)) for order in day.orders]
    elif strangers and not farms.sites:
        raise InputError(
            f"farms.csv not found in {study.folder.absolute()}, or it lists no farm. It says where farms such as "
            f"'{next(iter(strangers))}' are. Put it there, or set ingest.farms."
        )
    else:
        for day in study.days:
            for order in day.orders:
                if order.farm in strangers:
                    message = f"farm {order.farm} is not in the farm list, so its whole trip is left out."
                    study.warn(Notice("unknown_farm", message, order.where))
            day.keep_trips([trip for trip in day.driven if not any(order.farm in strangers for order in trip.orders)])
    study.sites = list(farms.sites.values())
    for day in study.days:
        if study.file is None and not day.driven:
            day.reason = "none of its trips can be used"
