"""The time of each row of readings or deliveries."""

import datetime
from collections.abc import Iterator
from functools import cache
from typing import Any

from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.times import Moment, at_time
from feedroute.pipeline.model.clock import DayClock

NOON = 720


def timed_rows(table: Table, exact: str = "") -> Iterator[tuple[Any, datetime.date, float | None]]:
    """Yield each sound row with its date and time by the mill's clock. A blank date is that of the row above.

    The column `exact` counts instead, in a file that `vrp deliveries` wrote.
    """
    clock, above, origin = DayClock(None, table.zone), None, None

    @cache
    def at_the_mill(day: Moment, time: Moment | None) -> tuple[datetime.date, float | None]:
        shown = at_time(day, time).at_the_mill(clock)
        return shown.date or day.date or datetime.date.min, shown.minutes

    bad_rows = {number for _, number in table.rejected}
    for row in table.rows():
        day = (exact and is_exported(row) and getattr(row, exact)) or row.date
        if day is None:
            same_sheet = origin is not None and row.origin.where is origin.where
            blank = same_sheet and (row.origin.where, row.row, "date") not in table.illegible
            day = row.time if row.time and row.time.date else above if blank else None
        above, origin = day, row.origin
        if row.row in bad_rows and table.is_rejected(row):
            continue
        if day is None or day.date is None:
            table.fault(row, "date", "it has no date. Write it as 2026-11-18, or as 2026-11-18 07:30.")
        else:
            yield row, *at_the_mill(day, row.time)


def is_exported(row: Any) -> bool:
    return "trip" in row.origin.headers and "source" in row.origin.headers
