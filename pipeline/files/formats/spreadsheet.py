"""Tables for the office. Users' text stays text: a spreadsheet never runs it as a formula."""

import csv
import datetime
import io
import re
from collections.abc import Mapping, Sequence

from feedroute.pipeline.display.figures import clock
from feedroute.pipeline.model.clock import DayClock

Cell = str | int | float | datetime.date | datetime.timedelta | None
Rows = Sequence[Sequence[Cell]]
_TIMES = {datetime.date: "{}", datetime.datetime: "{} hh:mm", datetime.timedelta: "[hh]:mm"}


def csv_bytes(rows: Rows, decimal: str | None = None) -> bytes:
    """UTF-8 with the mark that Excel looks for. Text that would start a formula gets a leading apostrophe."""
    stream = io.StringIO(newline="")
    csv.writer(stream).writerows([_as_text(cell, decimal) for cell in row] for row in rows)
    return stream.getvalue().encode("utf-8-sig", "replace")


def time_cell(date: datetime.date | None, minutes: float | None, timezone: str | None = None) -> Cell:
    """A date and time, or on a day without a date the time since its midnight."""
    if minutes is None:
        return None
    if date is None:
        return datetime.timedelta(minutes=round(minutes))
    # A spreadsheet's times have no offset, so one in the repeated hour is text.
    moment = DayClock(date, timezone).moment(minutes)
    return moment.isoformat(timespec="minutes") if moment.tzinfo else moment


def _as_text(cell: Cell, decimal: str | None) -> Cell:
    if isinstance(cell, str):
        is_formula = re.match(r"'*[=+\-@\t\r]", cell) and not re.fullmatch(r"-[0-9]+([.,][0-9]+)?", cell)
        return f"'{cell}" if is_formula else cell
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(timespec="minutes")
    if isinstance(cell, datetime.timedelta):
        return clock(cell.total_seconds() / 60)
    return str(cell).replace(".", ",") if decimal == "," and isinstance(cell, float) else cell


def excel_bytes(sheets: Mapping[str, Rows], day_first: bool = False) -> bytes:
    """A workbook with one table on each sheet, its first row the header."""
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        date = "dd/mm/yyyy" if day_first else "yyyy-mm-dd"
        times = {kind: book.add_format({"num_format": form.format(date)}) for kind, form in _TIMES.items()}
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for at, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, str):
                        sheet.write_string(at, column, cell, None if at else bold)
                    elif type(cell) in times:
                        sheet.write_datetime(at, column, cell, times[type(cell)])
                    elif cell is not None:
                        sheet.write_number(at, column, cell)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
            for column, cell in enumerate(rows[1] if rows[1:] else ()):
                if type(cell) in times:
                    sheet.set_column(column, column, len(_TIMES[type(cell)].format(date)) + 2)
    return stream.getvalue()
