"""An order's times, as minutes after the midnight of the day planned."""

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple

from feedroute.pipeline.display import say
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.times import Moment, When
from feedroute.pipeline.model.clock import DayClock
from feedroute.pipeline.model.errors import Notice

COLUMNS = ("ready", "earliest", "deadline", "window", "deadline_date")
_DAY, _HALF_DAY = 1440, 720
_MAX_DAYS_AWAY = 366
# An hour without AM or PM is not taken to be earlier than this, unless the trucks work through the night.
_DAWN = 6 * 60
_DOUBTS = {
    "vague_time": "without AM or PM, {0}. That follows from {1}. Write AM or PM to be sure.",
    "next_morning": "{0}, the next morning, as it is before {1}. Add a date to mean another day.",
    "whole_day": "a deadline saved as 00:00 means the whole day: {}. For midnight, write 24:00 on the day before.",
    "deadline_past": "a deadline is before the day planned: {}. Excel makes such a date of a window like 8-12.",
    "midnight": "a deadline at 00:00 is the midnight that begins its day: {}. For the whole day, write the date alone.",
}


class Times(NamedTuple):
    ready: float | None = None
    earliest: float | None = None
    deadline: float | None = None
    urgent: bool = False


class _Bound(NamedTuple):
    moment: Moment
    column: str
    converted: bool = False


