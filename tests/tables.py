"""Making users' files, and reading them through a project."""

import io

import openpyxl
from hypothesis import HealthCheck, settings

SEEDED = settings(derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))


def workbook(sheets, merges=()):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for area in merges:
        book.worksheets[0].merge_cells(area)
    book.save(stream)
    return stream.getvalue()


def read(mill, content, *overrides, name="list", date=None):
    """The orders of an order list, and the warnings."""
    mill[name] = content
    result = mill.project(*overrides).solve(mill.folder / name, solver="savings", date=date)
    return [order for day in result.study.days for order in day.orders], result.warnings
