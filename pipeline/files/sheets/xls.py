"""Excel 97 workbooks. xlrd reads them, as it gives hidden rows, strikes and formats too."""

import io
from typing import Any

import xlrd

from feedroute.pipeline.files.sheets import formats
from feedroute.pipeline.files.sheets.sheet import Worksheet, require_size
from feedroute.pipeline.model.errors import Where


def xls_sheets(data: bytes, label: str) -> list[Worksheet]:
    book: Any = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    struck = {at for at, style in enumerate(book.xf_list) if _strikes(book, style.font_index)}
    codes = (getattr(book.format_map.get(style.format_key), "format_str", None) or "" for style in book.xf_list)
    telling = {at: code for at, code in enumerate(codes) if formats.tells(code)}
    sheets = []
    for own in book.sheets():
        require_size(own.nrows, own.nrows * own.ncols, label)
        sheet = Worksheet(Where(label, sheet=own.name), [], hidden=bool(own.visibility), from_1904=bool(book.datemode))
        for row, cells in enumerate(own.get_rows()):
            values = ((_value(cell, book.datemode), telling.get(cell.xf_index)) for cell in cells)
            sheet.rows.append([formats.shown(value, code) if code else value for value, code in values])
            for column, cell in enumerate(cells) if struck else ():
                if cell.xf_index in struck:
                    sheet.strike(row, column)
        for (row, column), runs in own.rich_text_runlist_map.items():
            if any(_strikes(book, font) for _, font in runs):
                sheet.strike(row, column)
        sheet.hidden_rows.update(row + 1 for row, about in own.rowinfo_map.items() if about.hidden)
        sheet.merge((top, left, end - 1) for top, end, left, _ in own.merged_cells)
        sheets.append(sheet)
    return sheets


def _strikes(book: Any, font: int) -> bool:
    return font < len(book.font_list) and bool(book.font_list[font].struck_out)


def _value(cell: Any, calendar: Any) -> object:
    if cell.ctype == xlrd.XL_CELL_DATE:
        return formats.from_serial(cell.value, bool(calendar))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
