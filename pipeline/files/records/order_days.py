"""Which day each row of an order list is for."""

import datetime
from collections import Counter
from collections.abc import Sequence
from typing import Any

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.files.records.windows import dates_in_times
from feedroute.pipeline.files.tables.labels import name_of
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.statuses import day_in
from feedroute.pipeline.model.errors import InputError, Notice, Where

Date = datetime.date | None
SEVERAL_DAYS = "several_days"
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def dated_rows(table: Table, rows: Sequence[Any], wanted: Date, warnings: list[Notice]) -> list[tuple[Any, Date]]:
    """A date may be written on its day's first row only. A list without dates is one day: `wanted`, if given."""
    dated, date, sheet = list[tuple[Any, Date]](), None, None
    for row in rows:
        date, sheet = row.date or (date if row.origin.where == sheet else None), row.origin.where
        dated.append((row, date))
    dates = {date for _, date in dated if date}
    if len(dates) > 1:
        dated = [(row, date) for row, date in dated if date or table.complete(row, "date")]
    else:
        only = next(iter(dates), wanted) or _first_date_in_times(table, rows, warnings)
        dated = [(row, only) for row in _of_one_day(dated, only, warnings)]
    _tell_of_joined_sheets(dated, warnings)
    return dated


def _first_date_in_times(table: Table, rows: Sequence[Any], warnings: list[Notice]) -> Date:
    if not (dates := dates_in_times(rows, table.zone)):
        return None
    message = say.that("it has no date column, so it is planned for {}, the first date in it.", dates[0])
    message += say.advice(" --date chooses another.", "")
    warnings.append(Notice("date_from_times", message, Where(table.where(rows[0]).file)))
    return dates[0]


def _of_one_day(dated: list[tuple[Any, Date]], date: Date, warnings: list[Notice]) -> list[Any]:
    """Sheets or headings called Mon and Tue are not one day. The date picks one of them."""
    origins = {id(row.origin): row.origin for row, _ in dated}
    titles = {key: origin.day or name_of(origin.where) for key, origin in origins.items()}
    days = {title: day for title in titles.values() if (day := day_in(title))}
    if len(set(days.values())) < 2 or all(own for _, own in dated):
        return [row for row, _ in dated]
    names = (
        (_WEEKDAYS[date.weekday()], f"{_MONTHS[date.month - 1]} {date.day}", f"{date.month} {date.day}") if date else ()
    )
    others, first = [title for title, day in days.items() if day not in names], dated[0][0].origin.where
    if len(others) == len(days):
        sheet = f", name one sheet, as in {first.file}#{others[0]}" * (first.sheet in others)
        none = say.that(", and none is {}", date) if date else ""
        remedy = say.advice(f"Choose one with --date{sheet}", "Say above which day it is for")
        message = say.that("{} are different days{}. {}, or add a date column.", listed(others), none, remedy)
        raise InputError.of(Notice(SEVERAL_DAYS, message, Where(first.file)))
    warnings.append(
        Notice("other_days", say.that("not planned, as not for {}: {}.", date, listed(others)), Where(first.file))
    )
    return [row for row, own in dated if own or titles[id(row.origin)] not in others]


def _tell_of_joined_sheets(dated: list[tuple[Any, Date]], warnings: list[Notice]) -> None:
    sheets: dict[Date, Counter[Where]] = {}
    for row, date in dated:
        sheets.setdefault(date, Counter())[row.origin.where] += 1
    for date, counts in sheets.items():
        if len(counts) > 1:
            files = {where.file for where in counts}
            names = [
                f"'{w.sheet if len(files) == 1 else w}' ({count(orders, 'order')})" for w, orders in counts.items()
            ]
            message = say.that(
                "these are planned together{}: {}.", say.that(" for {}", date) if date else "", listed(names)
            )
            warnings.append(Notice("sheets_joined", message, Where(files.pop() if len(files) == 1 else None)))
