"""Reads the files that a forecast needs. A bad row, or a sensor file that is half written, stops nothing."""

import datetime
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from feedroute.config import Settings
from feedroute.config.settings import IngestSettings
from feedroute.pipeline.display import say
from feedroute.pipeline.extension.places import Site
from feedroute.pipeline.files.records.bad_rows import left_out
from feedroute.pipeline.files.records.bin_list import BinList, read_bins
from feedroute.pipeline.files.records.book import Records, Source
from feedroute.pipeline.files.records.deliveries import deliveries_on, illegible_deliveries, read_deliveries
from feedroute.pipeline.files.records.farms import FarmBook
from feedroute.pipeline.files.records.feeds import read_feeds
from feedroute.pipeline.files.records.flocks import read_flocks, with_counts
from feedroute.pipeline.files.records.programs import Programs
from feedroute.pipeline.files.records.readings import ReadingBook
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.form import Form
from feedroute.pipeline.files.tables.forms import BINS, COUNTS, DELIVERIES, FEEDS, FLOCKS, INTAKE, READINGS
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.model.errors import InputError, Notice, Warn, Where, raise_together
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.flock import AtTheDesk, Bins, Delivery, Flock, Unknown
from feedroute.pipeline.model.truck import Truck
from feedroute.pipeline.stages.ingest import farm_table, shelf_of, trips_on, trucks_on

# What the desk keeps beside the mill's own files: typed readings, dropped files of readings, and typed deliveries.
TYPED_READINGS, DROPPED_READINGS, TYPED_DELIVERIES = "desk-readings.csv", "dropped-readings", "desk-deliveries.csv"
_COLUMNS = {
    "flocks": ("farm", "house", "bin_capacity", "unit", "birds", "placed", "catch"),
    "feeds": ("feed_type", "budget_per_bird", "unit"),
    "intake": ("age", "per_bird", "unit"),
}
# Readings of earlier flocks tell of a reader's bias, and of what is left to fetch.
_DAYS_KEPT = datetime.timedelta(days=100)
Read = TypeVar("Read")


class NotSetUp(InputError):
    """The mill has not yet given what a forecast needs: the `forms` by name."""

    def __init__(self, forms: Sequence[str], folder: Path, more: str = "") -> None:
        wanted = "; ".join(f"{name}.csv, with {', '.join(_COLUMNS[name])}" for name in forms)
        super().__init__(
            f"A forecast needs {wanted}. {more}Enter them at the desk, under Bins, or put them in {folder.absolute()}, "
            "with readings.csv and deliveries.csv. 'Orders from the bins' in the manual describes each."
        )
        self.forms = forms


class DeskFiles(NamedTuple):
    """The folder of the desk's own files, and what its days say."""

    folder: Path
    days: AtTheDesk


def read_bin_files(
    source: Source, settings: Settings, desk: DeskFiles, date: datetime.date | None, warn: Warn
) -> tuple[Records, Bins]:
    """With a `date`, readings that are too old to matter for it are left out."""
    with shelf_of(source, settings, warn) as shelf:
        if absent := [form.name for form in (FLOCKS, FEEDS) if not shelf.names(form)]:
            raise NotSetUp([*absent, *[INTAKE.name] * (not shelf.names(INTAKE))], source.folder)
        trucks = trucks_on(shelf, settings, planning=True)
        farms = FarmBook(farm_table(shelf, settings.geocode.crs), shelf.warnings)
        feeds = _filled(shelf, FEEDS)
        programs = Programs(feeds, shelf.form(INTAKE, optional=True), shelf.warnings)
        listed_feeds = read_feeds(feeds, shelf.warnings)
        raise_together(shelf.faults)
        flocks, unknown, bin_list = flocks_on(shelf, farms, programs)
        if not flocks and not unknown:
            raise NotSetUp([FLOCKS.name], shelf.folder)
        since = datetime.date.min
        if date and programs.has_intake:
            since = min([date - _DAYS_KEPT, *(own.placed - _DAYS_KEPT / 4 for own in flocks if own.catch > date)])
        book = ReadingBook(flocks, unknown, bin_list.sensors, since)
        _read_readings(shelf, desk.folder, book)
        readings, doubts = book.finish()
        shelf.warnings += doubts
        tables = (
            shelf.apart().form(DELIVERIES, optional=True),
            desk_table(shelf, DELIVERIES, desk.folder / TYPED_DELIVERIES),
        )
        deliveries = _deliveries(shelf, tables, desk, trucks, farms)
        illegible = [load for table in tables if table for load in illegible_deliveries(table)]
        if settings.distance.model == "matrix" and not farms.listed:
            farms.sites = {id_key(flock.farm): Site(flock.farm, flock.where) for flock in flocks} | farms.sites
        raise_together(shelf.faults)
        records = Records(trucks, list(farms.sites.values()), feeds=listed_feeds)
        return records, Bins(flocks, readings, deliveries, unknown, desk.days.now, illegible)


