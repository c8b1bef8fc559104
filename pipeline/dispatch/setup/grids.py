"""The mill's tables as grids of text that a page can edit, and the files that edited grids become."""

import contextlib
import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from feedroute.config import Settings
from feedroute.pipeline.dispatch.setup.merging import merged_table
from feedroute.pipeline.display.figures import clock
from feedroute.pipeline.files.formats.spreadsheet import csv_bytes
from feedroute.pipeline.files.records.farms import farm_hours
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables import forms
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.form import Form, header_unit
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.times import Moment, When
from feedroute.pipeline.files.tables.values import Amount
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.errors import MAX_FAULTS_SHOWN, InputError, raise_together
from feedroute.pipeline.stages.bin_files import TYPED_DELIVERIES, desk_table

Kind = Literal["trucks", "farms", "flocks", "feeds", "intake", "bins", "counts", "deliveries", "production"]
Rows = list[list[str]]


class _Shape(NamedTuple):
    """The columns that a grid always shows, and those that tell one row from another."""

    form: Form
    usual: str
    key: str


_SHAPES: dict[Kind, _Shape] = {
    "trucks": _Shape(forms.TRUCKS, "truck capacity unit tanks tank_sizes tare drivers status", "truck"),
    "farms": _Shape(
        forms.FARMS, "farm name latitude longitude location phone directions biosecurity hours max_gross_tons", "farm"
    ),
    "flocks": _Shape(forms.FLOCKS, "farm house bin_capacity unit birds placed catch program", "farm house placed"),
    "feeds": _Shape(forms.FEEDS, "feed_type budget_per_bird unit medicated not_after program", "feed_type program"),
    "production": _Shape(forms.PRODUCTION, "date line feed_type start end quantity unit", "date line feed_type start"),
    "intake": _Shape(forms.INTAKE, "age per_bird unit program", "age program"),
    "bins": _Shape(forms.BINS, "farm house bin capacity unit sensor", "farm house bin"),
    "counts": _Shape(forms.COUNTS, "date farm house birds", "date farm house"),
    "deliveries": _Shape(forms.DELIVERIES, "date farm house feed_type quantity unit bin", "date farm house feed_type"),
}
GRID_KINDS = tuple(_SHAPES)


class Grid(NamedTuple):
    """A form as text, under its own headers."""

    columns: list[str]
    rows: Rows
    warnings: list[str]


def form_of(kind: Kind) -> Form:
    return _SHAPES[kind].form


def key_columns(kind: Kind) -> list[str]:
    return _SHAPES[kind].key.split()


def grid_or_reason(folder: Path, settings: Settings, kind: Kind, usual: str = "") -> Grid:
    """A table that cannot be read at all is shown empty, with the reason."""
    try:
        return grid_of(folder, settings, kind, usual=usual)
    except InputError as error:
        return Grid((usual or _SHAPES[kind].usual).split(), [], [str(error)])


def grid_of(folder: Path, settings: Settings, kind: Kind, upload: Upload | None = None, usual: str = "") -> Grid:
    """Return the project's table, or an uploaded one, as the reader understands it.

    A cell that it cannot read is shown as written, to be mended. A page may have `usual` columns of its own.
    """
    form = _SHAPES[kind].form
    if upload:
        # It may only add to rows that are there, and saving tells of any column that is still missing.
        form = replace(form, required=tuple(own for own in form.required if set(own) & set(key_columns(kind))))
    shelves = [Shelf(folder, settings.ingest, upload and {kind: upload}, settings.mill.timezone) for _ in range(2)]
    if kind == "deliveries" and upload is None:
        table = desk_table(shelves[0], form, folder / TYPED_DELIVERIES)
    else:
        table = shelves[0].form(form, optional=upload is None)
    rows = [dict(_cells(table, row)) for row in table.rows()] if table else []
    faults = list(table.rejected.values()) if table else []
    # A row whose cells have slipped cannot be shown under its headers.
    raise_together(own for own in faults if own.where.column is None)
    if kind == "trucks" and rows:
        # A column such as "In shop?" has no place in the grid, so what it says goes under the status.
        working = shelves[1].form(replace(form, leaves_out=("cancelled", "held", "out of service")))
        names = {row.truck for row in working.rows()} if working else set()
        rows = [row if row.get("truck") in names else {"status": "out of service"} | row for row in rows]
    used = {column for row in rows for column in row}
    columns = list(
        dict.fromkeys([*(usual or _SHAPES[kind].usual).split(), *(name for name in form.columns if name in used)])
    )
    warnings = [*shelves[0].warnings, *faults[:MAX_FAULTS_SHOWN]]
    return Grid(columns, [[row.get(column, "") for column in columns] for row in rows], list(map(str, warnings)))


