"""The parts of a message, and how each is worded for its reader.

`say.that("Truck {} is {} over its limit.", truck.id, say.miles(over))` reads in miles or in kilometres. Amounts are
given in US units. Messages are stored, so a code keeps its name and the meaning of its values.
"""

import datetime
import numbers
from collections.abc import Iterable, Sequence

from feedroute.pipeline.display.figures import clock, count, figure
from feedroute.pipeline.display.labels import label_of
from feedroute.pipeline.display.message import Message, wording
from feedroute.pipeline.display.reader import Reader

# At most so many decimals, or a format such as ",.1f".
Style = int | str
_DAY_MINUTES = 1440
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def that(template: str, *values: object) -> str:
    """Make a sentence, with a value for each `{}`. A date is worded as one, and a user's text is never altered."""
    return _sentence(template, *map(_as_value, values))


def _as_value(value: object) -> str | float:
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return date(value) if type(value) is datetime.date else str(value)


@wording
def _sentence(_: Reader, template: str, *values: str | float) -> str:
    return template.format(*values)


def joined(between: str, parts: Iterable[str]) -> str:
    texts = list(parts)
    return _joined(between, *texts) if any(isinstance(text, Message) for text in texts) else between.join(texts)


@wording
def _joined(_: Reader, between: str, *parts: str) -> str:
    return between.join(parts)


def listed(items: Sequence[str], most: int = 30) -> str:
    """`A, B, C and 4 more`."""
    return joined(", ", items[:most]) + f" and {len(items) - most:,} more" * (len(items) > most)


@wording
def capitalised(_: Reader, text: str) -> str:
    """Begin a sentence with words that otherwise follow a file's name."""
    return text[:1].upper() + text[1:]


@wording
def clause(_: Reader, sentence: str) -> str:
    """Use a sentence inside another, without its full stop."""
    return sentence.rstrip(".")


@wording
def truck(_: Reader, name: str) -> str:
    """Name a truck in a message that may be out of date once that truck is out of service."""
    return name


@wording
def number(reader: Reader, amount: float, unit: str, style: Style = 2) -> str:
    """An amount without its unit, as under a header that has it."""
    converted = reader.number(amount, unit)
    return figure(converted, style) if isinstance(style, int) else format(converted, style)


@wording
def unit(reader: Reader, name: str) -> str:
    return reader.unit(name)


def amount(size: float, name: str, style: Style = 2) -> str:
    return _joined(" ", number(float(size), name, style), unit(name))


def tons(weight: float, style: Style = 2) -> str:
    return amount(weight, "t", style)


def about_tons(weight: float) -> str:
    """An estimate, to a tenth. Less than that is none."""
    return tons(weight if abs(weight) >= 0.06 else 0, 1)


def miles(distance: float, style: Style = 2) -> str:
    return amount(distance, "miles", style)


@wording
def in_units(reader: Reader, us: str, metric: str) -> str:
    """Choose between two phrases that name a unit and have no amount, such as headers."""
    return metric if reader.metric else us


@wording
def minutes(reader: Reader, duration: float, decimals: int = 0) -> str:
    """`167 minutes` in the terminal, and elsewhere `2 hours 47 minutes` once it is over an hour and a half."""
    if reader.medium == "terminal":
        return f"{figure(duration, decimals)} minutes"
    hours, rest = divmod(round(duration), 60)
    if 0 < duration < 0.5:
        return "under a minute"
    if duration <= 90:
        return count(round(duration), "minute")
    return count(hours, "hour") + (f" {count(rest, 'minute')}" if rest else "")


@wording
def time(reader: Reader, wall: float, day: str | None = None, zone: str = "") -> str:
    """A time in minutes after the midnight that begins `day`: `1:10 AM next day`, or further off `Thu 14:00`."""
    if reader.medium == "terminal":
        return clock(wall) + zone
    days, rest = divmod(round(wall), _DAY_MINUTES)
    shown = time_of_day(rest, reader.am_pm) + zone
    if abs(days) <= 1:
        return shown + ("", " next day", " the day before")[days]
    return f"{_other_day(reader, day, days)} {shown}" if day else f"{shown} {days:+} days"


def time_of_day(wall: float, am_pm: bool) -> str:
    hour, minute = divmod(round(wall), 60)
    return f"{hour % 12 or 12}:{minute:02d} {'AM' if hour < 12 else 'PM'}" if am_pm else clock(wall)


def deadline(wall: float, day: str | None = None, zone: str = "") -> str:
    """As `time`, but a deadline at the end of a later day is that day: `Thu`."""
    days, rest = divmod(round(wall), _DAY_MINUTES)
    return _end_of_day(day, days - 1) if day and days > 1 and not rest else time(wall, day, zone)


@wording
def _end_of_day(reader: Reader, day: str, days_on: int) -> str:
    return clock((days_on + 1) * _DAY_MINUTES) if reader.medium == "terminal" else _other_day(reader, day, days_on)


def _other_day(reader: Reader, day: str, days_on: int) -> str:
    """Only within the week ahead does a weekday alone say which day is meant."""
    other = datetime.date.fromisoformat(day) + datetime.timedelta(days=days_on)
    return _WEEKDAYS[other.weekday()] + f" {_date_words(reader, str(other))}" * (not 0 < days_on < 7)


def date(day: datetime.date | str) -> str:
    return _date(str(day))


def _date_words(reader: Reader, day: str) -> str:
    return "/".join(reversed(day.split("-"))) if reader.day_first else day


@wording
def _date(reader: Reader, day: str) -> str:
    return _date_words(reader, day)


def time_of(at: datetime.datetime) -> str:
    return time(60 * at.hour + at.minute)


def moment(at: datetime.datetime) -> str:
    """A date and a time by the mill's clock."""
    return _joined(" ", date(at.date()), time_of(at))


@wording
def setting(reader: Reader, key: str) -> str:
    """`fleet.mph`, or at the desk “Miles an hour”."""
    return label_of(key, reader) if reader.medium == "desk" else key


@wording
def advice(reader: Reader, with_the_files: str, at_the_desk: str) -> str:
    """Choose between what to do with a command or in vrp.toml, and what to do on the page."""
    return at_the_desk if reader.medium == "desk" else with_the_files


# Headers.
TONS = capitalised(unit("tons"))
MILES = in_units("Miles", "km")
