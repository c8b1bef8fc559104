"""The mill's page: its settings, trucks and farms, read from the project's files and written back to them."""

import contextlib
import datetime
import re
import tomllib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from feedroute.config import ConfigError, Settings, load_settings
from feedroute.config.loading import validated
from feedroute.pipeline.dispatch.edit import Edit
from feedroute.pipeline.dispatch.mill.merging import merged_table, require_unchanged
from feedroute.pipeline.dispatch.mill.settings_file import changed_toml
from feedroute.pipeline.dispatch.typed_times import typed_moment
from feedroute.pipeline.extension import registry
from feedroute.pipeline.extension.places import Context, Position, Site
from feedroute.pipeline.files.formats.spreadsheet import csv_bytes
from feedroute.pipeline.files.output import write_files
from feedroute.pipeline.files.records.book import Source
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.form import header_unit
from feedroute.pipeline.files.tables.forms import FARMS, TRUCKS
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.model.errors import InputError, raise_together
from feedroute.pipeline.model.farm import MILL_ID, Farm
from feedroute.pipeline.model.wording import clock
from feedroute.pipeline.stages.sources import read_days
from feedroute.pipeline.stages.study import Study

Kind = Literal["trucks", "farms"]
KINDS: tuple[Kind, ...] = ("trucks", "farms")
_FORMS = {"trucks": TRUCKS, "farms": FARMS}
USUAL_COLUMNS = {
    "trucks": ("truck", "capacity", "unit", "tanks", "tank_sizes", "drivers", "status"),
    "farms": ("farm", "name", "latitude", "longitude", "location", "phone", "directions", "biosecurity"),
}
_NUMBERS = (
    "mph",
    "max_daily_miles",
    "load_minutes",
    "unload_minutes",
    "loading_bays",
    "wash_minutes",
    "flush_minutes",
    "quarantine_level",
)


class Grid(NamedTuple):
    """A form as text, under its own headers."""

    columns: list[str]
    rows: list[list[str]]
    warnings: list[str] = []  # noqa: RUF012


class MillForm(Edit):
    """`fields` are as `fields_of` gives them. Only those that were changed come back, and likewise the tables.

    `was` and `tables_were` have them as the page was given them, so that another window's changes are kept.
    """

    fields: dict[str, str]
    tables: dict[Kind, list[list[str]]] = {}  # noqa: RUF012
    was: dict[str, str] = {}  # noqa: RUF012
    tables_were: dict[Kind, list[list[str]]] = {}  # noqa: RUF012


def settings_of(config: Path) -> Settings:
    try:
        return load_settings(config if config.exists() else None)
    except ConfigError as error:
        raise InputError(str(error)) from None


def is_blank(config: Path) -> bool:
    """Whether there is no project yet, or only the one that `vrp init` writes, with no place for its mill."""
    if not config.exists():
        return config.name == "vrp.toml"
    settings = settings_of(config)
    unplaced = (settings.mill.latitude, settings.mill.x_miles, settings.mill.easting) == (None, None, None)
    return unplaced and settings.distance.model != "matrix"


def fields_of(settings: Settings) -> dict[str, str]:
    mill, fleet = settings.mill, settings.fleet
    return {
        "name": mill.name if mill.given("name") else "",
        "place": "" if mill.latitude is None else f"{mill.latitude}, {mill.longitude}",
        "start": fleet.start if fleet.given("start") else "",
        "shifts": ", ".join(fleet.shifts),
        "timezone": mill.timezone or "",
        "closed": ", ".join(fleet.closed),
        **{key: _text(getattr(fleet, key)) if fleet.given(key) else "" for key in _NUMBERS},
    }


def grid_of(config: Path, kind: Kind, upload: Upload | None = None) -> Grid:
    """The project's own table, or an uploaded one, as the reader understands it."""
    shelves = [Shelf(config.parent, settings_of(config).ingest, upload and {kind: upload}) for _ in range(2)]
    table = shelves[0].form(_FORMS[kind], optional=upload is None)
    rows = [dict(_cells(table, row)) for row in table.rows()] if table else []
    raise_together(shelves[0].faults)
    if kind == "trucks" and rows:
        # A column such as "In shop?" has no place in the grid, so what it says goes under the status.
        working = shelves[1].form(replace(TRUCKS, leaves_out=("cancelled", "held", "out of service")))
        names = {row.truck for row in working.rows()} if working else set()
        rows = [row if row.get("truck") in names else {"status": "out of service"} | row for row in rows]
    used = {*USUAL_COLUMNS[kind], *(column for row in rows for column in row)}
    columns = list(dict.fromkeys([*USUAL_COLUMNS[kind], *(name for name in _FORMS[kind].columns if name in used)]))
    return Grid(
        columns, [[row.get(column, "") for column in columns] for row in rows], list(map(str, shelves[0].warnings))
    )


