"""Dates, times and windows as people type them. Each parser raises ValueError with the remedy."""

import contextlib
import datetime
import re
from typing import NamedTuple

from feedroute.pipeline.files.sheets.formats import from_serial
from feedroute.pipeline.files.tables.values import amount, text
from feedroute.pipeline.model.clock import DayClock, at_the_mill

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_TIME = r"(\d{1,3})(?::([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?)?\s*(?:([ap])\.?m?\.?)?"
_HOUR = r"noon|midnight|\d{1,4}(?:[:.h][0-5]\d)?(?: ?(?:[ap]\.?(?:m\.?)?|h|hrs?|o'clock))?"
_WINDOW = re.compile(
    rf"(?:(?P<day>.*?\d),? )??(?:(?:between|from) )?(?P<first>{_HOUR}) ?(?:-|–|—|to|and|until|till?) ?(?P<last>{_HOUR})"
)
_ZONE = re.compile(
    r"(?P<time>.*?\d:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?) ?(?=[zug+-])(?P<named>z|utc|gmt)?"
    r"(?:(?P<sign>[-+])(?P<hours>0\d|1[0-4]):?(?P<minutes>[0-5]\d)?)?"
)
# Seconds or milliseconds since 1970, for the years 2001 to 2065.
_UNIX_TIME = re.compile(r"([12][0-9]{9})(?:[0-9]{3}|\.[0-9]+)?")
_ONE_SIDE = re.compile(
    r"(?:(?P<day>.*?\d),? )??(?:(?P<after>after|from|not before|no earlier than|>=?) ?"
    r"|(?P<by>by|before|until|till?|not after|no later than|nlt|<=?) ?|at |@ ?|(?=(?:" + _HOUR + r")$))(?P<time>.+)"
)


class Calendar(NamedTuple):
    """How a column writes its dates: `mdy` or `dmy`, whether its day numbers count from 1904, and whether in UTC."""

    order: str = "mdy"
    from_1904: bool = False
    utc: bool = False


class Moment(NamedTuple):
    """A date, a time in minutes after midnight, or both.

    A `vague` time may be AM or PM. A `stamped` one is written to the second, as programs do and people do not.
    `offset` is its zone's minutes ahead of UTC, if it names one. `fold` is 1 the second time that a clock shows it.
    """

    date: datetime.date | None
    minutes: float | None
    vague: bool = False
    stamped: bool = False
    offset: float | None = None
    fold: int = 0

    def at_the_mill(self, clock: DayClock) -> "Moment":
        """Convert a time that names its zone to the mill's wall clock. One without a date is on the clock's day."""
        if self.offset is None or self.minutes is None:
            return self
        zone = datetime.timezone(datetime.timedelta(minutes=self.offset))
        midnight = datetime.datetime.combine(self.date or clock.date or datetime.date.today(), datetime.time(), zone)
        shown = at_the_mill(midnight + datetime.timedelta(minutes=self.minutes), clock.zone)
        minutes = 60 * shown.hour + shown.minute + shown.second / 60
        return Moment(self.date and shown.date(), minutes, fold=shown.fold)


class When(NamedTuple):
    """What a cell says of an order's time. `at` is a time alone, which means what its column means."""

    at: Moment | None = None
    after: Moment | None = None
    by: Moment | None = None
    urgent: bool = False


class WrongDateOrder(ValueError):
    """The date can only be read with day and month the other way round."""


_WORDS = dict.fromkeys(("asap", "a.s.a.p.", "as soon as possible", "urgent", "rush", "now"), When(urgent=True))
_WORDS |= dict.fromkeys(("any", "anytime", "any time", "all day", "whenever", "open", "flexible"), When())
_WORDS |= dict.fromkeys(("am", "a.m.", "morning"), When(by=Moment(None, 720)))
_WORDS |= dict.fromkeys(("pm", "p.m.", "afternoon"), When(after=Moment(None, 720)))
_WORDS |= dict.fromkeys(("eod", "end of day"), When(by=Moment(None, 1440)))


def date(cell: object, calendar: Calendar, zone: str | None) -> datetime.date:
    """Programs write a date alone as its midnight in UTC, so only another time is converted to the mill's zone."""
    found = moment(cell, calendar)
    if (day := (found.at_the_mill(DayClock(None, zone)) if found.minutes else found).date) is None:
        raise ValueError("is not a date. Write it as 2026-11-18")
    return day


