"""Columns whose name gives their unit, such as `max_daily_miles`, in a file that may use another."""

import re
from collections.abc import Callable, Sequence

from feedroute.config.settings import MOST_DENSITY, IngestSettings
from feedroute.config.units import converted, number_and_unit, unit_in_name
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.form import Type, header_unit, in_brackets, in_us_words
from feedroute.pipeline.model.errors import US_ODOMETERS, US_TONS, Notice


def unit_of_column(name: str) -> str | None:
    return "miles" if name.startswith("odometer") else unit_in_name(name)


def measured(cell: object, plain: Callable[[object], float], unit: str, header: str, settings: IngestSettings) -> float:
    """Read a number in the column's own `unit`. The cell, or else the header, may name another."""
    digits, written = (isinstance(cell, str) and number_and_unit(cell)) or (cell, "")
    number = plain(digits)
    if written:
        if (found := converted(number, written, unit, settings.bare_t)) is None:
            raise ValueError("is not a plain number, nor one in a unit that fits this column. Remove the words")
        return round(found, 10)
    # No feed has over 120 lb a cubic foot, and none has under 120 kg a cubic metre.
    is_metric_density = unit == "lb/ft3" and settings.metric and number > MOST_DENSITY
    written = "kg/m3" if is_metric_density else _unit_in_header(header)
    found = converted(number, written, unit, settings.bare_t) if written else None
    if found is None and re.search(r"\b(kg|g|km|l|tonnes?)\b", written):
        raise ValueError(f"is in '{written}', by its header, which does not fit this column. Convert the column")
    return number if found is None else round(found, 10)


def _unit_in_header(header: str) -> str:
    """An `(m)` may stand for miles as well as for metres, so it does not count."""
    if bracketed := in_brackets(header):
        return "" if bracketed == "m" else bracketed
    is_renamed = in_us_words(header) != header.casefold()
    return (is_renamed and unit_in_name("_".join(header.casefold().split()))) or ""


def doubt_for_a_metric_mill(
    kind: Type, name: str, header: str, cells: Sequence[object], read: Sequence[object], has_unit_column: bool
) -> Notice | None:
    """Tell of a column that is read in US units, which a metric mill may not have meant."""
    has_bare_numbers = any(value and not number_and_unit(str(cell)) for cell, value in zip(cells, read, strict=True))
    if name == "odometer_start" and has_bare_numbers and not _unit_in_header(header):
        return Notice(US_ODOMETERS, "an odometer is read in kilometres only if its header says (km). Name the unit.")
    if name == "fuel_gal" and has_bare_numbers and not _unit_in_header(header) and "gal" not in header.casefold():
        return Notice("us_fuel", "fuel is read in litres only if its header says (litres). Name the unit.")
    weighs = kind in ("weight", "tons", "level") or name == "tons_per_hour"
    is_overruled = has_unit_column and kind in ("weight", "level")
    by_header = weighs and has_bare_numbers and not is_overruled and header_unit(header, "tonnes") == "tons"
    units = {value.unit if isinstance(value, values.Amount) else value for value in read}
    if by_header or ("tons" in units and (weighs or kind in ("unit", "level_unit"))):
        return Notice(US_TONS, "this is read in US tons of 907 kg, as is every 'tons'. To mean 1,000 kg, write tonnes.")
    return None
