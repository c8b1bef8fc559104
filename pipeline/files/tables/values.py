"""One cell as people type it. Each parser raises ValueError with the remedy."""

import contextlib
import datetime
import math
import re
from typing import NamedTuple

from feedroute.config.units import TONS_PER, unit_named
from feedroute.pipeline.display import say

_NOTHING = {"", "-", "--", "–", "—", "n/a", "na", "n.a.", "none", "null"}
# Excel keeps adding errors, such as #SPILL!, and writes them to CSV in the user's language, as #WERT! or #¡VALOR!.
# LibreOffice writes Err:502, and a date that cannot be shown is a row of hashes.
_FORMULA_ERROR = re.compile(
    r"#[¡¿]?[^\W\d_]{2}[\w/ .]{0,30}[!?]|#[^\W\d_]/[^\W\d_]|#NV|#GETTING_DATA|#FORMULA NOT CALCULATED"
    r"|Err:5\d\d|#{4,}"
)
FORMULA_REMEDY = "is a formula without a result. Open the file in Excel, mend the cell and save"
PERCENT = "%"
_SPACES = " \u00a0\u202f\u2009'’"
_AMOUNT = re.compile(rf"([-+−]?[\d.,][\d.,{_SPACES}]*?(?:[eE][-+]?\d{{1,3}})?)\s*([A-Za-z#%][A-Za-z. ]*)?")
_DEGREES = re.compile(
    r"([NSEW])?\s*([-+−])?(\d+(?:[.,]\d+)?)(?:[\s°º:]+(?:(\d+(?:[.,]\d+)?)"
    r"(?:[\s'′’:]+(?:(\d+(?:[.,]\d+)?)\s*[\"″”']*)?)?)?)?\s*([NSEW])?"
)


class Amount(NamedTuple):
    """A number, and the unit written in the same cell if there is one."""

    number: float
    unit: str | None


def is_nothing(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip().casefold() in _NOTHING)


def is_formula_error(cell: object) -> bool:
    return isinstance(cell, str) and bool(_FORMULA_ERROR.fullmatch(cell.strip()))


def text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    words = " ".join(str(cell).replace("_x000D_", " ").replace("_x000A_", " ").split())
    # Spreadsheet exports guard text that looks like a formula with a leading apostrophe.
    return words[1:] if words[:1] == "'" and re.match(r"'+[=+\-@]", words) else words


def identifier(cell: object) -> str:
    """An id is text: 007 is not 7. But 101.0 is what a numeric cell makes of 101."""
    if isinstance(cell, str) and cell.isalnum():
        return cell
    name = text(cell)
    if is_formula_error(name):
        raise ValueError(FORMULA_REMEDY)
    return name[:-2] if name.endswith(".0") and re.fullmatch(r"[0-9]+\.0", name) else name


def zip_code(cell: object) -> str:
    """The first five digits. A numeric cell has lost any leading zeros."""
    code = identifier(cell)
    if whole := re.fullmatch(r"([0-9]{3,5})[- ]?[0-9]{4}", code):
        code = whole[1]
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
        raise ValueError(
            "could have decimals or thousands. "
            + say.advice(
                'Set ingest.decimal to "," or "." to say which',
                "Write it with one or two decimals, or with no mark between the thousands",
            )
        )
    mark = decimal or "."
    group = f"[{_SPACES}{',' if mark == '.' else '.'}]"
    if not re.fullmatch(rf"[-+]?(?=.?\d)(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)([{mark}]\d*)?([eE][-+]?\d+)?", digits):
        raise ValueError(f"is not a number with '{mark}' as its decimal mark. Write the whole column one way")
    return Amount(_finite(float(re.sub(group, "", digits).replace(",", "."))), match[2] and match[2].strip())


def number_in(cell: object, decimal: str | None) -> float | None:
    """The amount without its unit, or None if the cell holds none."""
    try:
        return amount(cell, decimal or ".").number
    except ValueError:
        return None


def _finite(number: float) -> float:
    if not abs(number) < 1e12 or math.isnan(number):
        raise ValueError("is too large to be meant. Check the cell")
    return float(number)


def unit(cell: object, bare_t: str) -> str:
    if name := unit_named(text(cell), bare_t):
        return name
    raise ValueError(f"is not a known unit. Use {', '.join(TONS_PER)}")


def is_percent(words: str) -> bool:
    return bool(re.search(r"%|(?<![a-z])(per ?cent(age)?|pct)(?![a-z])", words[:120].casefold()))


def level_unit(cell: object, bare_t: str) -> str:
    return PERCENT if is_percent(text(cell)) else unit(cell, bare_t)


def level(cell: object, decimal: str | None, bare_t: str) -> Amount | str:
    """A weight or a percentage, which may be negative. What is no number, such as `unavailable`, stays text."""
    if not isinstance(cell, int | float) and not _AMOUNT.fullmatch(text(cell)[:100]):
        return text(cell)
    number, word = amount(cell, decimal)
    return Amount(number, level_unit(word, bare_t) if word else None)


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


def position(cell: object) -> tuple[float, float] | None:
    """A latitude and a longitude in one cell: `38.49, -75.53`, `38°29'N 75°32'W`, a WKT point or a map's link."""
    words = text(cell)[:400].upper()
    if link := re.search(r"(?:@|[?&](?:Q|QUERY|LL)=)(-?\d+\.\d+),(-?\d+\.\d+)", words):
        return float(link[1]), float(link[2])
    if point := re.fullmatch(r"POINT ?\((-?\d+\.?\d*) (-?\d+\.?\d*)\)", words):
        return float(point[2]), float(point[1])
    words = re.sub(r"\b(LAT|LONG?|LNG)(ITUDE)?\b[:=]?", "", words).strip("()[] ")[:120]
    for gap in re.finditer(r"\s*[;/|]\s*|,\s+|,(?=[-−])|(?<=\.)(?:\d+°?[NSEW]?),|\s+", words):
        first, second = words[: gap.end()].strip(" ,;/|"), words[gap.end() :]
        if all(re.search(r"\d[.,]\d|°", half) for half in (first, second)):
            with contextlib.suppress(ValueError):
                first, second = (second, first) if re.search("[EW]", first) else (first, second)
                return degrees(first, "NS"), degrees(second, "EW")
    return None