def when(cell: object, calendar: Calendar) -> When:
    """`14:00`, `1400`, `by 2pm`, `after 3`, `8-12` or `ASAP`, with a date before it or without."""
    bare, offset = _without_zone(cell, calendar, windows=True)
    found = _when(bare, calendar._replace(utc=False))
    if offset is None:
        return found
    at, after, by = (own and own._replace(offset=offset, vague=False) for own in found[:3])
    return When(at, after, by, found.urgent)


def _without_zone(cell: object, calendar: Calendar, windows: bool) -> tuple[object, float | None]:
    """Split off a `Z`, a `UTC` or an offset. Where there may be `windows`, `10:00-06:00` alone is one."""
    zone = _ZONE.fullmatch(text(cell)[:80].casefold()) if isinstance(cell, str) and ":" in cell else None
    as_programs_write = zone and re.search(r"\dt\d|:\d\d:\d\d", zone["time"])
    if zone is None or (zone["sign"] == "-" and windows and not zone["named"] and not as_programs_write):
        return cell, 0 if calendar.utc else None
    minutes = 60 * int(zone["hours"] or 0) + int(zone["minutes"] or 0)
    return zone["time"], -minutes if zone["sign"] == "-" else minutes


def _when(cell: object, calendar: Calendar) -> When:
    try:
        return When(_moment(cell, calendar))
    except WrongDateOrder:
        raise
    except ValueError as error:
        fault = error
    words = text(cell)[:80].casefold().rstrip("!")
    if words in _WORDS:
        return _WORDS[words]
    if urgent := re.fullmatch(r"(?:asap|rush|urgent)[ ,;-]+(.+)", words):
        return when(urgent[1], calendar)._replace(urgent=True)
    with contextlib.suppress(ValueError):
        if span := _WINDOW.fullmatch(words):
            day = _date(span["day"], calendar.order) if span["day"] else None
            return When(after=_hour(span["first"], day, loose=True), by=_hour(span["last"], day, loose=True))
    if side := _ONE_SIDE.fullmatch(words):
        with contextlib.suppress(ValueError):
            day = _date(side["day"], calendar.order) if side["day"] else None
            # Hardly anyone means the night by `after 3:00`.
            early = bool(re.match("[1-5]:", side["time"]) and (side["after"] or side["by"]))
            one = (
                _hour(side["time"], day, early) if re.fullmatch(_HOUR, side["time"]) else moment(side["time"], calendar)
            )
            return When(after=one) if side["after"] else When(by=one) if side["by"] else When(one)
    raise fault


def at_time(day: Moment, time: Moment | None) -> Moment:
    """Join a date column's cell with a time column's."""
    if time is None:
        return day
    return Moment(day.date, time.minutes, offset=day.offset if time.offset is None else time.offset)


def names_a_zone(value: Moment | When | None) -> bool:
    """Midnight alone does not, as programs write a date that way."""
    moments = value[:3] if isinstance(value, When) else (value,)
    return any(own and own.offset is not None and own.minutes for own in moments)


def is_time(cell: object) -> bool:
    try:
        when(cell, Calendar())
    except ValueError as error:
        return isinstance(error, WrongDateOrder)
    return True


def _hour(words: str, day: datetime.date | None, loose: bool = False) -> Moment:
    """`3` may be either half of the day, and so may the `2:00` of `10:00-2:00`. `03`, `0300` and `15` are plain."""
    parts = re.fullmatch(r"(\d\d??)(?:([:.h])?([0-5]\d))? ?(?:([ap])[.m]*|h|hrs?|o'clock)?", words)
    if parts is None:
        return moment(words, Calendar())._replace(date=day)
    hours, half = int(parts[1]), parts[4] or ""
    if hours > 47:
        raise ValueError
    vague = not half and 1 <= hours <= 12 and len(parts[1]) == len(str(hours)) and "h" not in words
    vague &= loose if parts[2] == ":" else len(words) != 4 or bool(parts[2])
    return moment(f"{hours}:{parts[3] or '00'}{half}", Calendar())._replace(date=day, vague=vague)


def moment(cell: object, calendar: Calendar) -> Moment:
    """A time (`2:30 PM`, `26:00`, `15:00Z`), a date, both, or a Unix time."""
    if stamp := _UNIX_TIME.fullmatch(text(cell)):
        cell = datetime.datetime.fromtimestamp(int(stamp[1]), datetime.UTC).isoformat()
    bare, offset = _without_zone(cell, calendar, windows=False)
    found = _moment(bare, calendar)
    return found if offset is None else found._replace(offset=offset)


