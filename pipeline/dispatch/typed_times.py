"""Times of day as the dispatcher types them, and which day each is on."""

import datetime
from collections.abc import Iterable
from typing import NamedTuple

from feedroute.pipeline.display import say
from feedroute.pipeline.files.tables import times
from feedroute.pipeline.model.clock import DAY_MINUTES, DayClock
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.truck import Truck

_HALF_DAY = DAY_MINUTES / 2
_MOST_DAYS_AWAY = 5
# A typed time this close to the computer's is taken to mean the computer's date.
_NEAR_MINUTES = 120


class WorkingHours(NamedTuple):
    """When the first truck may start, and when the last shift ends. Without shifts there is no end."""

    start: float
    end: float | None

    @classmethod
    def of(cls, trucks: Iterable[Truck], start: float) -> "WorkingHours":
        shifts = [shift for truck in trucks for shift in truck.shifts]
        return cls(
            max(start, min((begins for begins, _ in shifts), default=start)), max((e for _, e in shifts), default=None)
        )

    @property
    def over(self) -> float:
        """The latest minute that still belongs to the day."""
        return max(DAY_MINUTES + self.start, self.end or 0)


def typed_moment(text: str, date_order: str = "mdy") -> times.Moment:
    try:
        moment = times.when(text, times.Calendar(date_order)).at
    except ValueError:
        moment = None
    if moment is None or moment.minutes is None or moment.vague:
        raise InputError(f"'{text[:40]}' is not a time. Write it as 14:00 or 2:00 PM.")
    return moment


def _readings(text: str, clock: DayClock, date_order: str) -> tuple[float, float | None]:
    """Return a time in the day's minutes. Unless it says which day it is on, also the same time on the next day."""
    moment = typed_moment(text, date_order).at_the_mill(clock)
    wall = moment.minutes or 0
    if moment.date and clock.date:
        if abs(days := (moment.date - clock.date).days) > _MOST_DAYS_AWAY:
            raise InputError(say.that("'{}' is not on the day planned, {}.", text[:40], clock.date))
        return max(0.0, clock.elapsed(wall + DAY_MINUTES * days, moment.fold)), None
    return clock.elapsed(wall, moment.fold), None if wall >= DAY_MINUTES else clock.elapsed(
        wall + DAY_MINUTES, moment.fold
    )


def time_near(text: str, clock: DayClock, date_order: str, near: float) -> float:
    """Read a time on whichever day puts it nearer to `near`, as for a trip that was due back then."""
    today, tomorrow = _readings(text, clock, date_order)
    return today if tomorrow is None else min(today, tomorrow, key=lambda minutes: abs(minutes - near))


def time_now(
    text: str,
    clock: DayClock,
    date_order: str,
    hours: WorkingHours,
    last_set: float | None = None,
    computer: datetime.datetime | None = None,
) -> tuple[float, str]:
    """Read a time that is given as now. If that is taken for the next morning, also return a warning.

    A time before the first shift is the next morning's if it lies in a night shift, or over twelve hours before the
    start. At the desk, the clock as it was `last_set` and the `computer`'s own have a say too.
    """
    today, tomorrow = _readings(text, clock, date_order)
    if tomorrow is None:
        return today, ""
    at_night = today < hours.start and (tomorrow <= (hours.end or 0) or today < hours.start - _HALF_DAY)
    real = clock.minutes_at(computer) if computer and clock.date else None
    if last_set is not None and tomorrow - last_set < last_set - today:
        at_night = True
    elif last_set is not None and last_set < hours.start:
        at_night = False
    elif (
        real is not None
        and min(abs(real - today), abs(real - tomorrow)) <= _NEAR_MINUTES
        and (last_set is None or not at_night)
    ):
        at_night = abs(real - tomorrow) <= _NEAR_MINUTES
    if not at_night:
        return today, ""
    date = clock.moment(tomorrow).date()
    day = f"{date:%A} " + say.date(date) if clock.date else "the next day"
    return tomorrow, say.that(
        "{} is read as the next morning, on {}. Add a date to mean another day.", text.strip()[:40], day
    )


def require_usual_year(date: datetime.date) -> datetime.date:
    """Refuse a mistyped year, around which other days could not be counted."""
    if not 1900 <= date.year < 2200:
        raise InputError(f"The year {date.year} looks mistyped. Check the date.")
    return date
