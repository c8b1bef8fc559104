"""What a cell's number format adds for the eye: leading zeros, a unit, a percentage, or a time of midnight."""

import datetime
import re
from functools import lru_cache

from feedroute.config.units import distance_named, unit_named


@lru_cache(maxsize=1000)
def _parts(style: str) -> tuple[str, str]:
    """The format's codes, and its literal text if that is a unit."""
    first = style.partition(";")[0]
    literal = "".join(quoted or escaped for quoted, escaped in re.findall(r'"([^"]*)"|\\(.)', first)).strip()
    codes = re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", first).casefold()
    return codes, literal if literal == "%" or unit_named(literal) or distance_named(literal) else ""


def tells(style: str) -> bool:
    """Whether `shown` can differ from the value."""
    codes, unit = _parts(style)
    return bool(unit or "%" in codes or re.fullmatch("00+", style) or ("h" in codes and "d" in codes))


def shown(value: object, style: str) -> object:
    codes, unit = _parts(style)
    if isinstance(value, int | float) and not isinstance(value, bool):
        if re.fullmatch("00+", style) and float(value).is_integer():
            return str(int(value)).zfill(len(style))
        if "%" in codes:
            return f"{100 * value:.12g}%"
        return f"{value:.15g} {unit}" if unit else value
    if isinstance(value, datetime.date) and value.year > 1904 and "h" in codes:
        midnight = not isinstance(value, datetime.datetime) or value.time() == datetime.time()
        return f"{value:%Y-%m-%d} 00:00{':00' * ('s' in codes)}" if midnight else value
    return value


def from_serial(days: float, from_1904: bool) -> object:
    """A date or time cell. A few days are a time, such as 26:00."""
    if not 0 <= days < 1e6:
        return days
    span = datetime.timedelta(seconds=round(days * 86400))
    return (
        span if days < 60 else span + (datetime.datetime(1904, 1, 1) if from_1904 else datetime.datetime(1899, 12, 30))
    )
