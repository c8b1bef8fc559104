"""The page of flocks and feeds: the tables that the forecast reads, checked and written back to the project."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

from feedroute.config import Settings
from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.dispatch.setup import mill_page
from feedroute.pipeline.dispatch.setup.grids import Kind, cell_text, edited_files, with_copies
from feedroute.pipeline.dispatch.setup.merging import require_unchanged
from feedroute.pipeline.display import say
from feedroute.pipeline.files.output import write_files
from feedroute.pipeline.files.records.deliveries import read_deliveries
from feedroute.pipeline.files.records.farms import FarmBook
from feedroute.pipeline.files.records.feeds import read_feeds
from feedroute.pipeline.files.records.programs import Programs
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.forms import DELIVERIES, FEEDS, INTAKE
from feedroute.pipeline.model.errors import Notice, raise_together
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.stages.bin_files import NotSetUp, flocks_on
from feedroute.pipeline.stages.ingest import farm_table

KINDS: tuple[Kind, ...] = ("flocks", "feeds", "intake", "bins", "counts", "deliveries")
_FIELDS = ("reserve_hours", "pickup_tons")


def fields_of(settings: Settings) -> dict[str, str]:
    return {key: cell_text(getattr(settings.forecast, key)) if settings.forecast.given(key) else "" for key in _FIELDS}


def save_flocks(config: Path, form: mill_page.MillForm) -> list[str]:
    """Write nothing unless every row of the edited tables can be read back. Return the reader's doubts."""
    before, folder = mill_page.settings_of(config), config.absolute().parent
    if form.tables.keys() - set(KINDS) or form.fields.keys() - set(_FIELDS):
        raise Refusal("That is not on the page of flocks and feeds.")
    require_unchanged(form.was, form.fields, fields_of(before))
    uploads, named = edited_files(folder, before, form.tables, form.tables_were)
    figures = {
        key: mill_page.typed_number(f"forecast.{key}", text) if text.strip() else None
        for key, text in form.fields.items()
    }
    text, settings = mill_page.changed_settings(config, {"ingest": named, "forecast": figures})
    doubts = _checked(Shelf(folder, settings.ingest, uploads, settings.mill.timezone), settings, uploads)
    write_files(folder, with_copies(folder, uploads) | {config.name: text})
    return list(map(str, doubts))


def _checked(shelf: Shelf, settings: Settings, edited: Mapping[str, Upload]) -> list[Notice]:
    """Raise the faults of the edited tables. Return the doubts about them, and about all the flocks."""
    farms = FarmBook(farm_table(shelf.apart([]), settings.geocode.crs), [])
    feeds, intake = (shelf.form(form, optional=True) for form in (FEEDS, INTAKE))
    programs = Programs(feeds, intake, shelf.warnings)
    if feeds:
        read_feeds(feeds, shelf.warnings)
    if DELIVERIES.name in edited and (deliveries := shelf.form(DELIVERIES)):
        read_deliveries(deliveries)
    faults = list(shelf.faults)
    with contextlib.suppress(NotSetUp):
        flocks, unknown, _ = flocks_on(shelf, farms, programs)
        for own in unknown:
            why = own.cause
            # A fault names its column. A blank leaves the house without a forecast, and can be filled in later.
            if own.where.column:
                faults.append(Notice("bad_value", say.that("{}.", why), own.where))
            elif feeds or not own.lacks_program:
                shelf.warnings.append(
                    Notice("not_forecast", say.that("this house is not forecast: {}.", why), own.where)
                )
        for flock in (flock for flock in flocks if farms.listed and id_key(flock.farm) not in farms.sites):
            message = f"farm {flock.farm} is not among the mill's farms. Add it on the page of the mill."
            shelf.warnings.append(Notice("not_forecast", message, flock.where))
    faults += (own for own in shelf.warnings if own.code == "bad_row")
    names = {own.name for own in edited.values()}
    ours = (own for own in faults if own.where.file in names)
    raise_together(fault.cause or fault for fault in ours)
    return shelf.warnings
