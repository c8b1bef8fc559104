"""The ingest stage."""

import datetime
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from feedroute.config import Settings
from feedroute.config.closed_days import is_closed
from feedroute.config.shifts import parse_shifts
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.extension.places import Site
from feedroute.pipeline.files.records import crosscheck
from feedroute.pipeline.files.records.book import Records, Source, TicketFiles
from feedroute.pipeline.files.records.driven import driven_files, read_driven
from feedroute.pipeline.files.records.farms import FarmBook
from feedroute.pipeline.files.records.feeds import read_feeds, unknown_feeds
from feedroute.pipeline.files.records.gis import GIS_SUFFIXES, gis_sheets
from feedroute.pipeline.files.records.orders import OrderReader, unlisted_fields
from feedroute.pipeline.files.records.production import read_runs
from feedroute.pipeline.files.records.summaries import read_summaries
from feedroute.pipeline.files.records.ticket_hints import tickets_as_form_1, without_form_1
from feedroute.pipeline.files.records.ticket_trips import TicketTripReader
from feedroute.pipeline.files.records.tickets import read_tickets
from feedroute.pipeline.files.records.trips import TripReader
from feedroute.pipeline.files.records.trucks import read_trucks, shared_drivers
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import DAILY_SUMMARY, FARMS, FEEDS, ORDERS, PRODUCTION, TRIPS, TRUCKS
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.day import Day, DrivenTrip, Summary
from feedroute.pipeline.model.errors import NOWHERE, InputError, Notice, Warn, Where, may_pass, raise_together
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.planning.production_doubts import production_doubts

_POSITION = ("latitude", "longitude", "x_miles", "y_miles", "easting", "northing")


def ingest(source: Source, settings: Settings, warn: Warn) -> Records:
    with shelf_of(source, settings, warn) as shelf:
        trucks = trucks_on(shelf, settings, planning=source.file is not None)
        farms = FarmBook(farm_table(shelf, settings.geocode.crs), shelf.warnings)
        _require_one_meaning("truck", settings.ingest.truck_codes, [truck.id for truck in trucks])
        _require_one_meaning("farm", settings.ingest.farm_codes, list(farms.sites))
        if source.file:
            gone = _with_former_farms(farms, source, settings)
            records = _read_order_list(source, settings, shelf, trucks, farms)
            for order in (order for day in records.days for order in day.orders if order.farm in gone):
                message = f"farm {order.farm} is no longer among the mill's farms, so this order gets no new trip."
                shelf.warnings.append(Notice("unknown_farm", message, order.where))
        elif source.tickets:
            records = _read_tickets(source.tickets, source.date, settings, shelf, trucks, farms)
        else:
            records = _read_records(shelf, trucks, farms)
        if table := shelf.form(FEEDS, optional=True):
            records = replace(records, feeds=read_feeds(table, shelf.warnings))
            shelf.warnings += unknown_feeds(records.days, records.feeds)
        if source.file and (table := shelf.form_if_it_is_one(PRODUCTION, "The day is planned without it.")):
            records = replace(records, runs=read_runs(table))
        raise_together(shelf.faults)
        shelf.warnings += production_doubts(records, settings, source.date)
        return _on_date(_with_farms(records, source, settings, farms, shelf.warnings.append), source)


def _with_former_farms(farms: FarmBook, source: Source, settings: Settings) -> set[str]:
    """Add those that the list lacks, at the mill's own place, and return them."""
    mill, gone = settings.mill, {name for name in source.former_farms if id_key(name) not in farms.sites}
    for name in gone:
        place: dict[str, Any] = {key: getattr(mill, key) for key in _POSITION}
        farms.sites[id_key(name)] = Site(name, NOWHERE, **place)
    return gone


def _require_one_meaning(noun: str, changed: Mapping[str, str], in_use: list[str]) -> None:
    codes = Codes(changed)
    if code := next((code for code in in_use if codes.now(code) != code), None):
        remedy = say.advice(
            f"Take it out of the list, or of ingest.{noun}_codes.", "Mend the list, or save it as it is."
        )
        raise InputError(
            say.that(
                "{} is listed, and is also an earlier code of {}. {}", f"The {noun} {code}", codes.now(code), remedy
            )
        )


@contextmanager
def shelf_of(source: Source, settings: Settings, warn: Warn) -> Iterator[Shelf]:
    """The files, whose warnings are passed on at the end."""
    shelf = Shelf(source.folder, settings.ingest, source.uploads, settings.mill.timezone)
    try:
        yield shelf
    finally:
        # A row that was left out may be why there is no truck or no day.
        for notice in shelf.warnings if not shelf.faults else ():
            warn(notice)