def _cells(table: Table, row: Any) -> Iterator[tuple[str, str]]:
    own = {column: value for column in table.form.columns if (value := getattr(row, column)) is not None}
    for column, value in list(own.items()):
        if isinstance(value, Amount) and table.form.columns[column][0] == "tons":
            # These keep a unit of their own, as the row's may be another. A header that ends in tons says it already.
            unit = table.unit(row, column, "unit")
            own[column] = f"{cell_text(value.number)} {'' if unit == header_unit(column) else unit or ''}".strip()

        elif isinstance(value, When):
            own[column] = "-".join(map(clock, farm_hours(table, row) or ()))
        elif isinstance(value, Amount):
            own |= {column: value.number, "unit": table.unit(row, column, "unit")}
        elif isinstance(value, Moment):
            shown = value.at_the_mill(DayClock(None, table.zone))
            own[column] = f"{shown.date or ''} {'' if shown.minutes is None else clock(shown.minutes)}".strip()
    if (
        "tank_sizes" in own
        and not row.unit
        and (unit := header_unit(row.origin.headers["tank_sizes"], table.settings.bare_t))
    ):
        sizes = row.tank_sizes.split("|")
        own["tank_sizes"] = "|".join(f"{size} {unit}" if size[-1:].isdigit() else size for size in sizes)
    for column in table.form.columns if table.is_rejected(row) else ():
        own[column] = table.illegible.get((row.origin.where, row.row, column), own.get(column))
    return ((column, cell_text(value)) for column, value in own.items() if value is not None)


def cell_text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def edited_files(
    folder: Path, settings: Settings, tables: Mapping[Kind, Rows], were: Mapping[Kind, Rows]
) -> tuple[dict[str, Upload], dict[str, str | None]]:
    """Return the file that each edited table becomes, and the settings that make those the files that are read.

    `were` has the tables as the page was given them, so that what another window changed meanwhile is kept.
    """
    uploads, named = dict[str, Upload](), dict[str, str | None]()
    for kind, rows in tables.items():
        shape, name = _SHAPES[kind], TYPED_DELIVERIES if kind == "deliveries" else f"{kind}.csv"
        # A table that could not be read was shown empty, and is replaced whole.
        stored = grid_or_reason(folder, settings, kind)
        if kind in were and (were[kind][1:] or stored.rows):
            stored = stored if stored.rows else grid_of(folder, settings, kind)
            rows = merged_table(were[kind], rows, [stored.columns, *stored.rows], shape.key.split())
        uploads[kind] = Upload(name, csv_bytes(_with_decimal_mark(rows, shape.form, settings.ingest.decimal)))
        if kind != "deliveries":
            usual = Shelf(folder, settings.ingest).names(shape.form) in ([], [name]) and not settings.ingest.workbook
            named[kind] = None if usual else name
    return uploads, named


def _with_decimal_mark(rows: Rows, form: Form, mark: str | None) -> Rows:
    """A grid shows its figures with a point, whatever the mill's files have."""
    numeric = {
        at for at, name in enumerate(rows[0]) if form.columns.get(name, ("",))[0] in ("weight", "tons", "number")
    }
    return [
        [
            cell.replace(".", ",") if mark == "," and at in numeric and "," not in cell else cell
            for at, cell in enumerate(row)
        ]
        for row in rows
    ]


def with_copies(folder: Path, uploads: Mapping[str, Upload]) -> dict[str, str | bytes]:
    """Return the files to write. One may hold columns and rows that its grid does not show, so it is kept."""
    files: dict[str, str | bytes] = {own.name: own.data for own in uploads.values()}
    for kind, upload in uploads.items():
        with contextlib.suppress(FileNotFoundError):
            earlier = (folder / upload.name).read_bytes()
            files[f"earlier/{kind}-{datetime.datetime.now():%Y-%m-%d-%H%M%S}.csv"] = earlier
    return files
