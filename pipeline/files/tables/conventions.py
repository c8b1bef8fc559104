"""How a sheet writes its numbers and dates, as its own cells show."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from feedroute.config.settings import IngestSettings
from feedroute.config.units import unit_named
from feedroute.pipeline.display import say
from feedroute.pipeline.files.sheets.sheet import Worksheet
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.form import Form, header_unit
from feedroute.pipeline.files.tables.lines import Lines
from feedroute.pipeline.files.tables.times import Calendar
from feedroute.pipeline.model.errors import Notice

_NUMERIC = ("weight", "tons", "level", "number", "offset", "distance", "minutes", "latitude", "longitude")


def calendar_of(
    sheet: Worksheet, found: Sequence[Lines], form: Form, settings: IngestSettings, warnings: list[Notice]
) -> Calendar:
    """Dates with points are day first if one of them proves it, unless the settings say otherwise."""
    calendar = Calendar(settings.date_order, sheet.from_1904)
    names = [name for name, (kind, _) in form.columns.items() if kind in ("date", "when", "moment")]
    cells = {cell for lines in found for name in names for cell in lines.cells.get(name, ()) if isinstance(cell, str)}
    dates = [match for cell in sorted(cells) if (match := re.search(r"\b(\d\d?)([-/.])(\d\d?)\2\d{2,4}\b", cell[:80]))]
    if settings.given("date_order") or not dates or any(date[2] != "." or int(date[3]) > 12 for date in dates):
        return calendar
    if any(int(date[1]) > 12 for date in dates):
        return calendar._replace(order="dmy")
    if unsure := next((date[0] for date in dates if int(date[1]) != int(date[3])), None):
        message = f"'{unsure}' is read with its month first. If the day is first, " + say.advice(
            'set ingest.date_order = "dmy".', "say so on the Mill page."
        )
        warnings.append(Notice("date_order", message, replace(sheet.where, row=None)))
    return calendar


def decimal_marks(
    sheet: Worksheet, found: Sequence[Lines], form: Form, settings: IngestSettings
) -> dict[str, str | None]:
    """Each numeric column's decimal mark: as set, or as its own cells prove, or as the other columns do."""
    numeric = [name for name, (kind, _) in form.columns.items() if kind in _NUMERIC]
    if settings.decimal:
        return dict.fromkeys(numeric, settings.decimal)
    cells = {name: {c for lines in found for c in lines.cells.get(name, ())} for name in numeric}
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


def _in_small_units(found: Sequence[Lines], name: str, settings: IngestSettings) -> bool:
    units = set()
    for lines in found:
        if name not in lines.cells:
            continue
        beside = next((c for c in (name.replace("_qty", "_unit"), "unit") if c != name and c in lines.cells), None)
        cells = lines.cells[name]
        for cell, unit in set(zip(cells, lines.cells[beside] if beside else cells, strict=True)):
            if isinstance(cell, str) and re.search(r"\d[.,]\d", cell):
                own = unit_named(re.sub(r"^[\d\W]+", "", cell)) or unit_named(str(unit))
                units.add(own or header_unit(lines.headers.get(name, "")) or settings.default_unit)
    return units <= {"lb", "kg"}
