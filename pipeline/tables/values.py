"""One cell as people type it. Each parser raises ValueError with the remedy."""

import datetime
import math
import re
from typing import NamedTuple

from feedroute.config.units import TONS_PER, unit_named

_NOTHING = {"", "-", "--", "–", "—", "n/a", "na", "n.a.", "none", "null"}
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_EXCEL_EPOCH = datetime.datetime(1899, 12, 30)
_SPACES = " \u00a0\u202f\u2009'’"
_AMOUNT = re.compile(rf"([-+−]?[\d.,][\d.,{_SPACES}]*?(?:[eE][-+]?\d{{1,3}})?)\s*([A-Za-z#][A-Za-z. ]*)?")
_TIME = r"(\d{1,3})(?::([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?)?\s*(?:([ap])\.?m?\.?)?"
_DEGREES = re.compile(
    r"([NSEW])?\s*([-+−])?(\d+(?:[.,]\d+)?)(?:[\s°º:]+(?:(\d+(?:[.,]\d+)?)"
    r"(?:[\s'′’:]+(?:(\d+(?:[.,]\d+)?)\s*[\"″”']*)?)?)?)?\s*([NSEW])?"
)


class Amount(NamedTuple):
    """A number, and the unit written in the same cell if there is one."""

    number: float
    unit: str | None


class Moment(NamedTuple):
    """A date, a time in minutes after midnight, or both."""

    date: datetime.date | None
    minutes: float | None


class WrongDateOrder(ValueError):
    """The date can only be read with day and month the other way round."""


def is_nothing(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip().casefold() in _NOTHING)


def text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    words = " ".join(str(cell).split())
    # Spreadsheet exports guard text that looks like a formula with a leading apostrophe.
    return words[1:] if re.match(r"'+[=+\-@]", words) else words


def identifier(cell: object) -> str:
    """An id is text: 007 is not 7. But 101.0 is what a numeric cell makes of 101."""
    name = text(cell)
    if re.fullmatch(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|FORMULA NOT CALCULATED)", name):
        raise ValueError("is a formula without a result. Open the file in Excel, mend the cell and save")
    return name[:-2] if re.fullmatch(r"[0-9]+\.0", name) else name


def zip_code(cell: object) -> str:
    code = identifier(cell)
    return code.zfill(5) if re.fullmatch(r"[0-9]{3,4}", code) else code


def decimal_evidence(cell: object) -> str | None:
    """The decimal mark that a cell proves: `18,44` and `1.234,5` prove a comma. `36,880` proves nothing."""
    if not isinstance(cell, str) or cell.isdigit() or len(cell) > 100:
        return None
    match = _AMOUNT.fullmatch(cell.strip())
    digits = match[1].lstrip("-+−") if match else ""
    marks = re.findall("[.,]", digits)
    if not marks or re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", digits):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    return str(marks[-1])


def amount(cell: object, decimal: str | None) -> Amount:
    """`36,880 lbs`. `decimal` is the column's decimal mark, or None where nothing shows which it is."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return Amount(_finite(cell), None)
    if isinstance(cell, str) and cell.isascii() and cell.isdigit() and len(cell) < 12:
        return Amount(float(cell), None)
    match = _AMOUNT.fullmatch(text(cell)[:100]) if isinstance(cell, str) else None
    if not match:
        identifier(cell)
        raise ValueError("is not a number. Write digits, such as 18.5")
    digits = match[1].replace("−", "-")
    if decimal is None and re.search("[.,]", digits):
        raise ValueError('could have decimals or thousands. Set ingest.decimal to "," or "." to say which')
    mark = decimal or "."
    group = f"[{_SPACES}{',' if mark == '.' else '.'}]"
    if not re.fullmatch(rf"[-+]?(?=.?\d)(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)([{mark}]\d*)?([eE][-+]?\d+)?", digits):
        raise ValueError(f"is not a number with '{mark}' as its decimal mark. Write the whole column one way")
    return Amount(_finite(float(re.sub(group, "", digits).replace(",", "."))), match[2] and match[2].strip())


def _finite(number: float) -> float:
    if not abs(number) < 1e12 or math.isnan(number):
        raise ValueError("is too large to be meant. Check the cell")
    return float(number)


def unit(cell: object) -> str:
    if name := unit_named(text(cell)):
        return name
    raise ValueError(f"is not a known unit. Use {', '.join(TONS_PER)}")


def degrees(cell: object, hemispheres: str) -> float:
    """`-75.53`, `75.53 W` or `75°31'48"W`. `hemispheres` is `NS` or `EW`."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return _finite(cell)
    match = _DEGREES.fullmatch(text(cell)[:60].upper())
    if not match:
        raise ValueError("is not in degrees. Write it as 38.39, or as 75.53 W")
    letter = match[1] or match[6] or ""
    if letter not in hemispheres:
        raise ValueError("belongs on the other axis: latitude and longitude look swapped. Swap them back")
    whole, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.group(3, 4, 5))
    negative = match[2] in ("-", "−")
    if minutes >= 60 or seconds >= 60 or (negative and letter in ("N", "E")):
        raise ValueError("contradicts itself. Write it as 38.39, or as 75.53 W")
    return (whole + minutes / 60 + seconds / 3600) * (-1 if negative or letter in ("S", "W") else 1)


def date(cell: object, order: str) -> datetime.date:
    if (day := moment(cell, order).date) is None:
        raise ValueError("is not a date. Write it as 2026-11-18")
    return day


def moment(cell: object, order: str) -> Moment:
    """A time (`2:30 PM`, `26:00`), a date, or both."""
    if isinstance(cell, str) and re.fullmatch(r"\d{5}(\.\d+)?|0\.\d{3,}", cell.strip()):
        cell = float(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        if 0 < cell < 1:
            return Moment(None, round(cell * 1440, 1))
        if 25_000 < cell < 80_000:
            cell = _EXCEL_EPOCH + datetime.timedelta(seconds=round(cell * 86400))
    if isinstance(cell, datetime.datetime):
        minutes = cell.hour * 60 + cell.minute + cell.second / 60
        if cell.year <= 1900:  # a time past 24:00 in a cell that is formatted as a date
            return Moment(None, max(0, (cell.date() - datetime.date(1899, 12, 31)).days) * 1440 + minutes)
        return Moment(cell.date(), minutes or None)
    if isinstance(cell, datetime.timedelta):
        return Moment(None, round(cell.total_seconds()) / 60)
    words = text(cell)[:80].casefold()
    if words in ("noon", "midnight"):
        return Moment(None, 720 if words == "noon" else 1440)
    clock = re.search(rf"(?:^|[ t]){_TIME}$", words)
    if not clock or not (clock[2] or clock[4]):
        return Moment(_date(words, order), None)
    hours = int(clock[1])
    if clock[4] and not 1 <= hours <= 12:
        raise ValueError("is not a time. Write it as 14:30 or 2:30 PM")
    hours = hours % 12 + (12 if clock[4] == "p" else 0) if clock[4] else hours
    before = words[: clock.start()].strip(" ,")
    return Moment(_date(before, order) if before else None, hours * 60 + int(clock[2] or 0) + int(clock[3] or 0) / 60)


def _date(words: str, order: str) -> datetime.date:
    words = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ", "", words)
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
        when = moment(cell, "mdy")
        if when.date is None and when.minutes is not None and not re.search("[apAP]", text(cell)):
            return when.minutes
    number, word = amount(cell, decimal or ".")
    scale = {"m": 1, "h": 60}.get((word or "m")[0].casefold())
    if scale is None or number < 0:
        raise ValueError("is not a duration. Write minutes, such as 25")
    return number * scale
