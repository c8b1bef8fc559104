"""Units. Inside, weights are US tons and distances are miles."""

METRES_PER_MILE = 1609.344
POUNDS_PER_TON = 2000
_KILO = 1 / (0.45359237 * POUNDS_PER_TON)
TONS_PER = {"lb": 1 / POUNDS_PER_TON, "tons": 1.0, "cwt": 100 / POUNDS_PER_TON, "kg": _KILO, "tonnes": 1000 * _KILO}
TONS_PER["grams"] = _KILO / 1000

_SPELLINGS = {
    "lb": "lb lbs pound pounds #",
    "tons": "t tn tns ton tons shortton shorttons uston ustons",
    "cwt": "cwt cwts hundredweight hundredweights",
    "kg": "kg kgs kilo kilos kilogram kilograms",
    "grams": "g gram grams",
    "tonnes": "mt tonne tonnes metricton metrictons metrictonne metrictonnes",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def unit_named(text: str) -> str | None:
    """The unit that `text` spells, or None."""
    return _UNITS.get("".join(text.casefold().replace(".", "").replace("_", "").split()))


MILES_PER = {"miles": 1.0, "km": 1000 / METRES_PER_MILE, "metres": 1 / METRES_PER_MILE}
_DISTANCES = {
    "miles": "mi mile miles",
    "km": "km kms kilometer kilometers kilometre kilometres",
    "metres": "m meter meters metre metres",
}


def distance_named(text: str) -> str | None:
    """The unit of distance that `text` spells, or None."""
    word = text.strip(" .").casefold()
    return next((unit for unit, spellings in _DISTANCES.items() if word in spellings.split()), None)
