"""Tables for people, in the reader's units. Their headers name the unit, as in `trip_miles` and `trip_km`."""

from collections.abc import Sequence
from typing import Any

from feedroute.config.units import METRIC
from feedroute.pipeline.display.message import worded
from feedroute.pipeline.display.reader import Reader

# Each word of a header that gives its unit, with the unit that converts it and its metric name.
_UNITS = {
    "tons": ("tons", "tonnes"),
    "ton": ("tons", "tonne"),
    "miles": ("miles", "km"),
    "mile": ("miles", "km"),
    "bound": ("miles", "bound_km"),
    "pounds": ("lb", "kg"),
    "gallons": ("gallons", "litres"),
}


def in_readers_units(rows: Sequence[Sequence[Any]], reader: Reader) -> Sequence[Sequence[Any]]:
    """Convert each column whose header, in the first row, names a US unit. Word any message in a cell."""
    if not reader.metric:
        return worded(rows, reader)
    headers, factors = zip(*map(_metric_column, rows[0]), strict=True) if rows[0] else ((), ())
    return [headers, *([*map(_converted, worded(row, reader), factors)] for row in rows[1:])]


def weight_cells(weights: Sequence[float | None], metric: bool, decimals: int) -> tuple[list[float | None], str]:
    """Return weights for a table that is read again, and the text for its unit column."""
    reader = Reader(metric=metric)
    return [tons and round(reader.number(tons, "tons"), decimals) for tons in weights], reader.unit("tons")


def _metric_column(header: str) -> tuple[str, float]:
    words, factor = header.split("_"), 1.0
    for at, word in enumerate(words):
        if word in _UNITS:
            unit, words[at] = _UNITS[word]
            factor *= METRIC[unit].per_us_unit ** (-1 if "per" in words[:at] else 1)
    return "_".join(words), factor


def _converted(cell: Any, factor: float) -> Any:
    """Whole pounds become whole kilograms. Other figures keep three decimals, which is a kilogram or a metre."""
    if factor == 1 or not isinstance(cell, int | float):
        return cell
    return round(cell * factor) if factor == METRIC["lb"].per_us_unit else round(cell * factor, 3)
