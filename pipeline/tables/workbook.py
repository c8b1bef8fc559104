"""Excel workbooks as grids of cells."""

import datetime
import io
import re
import warnings
import zipfile
from functools import cache
from typing import Any

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from feedroute.config.units import unit_named
from feedroute.pipeline.errors import InputError, Where
from feedroute.pipeline.tables.sheets import Merged, Sheet, require_size

MAX_UNPACKED_BYTES = 600_000_000
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
UNCOMPUTED = "#FORMULA NOT CALCULATED"


def workbook_sheets(data: bytes, label: str) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and validation, which are not read
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{label} unpacks to over the limit of {MAX_UNPACKED_BYTES // 10**6} MB. Split it.")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            return [_sheet(sheet, archive, label) for sheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets all sorts through from a damaged file
        raise InputError(f"{label} is not a workbook that can be read ({error}). Save it again as .xlsx.") from error


def _sheet(sheet: Any, archive: zipfile.ZipFile, label: str) -> Sheet:
    sheet.reset_dimensions()  # other programs often state them wrongly
    rows: list[list[object]] = []
    cells = 0
    for row in sheet.iter_rows():
        cells += len(row)
        require_size(len(rows), cells, label)
        rows.append([_shown(cell) for cell in row])
    # The streaming reader gives neither merged ranges nor formulas without a stored result.
    source = archive.read(sheet._worksheet_path)
    for address in _UNCOMPUTED.findall(source) if b"<f" in source else ():
        number, column = coordinate_to_tuple(address.decode("ascii"))
        rows[number - 1][column - 1] = UNCOMPUTED
    for area in _MERGED.findall(source):
        left, top, _, bottom = (edge or 1 for edge in range_boundaries(area.decode("ascii")))
        if top <= len(rows) and left <= len(rows[top - 1]) and rows[top - 1][left - 1] is not None:
            for below in rows[top:bottom]:
                cells += left
                require_size(0, cells, label)
                below += [None] * (left - len(below))
                below[left - 1] = Merged(rows[top - 1][left - 1])
    return Sheet(Where(label, sheet=sheet.title), list(rows), hidden=sheet.sheet_state != "visible")


def _shown(cell: Any) -> object:
    """A cell's value, with what its format adds for the eye: leading zeros, a unit, or a time of midnight."""
    value = cell.value
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if type(value) in (int, float) and (unit := _unit_in(cell.number_format)):
        return f"{value} {unit}"
    if type(value) is datetime.datetime and value.time() == datetime.time() and value.year > 1900:
        return f"{value:%Y-%m-%d %H:%M}" if "h" in cell.number_format.casefold() else value
    return value


@cache
def _unit_in(style: str) -> str | None:
    literal = "".join(quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', style.partition(";")[0]))
    return unit_named(literal)
