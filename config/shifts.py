"""Shifts as people write them."""

import re
from collections.abc import Iterable

# From and until, in minutes after the midnight of the day planned.
Shift = tuple[float, float]
_SHIFT = re.compile(r"\s*([0-9]{1,2}):([0-5][0-9])\s*[-–]\s*([0-9]{1,2}):([0-5][0-9])\s*")


def parse_shifts(texts: Iterable[str]) -> tuple[Shift, ...]:
    """`17:00-04:00` ends on the next day."""
    shifts: list[Shift] = []
    for text in texts:
        if not (match := _SHIFT.fullmatch(text)):
            raise ValueError("write each shift on the 24-hour clock, as 05:00-16:00")
        begin, end = int(match[1]) * 60 + int(match[2]), int(match[3]) * 60 + int(match[4])
        end += 1440 * (end <= begin)
        if end <= begin or (shifts and begin < shifts[-1][1]):
            raise ValueError("write the shifts in their order, each beginning after the one before has ended")
        shifts.append((begin, end))
    return tuple(shifts)
