"""The user's own table of miles."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from feedroute.config.units import MILES_PER, distance_named
from feedroute.pipeline import Context, Farm, InputError, Notice
from feedroute.pipeline.errors import MAX_FAULTS_SHOWN, raise_together
from feedroute.pipeline.model.farm import id_key
from feedroute.pipeline.model.problem import Floats
from feedroute.pipeline.places import MILL_ID
from feedroute.pipeline.sheets.sheet import Row, Sheet
from feedroute.pipeline.tables import values
from feedroute.pipeline.tables.finding import Shelf
from feedroute.pipeline.tables.form import Form
from feedroute.pipeline.tables.forms import MILES
from feedroute.pipeline.tables.headers import first_header, has_header
from feedroute.pipeline.tables.reader import Table

# Roads are seldom over 1.5 times the straight line, and kilometres are never under 1.6 times it.
_LIKE_KILOMETRES = 1.6
# A figure with the unit "m" is in miles up to this, and in metres above.
_MOST_MILES = 1000


class Matrix:
    """Your own table of miles, square or as from-to rows: distance.file."""

    def __init__(self, context: Context) -> None:
        if not (file := context.settings.distance.file):
            raise InputError('distance.model = "matrix" needs distance.file, the table of miles.')
        self.file, self.context = file, context
        self._mill_names = {id_key(context.mill.name), MILL_ID}
        self._miles: dict[str, dict[str, float]] = {}
        shelf = Shelf(context.folder, context.settings.ingest)
        self._unit: str | None = None
        for sheet in shelf.sheets(file, MILES):
            table = (self._read_pairs if has_header(sheet, MILES) else self._read_square)(sheet, shelf)
            shelf.warnings += table.warnings
        raise_together(shelf.faults)
        for notice in shelf.warnings:
            context.warn(notice)

    def miles(self, places: Sequence[Farm]) -> Floats:
        keys = [MILL_ID, *(id_key(place.id) for place in places[1:])]
        rows = [self._miles.get(key, {}) for key in keys]
        miles = np.array([[row.get(key, np.nan) for key in keys] for row in rows])
        np.fill_diagonal(miles, 0)
        missing = np.isnan(miles)
        faults = [
            f"no miles from {places[start].id} to {places[end].id}. Add that pair: each direction has its own entry."
            for start, end in np.argwhere(missing)[: MAX_FAULTS_SHOWN + 1]
        ]
        if len(places) > 1 and missing[0, 1:].all() and missing[1:, 0].all():
            faults.insert(
                0, f"the mill is not in it. Call it '{MILL_ID}', or set mill.name to what the table calls it."
            )
        for at in ((miles[0] == 0) | (miles[:, 0] == 0)).nonzero()[0][1:]:
            self.context.warn(Notice("zero_miles", f"{self.file} has 0 miles between the mill and {places[at].id}."))
        raise_together(Notice("missing_pair", f"{self.file}: {fault}") for fault in faults)
        self._doubt_unit(places, miles[0])
        return miles

    def _doubt_unit(self, places: Sequence[Farm], from_mill: Floats) -> None:
        straight = (math.hypot(place.x_miles or 0, place.y_miles or 0) for place in places)
        ratios = [miles / line for miles, line in zip(from_mill.tolist(), straight, strict=True) if line > 1]
        too_long = (
            min(ratios, default=0) > _LIKE_KILOMETRES
            or np.median(from_mill[1:] if len(places) > 1 else 0) > _MOST_MILES
        )
        if too_long and self._unit is None:
            message = (
                "is read as miles, and its figures look too long for that. If it is in km or metres, set distance.unit."
            )
            self.context.warn(Notice("distance_unit", f"{self.file} {message}"))

    def _take_unit(self, sheet: Sheet, heading: Sequence[Row], figures: Iterable[values.Amount | None]) -> None:
        """From the setting, or else the last one in the names of the file and sheet, the titles and the header."""
        texts = [str(sheet.where.file), sheet.where.sheet or "", *(str(cell) for row in heading for cell in row)]
        words = [word for text in texts for word in re.findall(r"(?<=[(_])m\b|[a-z]{2,}", text[:200].casefold())]
        named = [word for word in words if distance_named(word)]
        if named[-1:] == ["m"] and max((figure.number for figure in figures if figure), default=0) <= _MOST_MILES:
            named = []
        self._unit = self.context.settings.distance.unit or (distance_named(named[-1]) if named else None)

    def _read_pairs(self, sheet: Sheet, shelf: Shelf) -> Table:
        table, header = (
            Table(MILES.under(shelf.settings), [sheet], shelf.settings, shelf.faults),
            first_header(sheet, MILES),
        )
        rows = list(table.rows())
        own = [row.origin.headers.get("distance", "") for row in rows[:1]]
        self._take_unit(sheet, [*sheet.rows[: header.top], own], (row.distance for row in rows))
        for row in rows:
            if table.complete(row, "start", "end"):
                self._add(table, row, row.start, row.end, "distance")
        return table

    def _key(self, name: str) -> str:
        return MILL_ID if id_key(name) in self._mill_names else id_key(name)

    def _add(self, table: Table, row: object, start: str, end: str, column: str) -> None:
        if (figure := getattr(row, column)) is None:
            return
        miles = figure.number * MILES_PER[figure.unit or self._unit or "miles"]
        known = self._miles.setdefault(self._key(start), {}).setdefault(self._key(end), miles)
        if miles < 0:
            table.fault(row, column, f"the miles from {start} to {end} are negative ({miles:g}). Mend the entry.")
        elif known != miles:
            table.fault(
                row, column, f"the miles from {start} to {end} are {miles:g} here and {known:g} above. Keep one."
            )

    def _read_square(self, sheet: Sheet, shelf: Shelf) -> Table:
        """Rows are from, and columns are to. The places across the top become the columns of a form of its own."""
        filled = [[at for at, cell in enumerate(row) if not values.is_nothing(cell)] for row in sheet.rows]
        widest = max(map(len, filled), default=0)
        top = next((at for at, cells in enumerate(filled) if len(cells) >= max(2, widest - 1)), None)
        if top is None or not any(filled[top + 1 :]):
            raise InputError(
                f"{sheet.where} is no table of miles. Give it the columns from, to and miles, or make it square."
            )
        left = min(cells[0] for cells in filled[top + 1 :] if cells)
        # Some programs leave out the empty corner, so that the header is a cell short.
        short = bool(sheet.delimiter) and len(sheet.rows[top]) == max(map(len, sheet.rows[top + 1 :])) - 1
        across = [*[None] * short, *sheet.rows[top]]
        places = {
            f"c{at}": values.text(name).removesuffix(".0")
            for at, name in enumerate(across)
            if at > left and not values.is_nothing(name)
        }
        header = [*[""] * left, "place", *(f"c{at}" * (f"c{at}" in places) for at in range(left + 1, len(across)))]
        form = Form("matrix", (), {"place": ("id", ""), **dict.fromkeys(places, ("distance", ""))}, (("place",),))
        body = (
            [None if at > left and cell in ("x", "X") else cell for at, cell in enumerate(row)]
            for row in sheet.rows[top + 1 :]
        )
        rows: list[Row] = [*[()] * top, header, *body]
        table = Table(form, [replace(sheet, rows=rows)], shelf.settings, shelf.faults, headers=places)
        figures = (getattr(row, column) for row in table.rows() for column in places)
        self._take_unit(sheet, [*sheet.rows[:top], across[: left + 1]], figures)
        for row in table.rows():
            for column, place in places.items() if table.complete(row, "place") else ():
                self._add(table, row, row.place, place, column)
        return table
