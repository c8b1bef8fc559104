"""Whether a column writes its decimals with a point or a comma."""

import re
from collections import Counter

from feedroute.config.settings import Ingest
from feedroute.config.units import unit_named
from feedroute.pipeline.tables import values
from feedroute.pipeline.tables.forms import Form, header_unit
from feedroute.pipeline.tables.layout import Block
from feedroute.pipeline.tables.sheets import Sheet

_NUMERIC = ("weight", "number", "offset", "minutes", "latitude", "longitude")


def decimal_marks(sheet: Sheet, found: list[Block], form: Form, settings: Ingest) -> dict[str, str | None]:
    """Each numeric column's decimal mark: as set, or as its own cells prove, or as the other columns do."""
    numeric = [name for name, (kind, _) in form.columns.items() if kind in _NUMERIC]
    if settings.decimal:
        return dict.fromkeys(numeric, settings.decimal)
    cells = {name: {c for block in found if name in block.columns for c in block.cells(name)} for name in numeric}
    votes = {name: Counter(filter(None, map(values.decimal_evidence, cells[name]))) for name in numeric}

    def winner(tally: Counter[str]) -> str | None:
        return ("," if tally[","] > tally["."] else ".") if tally else None

    fallback = winner(sum(votes.values(), Counter())) or (None if sheet.delimiter == ";" else ".")
    marks = {name: winner(votes[name]) or fallback for name in numeric}
    for name in numeric:
        if marks[name] is None and (form.columns[name][0] == "number" or _in_small_units(found, name, settings)):
            # Nobody writes pounds or odometer readings to three decimals, so 36,880 has thousands.
            used = {mark for cell in cells[name] if isinstance(cell, str) for mark in re.findall(r"\d([.,])\d", cell)}
            marks[name] = "," if used == {"."} else "."
    return marks


def _in_small_units(found: list[Block], name: str, settings: Ingest) -> bool:
    units = set()
    for block in found:
        if name not in block.columns:
            continue
        beside = next((c for c in (name.replace("_qty", "_unit"), "unit") if c != name and c in block.columns), None)
        cells = block.cells(name)
        for cell, unit in set(zip(cells, block.cells(beside) if beside else cells, strict=True)):
            if isinstance(cell, str) and re.search(r"\d[.,]\d", cell):
                own = unit_named(re.sub(r"^[\d\W]+", "", cell)) or unit_named(str(unit))
                units.add(own or header_unit(block.columns[name][1]) or settings.default_unit)
    return units <= {"lb", "kg"}
