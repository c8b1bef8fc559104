"""Units. Inside, weights are US tons and distances are miles."""

import re
from typing import NamedTuple

METRES_PER_MILE = 1609.344
POUNDS_PER_TON = 2000
_KILO = 1 / (0.45359237 * POUNDS_PER_TON)
TONS_PER = {"lb": 1 / POUNDS_PER_TON, "tons": 1.0, "cwt": 100 / POUNDS_PER_TON, "kg": _KILO, "tonnes": 1000 * _KILO}
TONS_PER["grams"] = _KILO / 1000

_SPELLINGS = {
    "lb": "lb lbs pound pounds #",
    "tons": "tn tns ton tons shortton shorttons uston ustons",
    "cwt": "cwt cwts hundredweight hundredweights",
    "kg": "kg kgs kilo kilos kilogram kilograms",
    "grams": "g gram grams",
    "tonnes": "mt tonne tonnes metricton metrictons metrictonne metrictonnes",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def unit_named(text: str, bare_t: str = "tons") -> str | None:
    """Return the unit of weight that `text` spells, or None. `bare_t` is what the mill means by `t`."""
    word = "".join(text.casefold().replace(".", "").replace("_", "").split())
    return bare_t if word == "t" else _UNITS.get(word)


MILES_PER = {"miles": 1.0, "km": 1000 / METRES_PER_MILE, "metres": 1 / METRES_PER_MILE}
_DISTANCES = {
    "miles": "mi mile miles",
    "km": "km kms kilometer kilometers kilometre kilometres",
    "metres": "m meter meters metre metres",
}


def distance_named(text: str) -> str | None:
    """Return the unit of distance that `text` spells, or None."""
    word = text.strip(" .").casefold()
    return next((unit for unit, spellings in _DISTANCES.items() if word in spellings.split()), None)


# The other units that a setting or a column may have: what each measures, and its size in miles, litres or minutes.
_OTHERS = {
    "ft foot feet": ("length", 1 / 5280),
    "l litre litres liter liters": ("volume", 1.0),
    "hl": ("volume", 100.0),
    "gal gals gallon gallons": ("volume", 3.785411784),
    "m3 m³ cubicmetre cubicmeter": ("volume", 1000.0),
    "ft3 ft³ cuft cubicfoot": ("volume", 28.316846592),
    "s sec second seconds": ("time", 1 / 60),
    "min mins minute minutes": ("time", 1.0),
    "h hr hrs hour hours": ("time", 60.0),
}
_RATES = {"mph": "miles/h", "kph": "km/h", "kmh": "km/h", "mpg": "miles/gallon", "tph": "t/h"}


class _Size(NamedTuple):
    """A unit or a rate, such as length over time. A price has nothing above the line."""

    above: str
    below: str
    size: float


def _simple(word: str, bare_t: str) -> tuple[str, float] | None:
    if hundred := re.fullmatch(r"100(\D+)", word):
        found = _simple(hundred[1], bare_t)
        return found and (found[0], 100 * found[1])
    if word in ("", "$", "dollars"):
        return "", 1.0
    if weight := unit_named(word, bare_t):
        return "weight", TONS_PER[weight]
    if distance := distance_named(word):
        return "length", MILES_PER[distance]
    return next((found for spellings, found in _OTHERS.items() if word in spellings.split()), None)


def _size(unit: str, bare_t: str) -> _Size | None:
    unit = unit.strip(" .").casefold()
    parts = re.split(r"/|\b(?:per|an?)\b", _RATES.get(unit, unit), maxsplit=1)
    above, below = (_simple(part.replace(" ", ""), bare_t) for part in (*parts, "")[:2])
    return _Size(above[0], below[0], above[1] / below[1]) if above and below else None


def converted(number: float, unit: str, wanted: str, bare_t: str = "tons") -> float | None:
    """Convert to the `wanted` unit or rate, as from `km/h` to `mph`. Return None if they measure different things."""
    given, target = _size(unit, bare_t), _size(wanted, bare_t)
    if given and target and given[:2] == target[:2]:
        return number * given.size / target.size
    # Litres for 100 km are the other way up from miles a gallon.
    if given and target and (given.below, given.above) == target[:2] == ("length", "volume") and number:
        return 1 / (number * given.size * target.size)
    return None


def number_and_unit(text: str) -> tuple[str, str] | None:
    """Split `780 km` or `$1.20/km` into its digits and its unit. Return None for a bare number, or for none."""
    found = re.fullmatch(r"\$?([-+]?\d[\d.,]*|[-+]?\.\d+) ?([^\W\d_eE].*|/.+)", text.strip()[:60])
    return (found[1], found[2]) if found else None


def unit_in_name(name: str) -> str | None:
    """Return the unit of a setting or a column, from its name: `miles` for `max_daily_miles`, `/mile` for a price."""
    if known := {"mph": "mph", "rated_density": "lb/ft3", "density": "lb/ft3", "time_limit": "seconds"}.get(name):
        return known
    first, _, second = name.partition("_per_")
    words = (first.rpartition("_")[2], second.partition("_")[0])
    above, below = (word if _simple(word, "tons") else "" for word in words)
    return f"{above}/{below}".rstrip("/") or None


class Metric(NamedTuple):
    name: str
    per_us_unit: float


# What a metric mill is shown in the place of each US unit.
METRIC = {
    us: Metric(name, converted(1, us, name) or 1)
    for us, name in {
        "tons": "tonnes",
        "lb": "kg",
        "miles": "km",
        "mi": "km",
        "mph": "km/h",
        "gallons": "litres",
        "miles a ton": "km a tonne",
        "a ton": "a tonne",
        "a mile": "a km",
    }.items()
}
METRIC["t"] = METRIC["tons"]._replace(name="t")