def _moment(cell: object, calendar: Calendar) -> Moment:
    if isinstance(cell, str) and re.fullmatch(r"\d{5}(\.\d+)?|0\.\d{3,}", cell.strip()):
        cell = float(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        if 0 < cell < 1:
            return Moment(None, round(cell * 1440, 1))
        if 25_000 < cell < 80_000:
            cell = from_serial(cell, calendar.from_1904)
    if isinstance(cell, datetime.date):
        day = datetime.date(cell.year, cell.month, cell.day)
        minutes = cell.hour * 60 + cell.minute + cell.second / 60 if isinstance(cell, datetime.datetime) else 0
        if day.year <= 1904:  # a time past 24:00 in a cell that is formatted as a date
            zero = datetime.date(1904, 1, 1) if day.year == 1904 else datetime.date(1899, 12, 31)
            return Moment(None, max(0, (day - zero).days) * 1440 + minutes)
        return Moment(day, minutes or None)
    if isinstance(cell, datetime.timedelta):
        return Moment(None, round(cell.total_seconds()) / 60)
    words = text(cell)[:80].casefold()
    if later := re.fullmatch(r"(.*[\dm.]) (?:next day|\+([2-5]) days)", words):
        time = _moment(later[1], calendar)
        if time.date is None and time.minutes is not None and time.minutes < 1440:
            return time._replace(minutes=time.minutes + 1440 * int(later[2] or 1))
    if words in ("noon", "12 noon", "midday", "midnight", "12 midnight"):
        return Moment(None, 1440 if "midnight" in words else 720)
    clock = re.search(rf"(?:^|[ t]){_TIME}$", words)
    if not clock or not (clock[2] or clock[4]):
        return Moment(_date(words, calendar.order), None)
    hours = int(clock[1])
    if clock[4] and not 1 <= hours <= 12:
        raise ValueError("is not a time. Write it as 14:30 or 2:30 PM")
    hours = hours % 12 + (12 if clock[4] == "p" else 0) if clock[4] else hours
    before = words[: clock.start()].strip(" ,")
    minutes = hours * 60 + int(clock[2] or 0) + int(clock[3] or 0) / 60
    return Moment(_date(before, calendar.order) if before else None, minutes, stamped=bool(clock[3]))


def _date(words: str, order: str) -> datetime.date:
    words = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ", "", words)
    words = re.sub(r"^(\d\d?)([a-z]{3})(\d+)$", r"\1 \2 \3", words)
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", words))
    if re.fullmatch(r"(19|20)\d{6}", words):
        parts = [words[:4], words[4:6], words[6:]]
    named = [(at, n) for at, part in enumerate(parts) for n, name in enumerate(_MONTHS, 1) if _begins(name, part)]
    fault = ValueError("is not a date or a time. Write it as 2026-11-18, 14:30, or both")
    if len(parts) != 3:
        raise fault
    if named:
        parts[named[0][0]] = str(named[0][1])
    if not all(part.isascii() and part.isdigit() and len(part) in (1, 2, 4) for part in parts):
        raise fault
    first, second, last = map(int, parts)
    year = last if last > 99 else last + (2000 if last < 70 else 1900)
    if len(parts[0]) == 4:
        readings = [(first, second, last)]
    else:
        month_first = named[0][0] == 0 if named else order == "mdy"
        readings = [(year, first, second), (year, second, first)][:: 1 if month_first else -1][: 1 if named else 2]
    for at, reading in enumerate(readings):
        try:
            day = datetime.date(*reading)
        except ValueError:
            continue
        if at:
            raise WrongDateOrder
        if 1900 < day.year < 2200:
            return day
    raise fault


def _begins(month: str, word: str) -> bool:
    return len(word) >= 3 and month.startswith(word)


def minutes(cell: object, decimal: str | None) -> float:
    """A duration: `25`, `25 min`, `0:25`, or a time cell."""
    if isinstance(cell, datetime.time | datetime.timedelta) or ":" in str(cell):
        span = _moment(cell, Calendar())
        if span.date is None and span.minutes is not None and not re.search("[apAP]", text(cell)):
            return span.minutes
    number, word = amount(cell, decimal or ".")
    scale = {"m": 1, "h": 60}.get((word or "m")[0].casefold())
    if scale is None or number < 0:
        raise ValueError("is not a duration. Write minutes, such as 25")
    return number * scale
