"""Tables for the office. Users' text stays text: a spreadsheet never runs it as a formula."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

Cell = str | int | float | None
Rows = Sequence[Sequence[Cell]]


def csv_bytes(rows: Rows) -> bytes:
    """UTF-8 with the mark that Excel looks for. Text that would start a formula gets a leading apostrophe."""
    stream = io.StringIO(newline="")
    csv.writer(stream).writerows(
        [f"'{cell}" if isinstance(cell, str) and re.match(r"'*[=+\-@\t\r]", cell) else cell for cell in row]
        for row in rows
    )
    return stream.getvalue().encode("utf-8-sig", "replace")


def excel_bytes(sheets: Mapping[str, Rows]) -> bytes:
    """A workbook with one table on each sheet, its first row the header."""
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for at, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, str):
                        sheet.write_string(at, column, cell, None if at else bold)
                    elif cell is not None:
                        sheet.write_number(at, column, cell)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
    return stream.getvalue()
