"""Readings that are typed, corrected, deleted or dropped in at the desk. The mill's own files are never changed."""

import datetime
import hashlib
from pathlib import Path, PurePath
from typing import Annotated

from pydantic import Field

from feedroute.config import Settings
from feedroute.pipeline.dispatch.desk.days import Desk
from feedroute.pipeline.dispatch.edit import Edit, Refusal
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count, figure
from feedroute.pipeline.display.reader import Reader
from feedroute.pipeline.files.formats.spreadsheet import Cell, csv_bytes
from feedroute.pipeline.files.output import remove, safe_name, write_files
from feedroute.pipeline.files.records.dated_rows import NOON, timed_rows
from feedroute.pipeline.files.records.readings import DELETED
from feedroute.pipeline.files.sheets.opening import open_sheets
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.files.tables.finding import TABLE_SUFFIXES, Shelf
from feedroute.pipeline.files.tables.forms import READINGS
from feedroute.pipeline.files.tables.reader import Table, in_tons
from feedroute.pipeline.files.tables.values import PERCENT, Amount
from feedroute.pipeline.model.clock import wall_time_now
from feedroute.pipeline.model.errors import raise_together
from feedroute.pipeline.stages.bin_files import DROPPED_READINGS, TYPED_READINGS, with_own_headers

Text = Annotated[str, Field(max_length=200)]
_Row = dict[str, Cell]


class SeenAt(Edit):
    """The place and the time of a reading. A blank date is now."""

    farm: Text
    house: Text
    bin: Text = ""
    date: Text = ""


class TypedReading(SeenAt):
    """A bare number is tons or tonnes. `instead_of` is the time of a reading that this one corrects."""

    on_hand: Text
    instead_of: Text = ""


def add_reading(desk: Desk, typed: TypedReading) -> str:
    """Keep a reading, and say what was understood."""
    at, level = _understood(desk.mill.settings, typed, typed.on_hand)
    if not isinstance(level, Amount):
        wrong = f"'{level[:40]}' is not a number. " if level else ""
        raise Refusal(
            say.that("{}Write the feed on hand, such as 7.5, {} or 40%.", wrong, say.in_units("15,000 lb", "7,000 kg"))
        )
    if level.number < 0 or (level.unit == PERCENT and level.number > 100):
        raise Refusal(f"'{typed.on_hand[:40]}' cannot be the feed on hand. For an empty bin, write 0.")
    reader = Reader.of(desk.mill.settings)
    unit = PERCENT if level.unit == PERCENT else reader.unit("tons")
    tons = 0.0 if unit == PERCENT else in_tons(level.number, level.unit or unit)
    amount = level.number if unit == PERCENT else round(reader.number(tons, "tons"), 4)
    rows = [_row(typed, at, amount, unit)]
    if typed.instead_of:
        rows.insert(0, _deletion(desk.mill.settings, typed.model_copy(update={"date": typed.instead_of})))
    _append(desk, rows)
    shown = f"{figure(amount)}%" if unit == PERCENT else say.tons(tons, ".1f")
    return say.that("{}: {} on {} at {}.", _place(typed), shown, f"{at:%d %b %Y}", say.time_of(at))


def delete_reading(desk: Desk, seen: SeenAt) -> str:
    if not seen.date.strip():
        raise Refusal("Say when the reading was taken.")
    _append(desk, [row := _deletion(desk.mill.settings, seen)])
    return say.that(
        "{}: the reading of {} no longer counts. Type it again to bring it back.",
        _place(seen),
        say.moment(datetime.datetime.fromisoformat(str(row["date"]))),
    )


def _place(seen: SeenAt) -> str:
    return f"House {seen.house} of farm {seen.farm}" + f", bin {seen.bin}" * bool(seen.bin)


def _deletion(settings: Settings, seen: SeenAt) -> _Row:
    return _row(seen, _understood(settings, seen, "0")[0], DELETED, "")


def _row(seen: SeenAt, at: datetime.datetime, on_hand: Cell, unit: str) -> _Row:
    place: _Row = {"date": f"{at:%Y-%m-%d %H:%M}", "farm": seen.farm, "house": seen.house}
    return place | {"on_hand": on_hand, "unit": unit, "bin": seen.bin}