def trucks_on(shelf: Shelf, settings: Settings, planning: bool) -> list[Truck]:
    fleet = settings.fleet
    whole_what_if = planning and None not in (fleet.trucks, fleet.capacity_tons, fleet.tanks)
    # A truck that is in the shop today still drove the recorded days.
    form = replace(TRUCKS, leaves_out=("cancelled", "held", "out of service")) if planning else TRUCKS
    table = shelf.form(form, optional=whole_what_if)
    trucks = read_trucks(table, len(fleet.shifts), shelf.warnings) if table else []
    if trucks and planning:
        shelf.warnings += shared_drivers(trucks, parse_shifts(fleet.shifts), Where(shelf.names(TRUCKS)[0]))
    if not (trucks or whole_what_if or shelf.faults):
        raise InputError(
            f"{shelf.names(TRUCKS)[0]} lists no truck in service. Add a row with a truck, its capacity and its tanks."
        )
    return trucks


def farm_table(shelf: Shelf, crs: str | None) -> Table | None:
    names = shelf.names(FARMS)
    if len(names) != 1 or FARMS.name in shelf.uploads or Path(names[0]).suffix.casefold() not in GIS_SUFFIXES:
        return shelf.table(FARMS, names, required=shelf.settings.given("farms"))
    form = FARMS.under(shelf.settings)
    sheets = gis_sheets(shelf.folder / names[0], names[0], form, crs)
    table = Table(form, sheets, shelf.settings, shelf.faults)
    shelf.warnings += table.warnings
    return table


def _read_order_list(source: Source, settings: Settings, shelf: Shelf, trucks: list[Truck], farms: FarmBook) -> Records:
    capacity = max([truck.body.capacity for truck in trucks] + [settings.fleet.capacity_tons or 0]) or 25
    names = [str(source.file.absolute())] if source.file else []
    if (table := shelf.table(ORDERS, names)) is None:
        return Records(trucks)
    reader = OrderReader(table, farms, capacity, settings.fleet.start_minutes, shelf.warnings)
    some_left_out = any(notice.code in ("row_left_out", "sheet_skipped") for notice in shelf.warnings)
    delivered = _delivered_rows(shelf, names, reader, source) if some_left_out else []
    reader.delivered = [order.id for day in delivered for order in day.orders if not order.ticketless]
    days = reader.read(source.date)
    for day in days:
        if day.date and day.orders and source.date in (None, day.date) and is_closed(day.date, settings.fleet.closed):
            message = say.that(
                "{} says that {} {} has no deliveries. It is planned all the same.",
                say.setting("fleet.closed"),
                f"{day.date:%A}",
                day.date,
            )
            shelf.warnings.append(Notice("closed_day", message, Where(day.orders[0].where.file)))
    unlisted = unlisted_fields(table, [order for day in (*days, *delivered) for order in day.orders])
    return Records(trucks, days=days, delivered=delivered, unlisted=unlisted)


def _delivered_rows(shelf: Shelf, names: list[str], reader: OrderReader, source: Source) -> list[Day]:
    """Read the list again with its delivered rows. Nothing is planned for those, so a fault in one is no error."""
    again = Shelf(shelf.folder, shelf.settings, shelf.uploads, shelf.zone)
    wanted = {reader.table.where(row) for row in reader.table.rows()}
    with suppress(InputError):
        if table := again.table(replace(ORDERS, leaves_out=("cancelled", "held")), names):
            days = replace(reader, table=table, warnings=[]).read(source.date)
            known = [
                o for day in days for o in day.orders if id_key(o.farm) in reader.farms.sites or not reader.farms.listed
            ]
            delivered = {order for order in known if order.where not in wanted}
            return [Day(day.date, own) for day in days if (own := [o for o in day.orders if o in delivered])]
    return []


def _read_records(shelf: Shelf, trucks: list[Truck], farms: FarmBook) -> Records:
    by_key, by_id = {id_key(truck.id): truck for truck in trucks}, {truck.id: truck for truck in trucks}
    driven = sorted(chain(*trips_on(shelf, by_key, farms)), key=lambda trip: trip.date)
    summaries = read_summaries(table, by_key) if (table := shelf.form(DAILY_SUMMARY, optional=True)) else []
    shelf.warnings += [*crosscheck.trip_doubts(driven, by_id), *crosscheck.summary_doubts(driven, summaries)]
    return _recorded_days(trucks, driven, summaries)


def _read_tickets(
    files: TicketFiles,
    date: datetime.date | None,
    settings: Settings,
    shelf: Shelf,
    trucks: list[Truck],
    farms: FarmBook,
) -> Records:
    """Tickets without a date are for the one day that is asked for. Form 3 still gives the miles a gallon."""
    rows = read_tickets(shelf, list(files.names), date or datetime.date.max)
    raise_together(shelf.faults)
    if not rows:
        raise InputError(f"{listed(files.names)} has no tickets. It needs a row of headers, and a row for each ticket.")
    if undated := next((row for row in rows if not (date or row.dated or row.ticket.void)), None):
        raise InputError(f"{undated.where}: it has no date, so its day is not known. Export the tickets with dates.")
    by_key = {id_key(truck.id): truck for truck in trucks}
    driven, assumptions = TicketTripReader(by_key, farms, settings, shelf.warnings).read(rows, files.timed)
    summaries = read_summaries(table, by_key) if (table := shelf.form(DAILY_SUMMARY, optional=True)) else []
    # A weighed load is often a little over its truck's capacity, and the allowance is for that.
    doubts = crosscheck.trip_doubts(driven, {truck.id: truck for truck in trucks})
    shelf.warnings += (doubt for doubt in doubts if doubt.code != "over_capacity")
    if strange := sum(id_key(trip.truck) not in by_key or _has_a_stranger(trip, farms) for trip in driven):
        assumptions.append(f"Left out of both sides: {count(strange, 'trip')} with a farm or truck that is not listed.")
    return replace(_recorded_days(trucks, driven, summaries), assumptions=tuple(assumptions))