class TimeReader:
    def __init__(self, table: Table, rows: Sequence[Any], start: float) -> None:
        self.table, self.start, self._is_one_row = table, start, len(rows) == 1
        self._doubts: dict[tuple[str, object], list[tuple[Any, str]]] = {}
        dated = [when.at for row in rows if (when := row.deadline or row.deadline_date) and when.at and when.at.date]
        self._only_dates = not any(moment.minutes for moment in dated)

    def read(self, row: Any, date: datetime.date | None) -> Times:
        cells: dict[str, When] = {column: when for column in COLUMNS if (when := getattr(row, column))}
        if not cells:
            return Times()
        if (due := cells.get("deadline_date")) and due.at and (hours := cells.get("deadline")) and any(hours[:3]):
            at, after, by = (moment and moment._replace(date=moment.date or due.at.date) for moment in hours[:3])
            cells["deadline"], cells["deadline_date"] = When(at, after, by, hours.urgent), When()
        day = DayClock(date, self.table.zone)
        ready, first, last = (bound and self._at_the_mill(bound, day) for bound in self._sides(row, cells))
        earliest, deadline = self._by_night(row, first, last, *self._window(row, first, last, date))
        earliest, deadline = _elapsed(day, first, earliest), _elapsed(day, last, deadline)
        if last and earliest is not None and deadline is not None and deadline < earliest:
            message = say.that(
                "the deadline, {}, is before the earliest time, {}.", day.text(deadline), day.text(earliest)
            )
            self.table.fault(row, last.column, say.that("{} Write 26:00 for 2 the next morning.", message))
        if ready and ready.moment.vague:
            self.table.fault(row, "ready", "it could be before noon or after. Add AM or PM.")
        urgent = any(when.urgent for column, when in cells.items() if column != "ready")
        return Times(_elapsed(day, ready, self._minutes(row, ready, date)), earliest, deadline, urgent)

    def warnings(self) -> list[Notice]:
        start = say.advice("fleet.start", "the time at which the trucks start")
        return [
            Notice(
                code, say.that(_DOUBTS[code], listed([words for _, words in rows]), start), self.table.where(rows[0][0])
            )
            for (code, _), rows in self._doubts.items()
        ]

    def _at_the_mill(self, bound: _Bound, day: DayClock) -> _Bound:
        """With no zone set, a list whose deadlines are all midnight has dates that a program wrote as times."""
        only_a_date = day.zone is None and self._only_dates and not bound.moment.minutes
        if only_a_date or bound.moment.offset is None:
            return bound
        return _Bound(bound.moment.at_the_mill(day), bound.column, converted=True)

    def _sides(self, row: Any, cells: dict[str, When]) -> list[_Bound | None]:
        """Ready, earliest and deadline. `after 3` is an earliest time in whichever column it stands."""
        sides: dict[str, _Bound] = {}
        for column, when in cells.items():
            own = column if column in ("ready", "earliest") else "deadline"
            said = ((own, when.at), ("earliest", when.after), ("deadline", when.by))
            for side, moment in (("ready" if column == "ready" else side, moment) for side, moment in said):
                if moment and (other := sides.setdefault(side, _Bound(moment, column))).moment != moment:
                    self.table.fault(row, column, f"it gives a second {side} time, after '{other.column}'. Keep one.")
        return [sides.get(side) for side in ("ready", "earliest", "deadline")]

    def _window(
        self, row: Any, first: _Bound | None, last: _Bound | None, date: datetime.date | None
    ) -> tuple[float | None, float | None]:
        """A vague hour is the next one that the trucks can meet, and a window is never turned inside out."""
        earliest, deadline = self._minutes(row, first, date), self._minutes(row, last, date, ends=True)
        vague_first, vague_last = (bool(bound and bound.moment.vague) for bound in (first, last))
        one_cell = first and last and first.column == last.column
        if last and deadline is not None and vague_last:
            known = earliest if earliest is not None and not vague_first else -1
            dawn = max(self._dawn(last, deadline), known + 1)
            deadline = dawn + (deadline - dawn) % _HALF_DAY
        if first and earliest is not None and vague_first:
            dawn = self._dawn(first, earliest) if deadline is None else deadline - _HALF_DAY
            earliest = dawn + (earliest - dawn) % _HALF_DAY
        if one_cell and earliest is not None and deadline is not None and deadline < earliest:
            deadline += _DAY
        if vague_last or (vague_first and not one_cell):
            sides = [
                say.that("{} {}", side, say.time(at))
                for side, at in (("from", earliest), ("by", deadline))
                if at is not None
            ]
            self._doubt("vague_time", row, say.that("row {} is read as {}", row.row, say.joined(" ", sides)))
        return earliest, deadline

    def _dawn(self, bound: _Bound, minutes: float) -> float:
        midnight = minutes - (bound.moment.minutes or 0)
        return midnight + _DAWN if midnight else max(self.start + 1, _DAWN)

    def _by_night(
        self, row: Any, first: _Bound | None, last: _Bound | None, earliest: float | None, deadline: float | None
    ) -> tuple[float | None, float | None]:
        """For night work, a bare time before the trucks start is on the next day."""
        bare_first, bare_last = (bool(bound and bound.moment.date is None) for bound in (first, last))
        if deadline is not None and bare_last and deadline < self.start:
            self._next_morning(row, deadline)
            follows = earliest is not None and bare_first and earliest <= deadline
            return None if earliest is None else earliest + _DAY * follows, deadline + _DAY
        if earliest is not None and bare_first and deadline is None and earliest < self.start - _HALF_DAY:
            self._next_morning(row, earliest)
            return earliest + _DAY, None
        return earliest, deadline

    def _next_morning(self, row: Any, minutes: float) -> None:
        hours, rest = divmod(round(minutes), 60)
        typed = f"{(hours - 1) % 12 + 1}:{rest:02d} {'AM' if hours < 12 else 'PM'}"
        self._doubt(
            "next_morning",
            row,
            say.that(
                "{}{} is read as {}", typed, f" on row {row.row}" * (not self._is_one_row), say.time(minutes + _DAY)
            ),
        )

    def _minutes(self, row: Any, bound: _Bound | None, date: datetime.date | None, ends: bool = False) -> float | None:
        if bound is None or bound.moment.date is None or date is None:
            return None if bound is None else bound.moment.minutes
        moment, days = bound.moment, (bound.moment.date - date).days
        if abs(days) > _MAX_DAYS_AWAY:
            self.table.fault(
                row, bound.column, say.that("'{}' is over a year from the day planned. Check the year.", moment.date)
            )
        if ends and days < 0:
            self._doubt("deadline_past", row, say.that("{} on row {}", moment.date, row.row))
        if ends and moment.minutes == 0 and not bound.converted:
            whole = days <= 0 or (self._only_dates and moment.stamped)
            self._doubt("whole_day" if whole else "midnight", row, f"row {row.row}")
            return (days + whole) * _DAY
        return days * _DAY + (_DAY * ends if moment.minutes is None else moment.minutes)

    def _doubt(self, code: str, row: Any, words: str) -> None:
        self._doubts.setdefault((code, row.origin.where), []).append((row, words))


def _elapsed(day: DayClock, bound: _Bound | None, wall: float | None) -> float | None:
    return None if wall is None or bound is None else day.elapsed(wall, bound.moment.fold)


def dates_in_times(rows: Sequence[Any], zone: str | None) -> list[datetime.date]:
    whens = (when for row in rows for column in COLUMNS if (when := getattr(row, column)))
    moments = (moment for when in whens for moment in when[:3] if moment)
    shown = (moment.at_the_mill(DayClock(None, zone)) if moment.minutes or zone else moment for moment in moments)
    return sorted({moment.date for moment in shown if moment.date})
