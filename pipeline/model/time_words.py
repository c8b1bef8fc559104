"""Times and durations as a dispatcher or a driver says them. Files and the terminal keep `25:10`."""

import re

from feedroute.pipeline.model.clock import DAY_MINUTES, DayClock, clock
from feedroute.pipeline.model.wording import count

# What users wrote, examples of what to write, zones and times with a date all stay as they are.
_KEPT = r"(?<!\w)'[^']*'(?!\w)|“[^”]*”|\b(?:[Oo]rder|[Ff]arm) \S+"
_KEPT += r"|\b[Ww]rite [^.]*|UTC[-+]\d\d:\d\d|\d{4}-\d\d-\d\d[ T][\d:]+"
_TIME = r"(?<![\w:])(?P<hours>\d\d):(?P<minutes>[0-5]\d)(?![\w]|:\d| [AaPp]\.?[Mm]\b| next day)"
_DURATION = r"(?<![\w.,])(?P<duration>\d[\d,]*(?:\.\d+)?) minutes?\b"
_IN_MESSAGES = re.compile(f"{_KEPT}|{_TIME}|{_DURATION}")


def wall_words(wall: float, am_pm: bool | None, zone: str = "") -> str:
    """`01:10 next day` or `1:10 AM next day`, for minutes after midnight by the wall clock."""
    days, rest = divmod(round(wall), DAY_MINUTES)
    hours, minutes = divmod(rest, 60)
    time = f"{hours % 12 or 12}:{minutes:02d} {'AM' if hours < 12 else 'PM'}" if am_pm else clock(rest)
    return time + zone + {0: "", 1: " next day", -1: " the day before"}.get(days, f" {days:+} days")


def time_words(minutes: float, day: DayClock, am_pm: bool | None) -> str:
    return wall_words(day.wall(minutes), am_pm, day.offset_text(minutes))


def duration_words(minutes: float) -> str:
    """`2 hours 47 minutes`. Up to an hour and a half, it is minutes alone."""
    hours, rest = divmod(round(minutes), 60)
    if 0 < minutes < 0.5:
        return "under a minute"
    if minutes <= 90:
        return count(round(minutes), "minute")
    return count(hours, "hour") + (f" {count(rest, 'minute')}" if rest else "")


def in_plain_words(message: str, am_pm: bool | None) -> str:
    """Reword the times and the durations in one of feedroute's own messages."""

    def reworded(found: re.Match[str]) -> str:
        if found["hours"]:
            return wall_words(60 * int(found["hours"]) + int(found["minutes"]), am_pm)
        return duration_words(float(found["duration"].replace(",", ""))) if found["duration"] else found[0]

    return _IN_MESSAGES.sub(reworded, message)