def _has_a_stranger(trip: DrivenTrip, farms: FarmBook) -> bool:
    return farms.listed and any(id_key(order.farm) not in farms.sites for order in trip.orders)


def _recorded_days(trucks: list[Truck], driven: list[DrivenTrip], summaries: list[Summary]) -> Records:
    days, by_id = [], {truck.id for truck in trucks}
    for date, group in groupby(driven, key=lambda trip: trip.date):
        trips = [trip for trip in group if trip.truck in by_id]
        days.append(Day(date, [order for trip in trips for order in trip.orders], trips))
    unknown = {trip.truck: "not on Form 2" for trip in driven if trip.truck not in by_id}
    return Records(trucks, [], days, driven, summaries, unknown)


def trips_on(
    shelf: Shelf,
    trucks: dict[str, Truck],
    farms: FarmBook,
    optional: bool = False,
    known: Collection[datetime.date] = (),
) -> tuple[list[DrivenTrip], list[DrivenTrip]]:
    """Read Form 1, and the days closed at the desk that are not `known` already. A day that both have counts once."""

    def read(table: Table | None) -> list[DrivenTrip]:
        return TripReader(table, trucks, farms, shelf.warnings).read() if table else []

    typed = read(_form_1(shelf, optional or bool(driven_files(shelf))))
    kept = read_driven(shelf, read, known)
    if twice := {trip.date for trip in typed} & {trip.date for trip in kept}:
        days, folder = listed(sorted(map(str, twice))), shelf.settings.driven
        message = f"Form 1 also has {days}, so those days in {folder} are not read."
        shelf.warnings.append(Notice("day_twice", message))
    return typed, [trip for trip in kept if trip.date not in twice]


def _form_1(shelf: Shelf, optional: bool) -> Table | None:
    """Naming a ticket's number as its trip would give a false saving, so the usual advice on columns is not given."""
    if not (optional or shelf.apart([]).names(TRIPS)):
        raise InputError(without_form_1(shelf))
    try:
        return shelf.form(TRIPS, optional)
    except InputError as error:
        if not may_pass(error) and (pointer := tickets_as_form_1(shelf)):
            raise InputError(pointer) from None
        raise


def _with_farms(records: Records, source: Source, settings: Settings, farms: FarmBook, warn: Warn) -> Records:
    """A recorded trip to a farm that nothing describes leaves both sides of the comparison."""
    days, used = records.days, {order.farm: order for day in records.days for order in day.orders}
    strangers = {name: order for name, order in used.items() if id_key(name) not in farms.sites}
    if settings.distance.model == "matrix" and not farms.listed:
        farms.sites |= {id_key(name): Site(name, order.where) for name, order in reversed(strangers.items())}
        days = [replace(d, orders=[replace(o, farm=farms.find(o.farm, None, o.where)) for o in d.orders]) for d in days]
    elif strangers and not farms.sites:
        raise InputError(
            say.that(
                "farms.csv not found in {}, or it lists no farm. It says where farms such as '{}' are. {}",
                source.folder.absolute(),
                next(iter(strangers)),
                say.advice("Put it there, or set ingest.farms.", "Add the farms on the Mill page."),
            )
        )
    elif strangers:
        for order in (order for day in days for order in day.orders if order.farm in strangers):
            message = f"farm {order.farm} is not in the farm list, so its whole trip is left out."
            warn(Notice("unknown_farm", message, order.where))
        days = [d.with_trips([t for t in d.driven if not any(o.farm in strangers for o in t.orders)]) for d in days]
    days = [day if source.file or day.driven else replace(day, reason="none of its trips can be used") for day in days]
    return replace(records, sites=list(farms.sites.values()), days=days)


def _on_date(records: Records, source: Source) -> Records:
    days = [day for day in records.days if source.date in (None, day.date)]
    days = days or [Day(day.date, []) for day in records.delivered if day.date == source.date]
    if source.date and not days:
        dates = [say.that("{}", day.date) for day in records.days]
        span = listed(dates) if len(dates) < 9 else say.that("{} to {}", dates[0], dates[-1])
        asked = f"--date {source.date}"
        raise InputError(say.that("{}: there are no orders on that day. The days are: {}.", asked, span or "none"))
    return replace(records, days=days)
