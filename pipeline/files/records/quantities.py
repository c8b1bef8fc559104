"""Whether a quantity can be meant."""

import math
from typing import Any

from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.model.wording import figure
from feedroute.pipeline.rules.loading import WEIGHT_TOLERANCE

MAX_LOADS = 50


def sensible_tons(table: Table, row: Any, column: str, unit_column: str, capacity: float, loads: int) -> float | None:
    """A quantity in tons. Above `loads` truckloads, or at a few pounds, it is a fault that points at the unit."""
    tons = table.tons(row, column, unit_column)
    if not tons or 0.06 < tons <= capacity:
        return tons
    number, unit = getattr(row, column).number, table.unit(row, column, unit_column)
    written = f"{figure(number, 4)} {unit} on a {figure(capacity)}-ton truck"
    if tons > loads * (capacity + WEIGHT_TOLERANCE):
        hint = "Is the unit lb?" if unit != "lb" else "Check the figure and its unit."
        table.fault(row, column, f"{written} is {math.ceil(tons / capacity):,} loads, and the limit is {loads}. {hint}")
    elif (unit in ("lb", "kg") and number <= min(2 * capacity, 50)) or tons < 1e-6:
        table.fault(row, column, f"{written} is too little to be meant. Is the unit tons?")
    return tons