def _filled(shelf: Shelf, form: Form) -> Table:
    if (table := shelf.form(form)) is None:
        raise InputError(f"{shelf.names(form)[0]} is empty. It needs the columns {', '.join(_COLUMNS[form.name])}.")
    return table


def flocks_on(shelf: Shelf, farms: FarmBook, programs: Programs) -> tuple[list[Flock], list[Unknown], BinList]:
    """Read the flocks with their bins and counts. A bad row that names its house leaves only that one out."""
    bins = _optional(shelf, BINS, read_bins) or BinList()
    if not shelf.names(FLOCKS):
        raise NotSetUp([FLOCKS.name], shelf.folder)
    table = _filled(shelf.apart(), FLOCKS)
    flocks, unknown = read_flocks(table, farms, programs, bins, shelf.warnings)
    named, faults = {own.where for own in unknown}, list(table.rejected.values())
    shelf.warnings += left_out([own for own in faults if own.where not in named or not flocks], any_sound=bool(flocks))
    return _optional(shelf, COUNTS, lambda counts: with_counts(flocks, unknown, counts)) or flocks, unknown, bins


def _optional(shelf: Shelf, form: Form, read: Callable[[Table], Read]) -> Read | None:
    table = shelf.apart().form_if_it_is_one(form, "The forecast is made without it.")
    found = read(table) if table else None
    shelf.warnings += left_out(list(table.rejected.values()), any_sound=True) if table else []
    return found


def _read_readings(shelf: Shelf, desk_folder: Path, book: ReadingBook) -> None:
    """The desk's own come last, so that they correct the others."""
    names = shelf.names(READINGS)
    names += [str(path) for path in [desk_folder / DROPPED_READINGS] if path.is_dir()]
    files = [(file, file != name) for name in names for file in shelf.files(name)]
    faults, told = list[Notice](), set[tuple[str, str]]()
    for file, in_a_folder in files:
        own = shelf.apart(warnings=[])
        try:
            table = own.table(READINGS, [file], required=shelf.settings.given(READINGS.name) or in_a_folder)
        except InputError as error:
            if not in_a_folder:
                raise
            own.warnings.append(
                Notice("file_not_read", say.that("{} The forecast is made without this file.", error), Where())
            )
            table = None
        if table:
            book.add(table)
            faults += table.rejected.values()
        # A thousand files from one service would each say the same.
        shelf.warnings += (notice for notice in own.warnings if (notice.code, notice.message) not in told)
        told |= {(notice.code, notice.message) for notice in own.warnings}
    if table := desk_table(shelf, READINGS, desk_folder / TYPED_READINGS):
        book.add(table, at_the_desk=True)
        faults += table.rejected.values()
    shelf.warnings += left_out(faults, any_sound=book.sound_rows > 0)


def desk_table(shelf: Shelf, form: Form, path: Path) -> Table | None:
    """Read one of the desk's own files, if it is there."""
    own = shelf.apart()
    own.settings, own.uploads = with_own_headers(shelf.settings), {}
    return own.table(form, [str(path)]) if path.is_file() else None


def with_own_headers(settings: IngestSettings) -> IngestSettings:
    """What is typed at the desk stands under the form's own headers, and a bare number is in the unit that it shows."""
    return settings.model_copy(
        update={"columns": {}, "headers": {}, "default_unit": "tonnes" if settings.metric else "tons"}
    )


def _deliveries(
    shelf: Shelf, tables: Sequence[Table | None], desk: DeskFiles, trucks: Sequence[Truck], farms: FarmBook
) -> list[list[Delivery]]:
    """Return those of each source: the mill's file, those typed at the desk, the trips driven, and those planned."""
    listed, typed = (list(_sound_deliveries(table, shelf.warnings)) for table in tables)
    loads, closed_days = desk.days.loads, desk.days.closed
    by_key = {id_key(truck.id): truck for truck in trucks}
    form_1, closed = trips_on(shelf, by_key, farms, optional=True, known=loads.keys())
    on_form_1 = {trip.date for trip in form_1}
    recorded = (load for date in closed_days if date not in on_form_1 for load in loads[date])
    on_trips = [*deliveries_on([*form_1, *closed]), *recorded]
    # Where the deliveries have a file of their own, trip records without any house are no second source.
    if listed and not any(load.house for load in on_trips):
        on_trips = []
    return [listed, typed, on_trips, [load for date, own in loads.items() if date not in closed_days for load in own]]


def _sound_deliveries(table: Table | None, warnings: list[Notice]) -> Iterator[Delivery]:
    if table:
        yield from (loads := read_deliveries(table))
        warnings += left_out(list(table.rejected.values()), any_sound=bool(loads))
