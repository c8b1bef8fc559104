"""Zipped workbooks. calamine reads the values, and the sheet's own XML gives the rest."""

import io
from collections.abc import Callable
from dataclasses import replace

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from feedroute.pipeline.files.sheets.disk import unzipped
from feedroute.pipeline.files.sheets.opendocument import opendocument_sheets
from feedroute.pipeline.files.sheets.sheet import MAX_CELLS, MAX_ROWS, Worksheet, column_letters, require_size
from feedroute.pipeline.files.sheets.xlsx import Package
from feedroute.pipeline.model.errors import InputError, Notice, Where

# A blank cell takes as much memory as any other. So many are allowed for each value, and so many beyond those.
_CELLS_FOR_A_VALUE, _MOST_BLANKS = 10, 3_000_000


def workbook_sheets(data: bytes, label: str) -> list[Worksheet]:
    with unzipped(data, label) as archive:
        if "content.xml" in archive.namelist():
            styles = [archive.read("styles.xml")] if "styles.xml" in archive.namelist() else []
            return opendocument_sheets([*styles, archive.read("content.xml")], label)
        if "xl/workbook.bin" in archive.namelist():
            return _values(data, label, _unmarked)
        package = Package(archive)
        # calamine lays out the whole rectangle of a sheet at once, so its size is checked first.
        _require_room(package, label)
        return _values(data, label, package.mark, package.from_1904)


def _require_room(package: Package, label: str) -> None:
    blanks = 0
    for title in package.titles:
        rows, columns, filled = package.size(title)
        blanks += max(0, rows * columns - _CELLS_FOR_A_VALUE * filled)
        if blanks > _MOST_BLANKS and rows <= MAX_ROWS and rows * columns <= MAX_CELLS:
            raise InputError(
                f"{Where(label, sheet=title)} reaches to {column_letters(columns - 1)}{rows}, and is nearly all blank. "
                "Press Ctrl+End in it, delete the stray rows and columns, and save it again."
            )
        require_size(rows, rows * columns, label)


def _values(data: bytes, label: str, mark: Callable[[Worksheet], None], from_1904: bool = False) -> list[Worksheet]:
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            cells = book.get_sheet_by_name(about.name)
            sheet = Worksheet(Where(label, sheet=about.name), [*cells.to_python(skip_empty_area=False)])
            mark(sheet)
            sheet.merge((top, left, bottom) for (top, left), (bottom, _) in cells.merged_cell_ranges or ())
            sheets.append(replace(sheet, hidden=about.visible != SheetVisibleEnum.Visible, from_1904=from_1904))
    return sheets


def _unmarked(sheet: Worksheet) -> None:
    message = "hidden and struck rows cannot be seen in an .xlsb file, so they count. If it has any, save it as .xlsx."
    sheet.doubts.append(Notice("marks_unseen", message, sheet.where))