def _understood(settings: Settings, seen: SeenAt, on_hand: str) -> tuple[datetime.datetime, Amount | str | None]:
    """Pass what was typed through the same reader as a file."""
    date = seen.date.strip() or f"{wall_time_now(settings.mill.timezone):%Y-%m-%d %H:%M}"
    cells = {"date": date, "farm": seen.farm, "house": seen.house, "on_hand": on_hand}
    upload = Upload("The reading", csv_bytes([list(cells), list(cells.values())]))
    shelf = Shelf(Path(), with_own_headers(settings.ingest), {READINGS.name: upload}, settings.mill.timezone)
    table = shelf.form(READINGS)
    for row, day, minutes in timed_rows(table) if table else ():
        if table and table.complete(row, "farm", "house"):
            midnight = datetime.datetime.combine(day, datetime.time())
            return midnight + datetime.timedelta(minutes=NOON if minutes is None else int(minutes)), row.on_hand
    raise Refusal(say.capitalised(shelf.faults[0].message) if shelf.faults else "That is no reading.")


def _append(desk: Desk, new: list[_Row]) -> None:
    """Rows are only ever added. The last one for a bin and a time counts."""
    folder, rows = desk.store.path.parent, list[_Row]()
    if (folder / TYPED_READINGS).is_file():
        header, *earlier = open_sheets(folder / TYPED_READINGS, TYPED_READINGS)[0].rows or [()]
        rows = [{str(name): str(cell) for name, cell in zip(header, row, strict=False)} for row in earlier if any(row)]
    columns = list(dict.fromkeys(name for row in (*new, *rows) for name in row))
    cells: list[list[Cell]] = [[*columns], *([row.get(name) for name in columns] for row in (*rows, *new))]
    write_files(folder, {TYPED_READINGS: csv_bytes(cells, desk.mill.settings.ingest.decimal)})


def keep_file(desk: Desk, upload: Upload) -> str:
    """Keep a dropped file of readings as it is, if it has any, to be read with the mill's own from now on."""
    settings = desk.mill.settings
    table = Shelf(desk.mill.folder, settings.ingest, {READINGS.name: upload}, settings.mill.timezone).form(READINGS)
    if not (readings := _readings_in(table) if table else 0):
        raise_together(table.rejected.values() if table else ())
        raise Refusal(
            f"{upload.name} has no readings. It needs a date, a farm and house or a sensor, and the feed on hand."
        )
    given = PurePath(upload.name)
    suffix = given.suffix.casefold() if given.suffix.casefold() in TABLE_SUFFIXES else ".txt"
    name = f"{safe_name(given.stem).lstrip('.~$')}-{hashlib.sha256(upload.data).hexdigest()[:6]}{suffix}"
    write_files(desk.store.path.parent, {f"{DROPPED_READINGS}/{name}": upload.data})
    return f"{upload.name} has {count(readings, 'reading')}, and is kept."


def _readings_in(table: Table) -> int:
    numbers = (row for row, _, _ in timed_rows(table) if isinstance(row.on_hand, Amount))
    return sum(1 for row in numbers if not row.on_hand.number or table.unit(row, "on_hand", "unit"))


def dropped_files(desk: Desk) -> list[str]:
    """Return the names of the kept files, the newest first."""
    folder = desk.store.path.parent / DROPPED_READINGS
    files = [path for path in folder.iterdir() if path.suffix in TABLE_SUFFIXES] if folder.is_dir() else []
    return [path.name for path in sorted(files, key=lambda path: -path.stat().st_mtime)]


def take_out_file(desk: Desk, name: str) -> str:
    """Move a kept file to where the earlier versions of the mill's tables are."""
    if name not in dropped_files(desk):
        raise Refusal("That file is no longer among the readings.")
    folder = desk.store.path.parent
    write_files(folder, {f"earlier/{name}": (folder / DROPPED_READINGS / name).read_bytes()})
    if remove([folder / DROPPED_READINGS / name]):
        raise Refusal(f"{name} is open in another program. Close it there, and try again.")
    return f"The readings in {name} no longer count. The file is now in the folder 'earlier'."
