"""Whether a quantity can be meant."""

import math
from typing import Any

from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import figure
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE

MAX_LOADS = 50
SMALLER_UNIT = say.that("Is the unit {}?", say.unit("lb"))
LARGER_UNIT = say.that("Is the unit {}?", say.unit("tons"))


def truck_of(capacity: float) -> str:
    return say.that("a {}-{} truck", say.number(capacity, "tons"), say.in_units("ton", "tonne"))


def sensible_tons(table: Table, row: Any, column: str, unit_column: str, capacity: float, loads: int) -> float | None:
    """A quantity in tons. Above `loads` truckloads, or at a few pounds, it is a fault that points at the unit."""
    tons = table.tons(row, column, unit_column)
    if not tons or 0.06 < tons <= capacity:
        return tons
    number, unit = getattr(row, column).number, table.unit(row, column, unit_column)
    written = f"{figure(number, 4)} {unit} on " + truck_of(capacity)
    if tons > loads * (capacity + WEIGHT_TOLERANCE):
        hint = SMALLER_UNIT if unit not in ("lb", "kg") else "Check the figure and its unit."
        table.fault(
            row,
            column,
            say.that("{} is {:,} loads, and the limit is {}. {}", written, math.ceil(tons / capacity), loads, hint),
        )
    elif (unit in ("lb", "kg") and number <= min(2 * capacity, 50)) or tons < 1e-6:
        table.fault(row, column, say.that("{} is too little to be meant. {}", written, LARGER_UNIT))
    return tons
