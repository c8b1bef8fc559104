"""Between the mill's wall clock and the minutes that have really passed since a day's midnight.

All times inside feedroute are such minutes. They differ from the wall clock only after the clocks have changed.
"""

import datetime
from bisect import bisect_left
from typing import NamedTuple
from zoneinfo import ZoneInfo

from feedroute.pipeline.display import say

DAY_MINUTES = 1440
_MINUTE = datetime.timedelta(minutes=1)


def at_the_mill(moment: datetime.datetime, zone: str | None) -> datetime.datetime:
    """Convert a time with an offset to the mill's wall clock, or to the computer's where the mill has no zone."""
    return moment.astimezone(ZoneInfo(zone) if zone else None).replace(tzinfo=None) if moment.tzinfo else moment


def wall_time_now(zone: str | None) -> datetime.datetime:
    return at_the_mill(datetime.datetime.now(datetime.UTC), zone)


class DayClock(NamedTuple):
    """The clock of one day. Without a date or a zone it never changes."""

    date: datetime.date | None = None
    zone: str | None = None

    def elapsed(self, wall: float, fold: int = 0) -> float:
        """Return the minutes that have passed when the wall clock shows `wall` minutes after the day's midnight.

        `fold` is 1 for the second pass through a repeated hour. A time that the clocks skip is the moment of the jump.
        """
        if not (self.date and self.zone):
            return wall
        shown = (self._midnight + wall * _MINUTE).replace(tzinfo=ZoneInfo(self.zone))
        first, second = (wall - self._ahead(shown.replace(fold=own)) for own in (0, 1))
        if first > second:
            return self._change_between(int(second), int(first) + 1)
        return second if fold else first

    def wall(self, minutes: float) -> float:
        """Return what the wall clock shows after so many minutes, counted from the day's midnight."""
        return minutes + self._ahead(self._zoned(minutes)) if self.date and self.zone else minutes

    def moment(self, minutes: float) -> datetime.datetime:
        """Return the wall clock's date and time, to the minute. It has an offset only in the repeated hour."""
        if not self.zone:
            return self._midnight + round(minutes) * _MINUTE
        shown = self._zoned(round(minutes))
        offset = shown.utcoffset() or datetime.timedelta()
        repeated = offset != shown.replace(fold=1 - shown.fold).utcoffset()
        return shown.replace(tzinfo=datetime.timezone(offset) if repeated else None, fold=0)

    def minutes_at(self, moment: datetime.datetime) -> float:
        shown = at_the_mill(moment, self.zone)
        return self.elapsed((shown - self._midnight) / _MINUTE, shown.fold)

    def text(self, minutes: float) -> str:
        """Return a time for a message. In the repeated hour it has its offset, as `25:10 UTC-06:00`."""
        return say.time(*self._shown(minutes))

    def deadline_text(self, minutes: float) -> str:
        return say.deadline(*self._shown(minutes))

    def _shown(self, minutes: float) -> tuple[float, str | None, str]:
        return float(self.wall(minutes)), self.date.isoformat() if self.date else None, self.offset_text(minutes)

    def offset_text(self, minutes: float) -> str:
        name = self.moment(minutes).tzname() if self.date and self.zone else None
        return f" {name}" if name else ""

    def midnight_of(self, date: datetime.date) -> float:
        """Return when another day begins, in this day's minutes."""
        return self.elapsed(DAY_MINUTES * (date - (self.date or date)).days)

    @property
    def change(self) -> tuple[float, float] | None:
        """When the clocks change in the three days from this one's midnight, and by how many minutes."""
        end = 3 * DAY_MINUTES
        return (self._change_between(0, end), jump) if (jump := self.wall(end) - end) else None

    @property
    def _midnight(self) -> datetime.datetime:
        return datetime.datetime.combine(self.date or datetime.date.min, datetime.time())

    def _zoned(self, minutes: float) -> datetime.datetime:
        zone = ZoneInfo(self.zone or "UTC")
        return (self._midnight.replace(tzinfo=zone).astimezone(datetime.UTC) + minutes * _MINUTE).astimezone(zone)

    def _ahead(self, shown: datetime.datetime) -> float:
        """By how many minutes the clocks have been put forward since the day's midnight."""
        offsets = (
            own.utcoffset() or datetime.timedelta() for own in (shown, self._midnight.replace(tzinfo=shown.tzinfo))
        )
        return (next(offsets) - next(offsets)) / _MINUTE

    def _change_between(self, first: int, last: int) -> float:
        before = self.wall(first) - first
        return first + bisect_left(range(first, last), True, key=lambda minute: self.wall(minute) - minute != before)
