"""The mill's own schedule of runs."""

import datetime
import re
from collections import defaultdict
from typing import Any

from feedroute.config.settings import MAX_LINES
from feedroute.pipeline.display import say
from feedroute.pipeline.files.records.quantities import SMALLER_UNIT
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.model.clock import DAY_MINUTES, DayClock
from feedroute.pipeline.model.production import FeedRun

# By date, in minutes of the wall clock. Those under None are made on every day.
RunsByDate = dict[datetime.date | None, list[FeedRun]]
# The largest mills make about a fifth of this.
_MOST_TONS_AN_HOUR = 1500


def read_runs(table: Table) -> RunsByDate:
    """A run that names no line gets the first one that is free."""
    found = defaultdict[datetime.date | None, list[tuple[FeedRun, int]]](list)
    for row in sorted(table.sound_rows(), key=lambda row: row.line is None):
        if not table.complete(row, "feed_type", "start", "end", "quantity"):
            continue
        times, tons = _times(table, row), table.tons(row, "quantity", "unit")
        if not (times and tons):
            continue
        date, start, end = times
        if 60 * tons / (end - start) > _MOST_TONS_AN_HOUR:
            table.fault(
                row, "quantity", say.that("no line makes {} in that time. {}", say.amount(tons, "tons"), SMALLER_UNIT)
            )
            continue
        others = found[date] + found[None] * bool(date)
        busy = {run.line: number for run, number in others if run.start < end and start < run.end}
        line = _line(table, row) or min(set(range(1, len(busy) + 2)) - set(busy))
        if line in busy:
            table.fault(
                row,
                "start",
                say.that("line {} still has the run of row {} at {}. Move one.", line, busy[line], say.time(start)),
            )
        found[date].append((FeedRun(line, row.feed_type, start, end, tons), row.row))
    return {date: [run for run, _ in runs] for date, runs in found.items() if runs}


def _line(table: Table, row: Any) -> int | None:
    if row.line is None:
        return None
    if (digits := re.fullmatch(r"\D*([0-9]{1,2})", row.line)) and 1 <= int(digits[1]) <= MAX_LINES:
        return int(digits[1])
    table.fault(row, "line", f"'{row.line[:40]}' is no line's number. Number the lines from 1 to {MAX_LINES}.")
    return None


def _times(table: Table, row: Any) -> tuple[datetime.date | None, float, float] | None:
    """An end that has no date and is before the start is on the next morning."""
    start, end = (own.at_the_mill(DayClock(row.date, table.zone)) for own in (row.start, row.end))
    date, minutes = row.date or start.date, []
    for column, moment in (("start", start), ("end", end)):
        if moment.minutes is None or moment.vague:
            table.fault(row, column, "it is no sure time of day. Write it as 06:00, or add AM or PM.")
            return None
        minutes.append(moment.minutes + (DAY_MINUTES * (moment.date - date).days if moment.date and date else 0))
    first, last = minutes
    if end.date is None and last < first:
        last = first + (last - first) % DAY_MINUTES
    if last <= first:
        table.fault(row, "end", "the run ends no later than it starts. Correct one of the two.")
        return None
    return date, first, last