def save_mill(config: Path, form: MillForm) -> list[str]:
    """Nothing is written unless all of it can be read back. Returns the reader's doubts."""
    before, folder = settings_of(config), config.absolute().parent
    require_unchanged(form.was, form.fields, fields_of(before))
    changes = _changes(form.fields, before, folder)
    files: dict[str, str | bytes] = {}
    for kind, rows in form.tables.items():
        # A table that could not be read was shown empty, and is replaced whole.
        if form.tables_were.get(kind, [])[1:]:
            stored = grid_of(config, kind)
            rows = merged_table(form.tables_were[kind], rows, [stored.columns, *stored.rows])
        files[f"{kind}.csv"] = csv_bytes(rows)
        named = Shelf(folder, before.ingest).names(_FORMS[kind])
        changes.setdefault("ingest", {})[kind] = (
            None if named in ([], [f"{kind}.csv"]) and not before.ingest.workbook else f"{kind}.csv"
        )
    if "trucks" not in form.tables and not Shelf(folder, before.ingest).names(TRUCKS) and not before.fleet.trucks:
        raise InputError("Add the trucks: type them in, or drop a file.")
    text = changed_toml(config, changes)
    try:
        settings = validated(Settings, tomllib.loads(text), "Settings")
    except ConfigError as error:
        raise InputError(str(error)) from None
    uploads = {name.removesuffix(".csv"): Upload(name, data) for name, data in files.items() if isinstance(data, bytes)}
    study = Study(
        settings, Source(folder, Path("orders"), uploads=uploads | {"orders": Upload("", b"farm,quantity\n")})
    )
    study = read_days(study)
    if not study.farms and settings.distance.model != "matrix":
        raise InputError("Add the farms: type them in, or drop a file.")
    write_files(folder, files | dict(_copies(folder, uploads)) | {config.name: text})
    return list(map(str, study.warnings))


def _copies(folder: Path, uploads: dict[str, Upload]) -> Iterator[tuple[str, bytes]]:
    """A file may hold columns and rows that the grid does not show, so it is kept."""
    for kind, upload in uploads.items():
        with contextlib.suppress(FileNotFoundError):
            earlier = (folder / upload.name).read_bytes()
            yield f"earlier/{kind}-{datetime.datetime.now():%Y-%m-%d-%H%M%S}.csv", earlier


def _cells(table: Table, row: Any) -> Iterator[tuple[str, str]]:
    own = {column: value for column in table.form.columns if (value := getattr(row, column)) is not None}
    if "capacity" in own:
        own |= {"capacity": row.capacity.number, "unit": table.unit(row, "capacity", "unit")}
    if "tank_sizes" in own and not row.unit and (unit := header_unit(row.origin.headers["tank_sizes"])):
        own["tank_sizes"] = "|".join(
            f"{size} {unit}" if size[-1:].isdigit() else size for size in row.tank_sizes.split("|")
        )
    return ((column, _text(value)) for column, value in own.items() if value is not None)


def _text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _changes(fields: dict[str, str], before: Settings, folder: Path) -> dict[str, Any]:
    """Only what differs from the file. A blank field takes its setting out."""
    was, mill, fleet = fields_of(before), dict[str, Any](), dict[str, Any]()
    for key, text in ((key, fields[key].strip()) for key in was if fields.get(key, was[key]).strip() != was[key]):
        if key in ("name", "timezone"):
            mill[key] = text or None
        elif key == "place" and text:
            mill["latitude"], mill["longitude"] = _place(text, folder)
        elif key == "start":
            fleet[key] = clock(typed_moment(text).minutes or 0) if text else None
        elif key == "shifts":
            fleet[key] = [_shift(shift) for shift in re.split(r"[,;|]", text) if shift.strip()] or None
        elif key == "closed":
            fleet[key] = [day.strip() for day in re.split(r"[,;|]", text) if day.strip()] or None
        elif key in _NUMBERS:
            fleet[key] = _number(key, text) if text else None
    if (
        not fields.get("place", was["place"]).strip()
        and before.mill.x_miles is None
        and before.distance.model != "matrix"
    ):
        raise InputError("Say where the mill is: its town and state, its ZIP code, or its latitude and longitude.")
    return {"mill": mill, "fleet": fleet}


def _number(key: str, text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        raise InputError(f"'{text[:40]}' is not a number, for {key.replace('_', ' ')}.") from None
    return int(number) if number.is_integer() else number


def _shift(text: str) -> str:
    ends = re.split(r"\s*(?:-|–|\bto\b)\s*", text.strip())
    if len(ends) != 2:
        raise InputError(f"'{text.strip()[:40]}' is not a shift. Write it as 5:00 AM-4:00 PM.")
    return "-".join(clock(typed_moment(end).minutes or 0) for end in ends)


def _place(text: str, folder: Path) -> tuple[float | None, float | None]:
    if point := values.position(text):
        return point
    # Seen from the open sea no town is within reach, so one must be named with its state.
    context = Context(Settings(), folder, Farm(MILL_ID, 0, 0, 0, 0), lambda _: None, lambda _: None)
    found = registry.load("geocoder", "gazetteer")([Site(MILL_ID, location=text)], context)[MILL_ID]
    if not isinstance(found, Position) or found.latitude is None or found.longitude is None:
        why = re.sub(r" [(][0-9]+ miles[)]|no such town is within reach. ", "", str(found))
        raise InputError(f"The mill cannot be placed: {why}")
    return round(found.latitude, 5), round(found.longitude, 5)
