"""A table of miles, square or as rows of from and to."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from feedroute.config.units import MILES_PER, distance_named
from feedroute.pipeline.display import say
from feedroute.pipeline.extension.places import Context
from feedroute.pipeline.files.sheets.sheet import Row, Worksheet
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.finding import Shelf
from feedroute.pipeline.files.tables.form import Form
from feedroute.pipeline.files.tables.forms import MILES
from feedroute.pipeline.files.tables.headers import first_header, has_header
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.model.errors import InputError, Notice, raise_together
from feedroute.pipeline.model.farm import MILL_ID, id_key

# A figure with the unit "m" is in miles up to this, and in metres above.
MOST_MILES = 1000


class MilesTable:
    """`miles[start][end]`, by each place's `id_key`, and `minutes` likewise, where the rows have them.

    `unit` is None where nothing says that they are not miles.
    """

    has_bare_figures = False

    def __init__(self, file: str, context: Context) -> None:
        self.context = context
        self._mill_names = {id_key(context.mill.name), MILL_ID}
        self.miles: dict[str, dict[str, float]] = {}
        self.minutes: dict[str, dict[str, float]] = {}
        shelf = Shelf(context.folder, context.settings.ingest)
        self.unit: str | None = None
        for sheet in shelf.sheets(file, MILES):
            table = (self._read_pairs if has_header(sheet, MILES) else self._read_square)(sheet, shelf)
            shelf.warnings += table.warnings
        raise_together(shelf.faults)
        for notice in shelf.warnings:
            context.warn(notice)

    def _take_unit(self, sheet: Worksheet, heading: Sequence[Row], figures: Iterable[values.Amount | None]) -> None:
        """From the setting, or else the last one in the names of the file and sheet, the titles and the header."""
        texts = [str(sheet.where.file), sheet.where.sheet or "", *(str(cell) for row in heading for cell in row)]
        texts += (row[0] for row in sheet.rows[-3:] if row and isinstance(row[0], str) and not any(row[1:]))
        large = max((figure.number for figure in figures if figure), default=0) > MOST_MILES
        self.unit = self.context.settings.distance.unit
        for text in () if self.unit else texts:
            words = re.findall(r"(?<=[(_])m\b|[a-z]{2,}", text[:200].casefold().replace("mileage", "miles"))
            units = {distance_named(word) for word in words if word != "m" or large} - {None}
            self.unit = min(units, key=lambda unit: unit != "miles") if units else self.unit
            if len(units) > 1 or (not units and {"minutes", "hours"} & set(words)):
                message = say.that(
                    "is read as {}, although it says '{}'. {} decides.",
                    self.unit or "miles",
                    text[:60],
                    say.setting("distance.unit"),
                )
                self.context.warn(Notice("distance_unit", say.that("{} {}", sheet.where, message)))

    def _read_pairs(self, sheet: Worksheet, shelf: Shelf) -> Table:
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
                self._add_minutes(table, row)
        return table

    def _add_minutes(self, table: Table, row: Any) -> None:
        if row.minutes is None:
            return
        known = self.minutes.setdefault(self._key(row.start), {}).setdefault(self._key(row.end), row.minutes)
        if known != row.minutes:
            leg = f"the minutes from {row.start} to {row.end}"
            table.fault(row, "minutes", f"{leg} are {row.minutes:g} here and {known:g} above. Keep one.")

    def _key(self, name: str) -> str:
        return MILL_ID if id_key(name) in self._mill_names else id_key(name)

    def _add(self, table: Table, row: object, start: str, end: str, column: str) -> None:
        if (figure := getattr(row, column)) is None:
            return
        unit = figure.unit or distance_named(getattr(row, "unit", None) or "") or self.unit
        self.has_bare_figures |= unit is None
        miles = figure.number * MILES_PER[unit or "miles"]
        known = self.miles.setdefault(self._key(start), {}).setdefault(self._key(end), miles)
        if miles >= 0 and known == miles:
            return
        leg = say.that("the {} from {} to {}", say.unit("miles"), start, end)
        here, above = (say.number(distance, "miles", "g") for distance in (miles, known))
        wrong = "{} are negative ({}). Mend the entry." if miles < 0 else "{} are {} here and {} above. Keep one."
        table.fault(row, column, say.that(wrong, leg, here, above))

    def _read_square(self, sheet: Worksheet, shelf: Shelf) -> Table:
        """Rows are from, and columns are to. The places across the top become the columns of a form of its own."""
        filled = [[at for at, cell in enumerate(row) if not values.is_nothing(cell)] for row in sheet.rows]
        widest = max(map(len, filled), default=0)
        top = next((at for at, cells in enumerate(filled) if len(cells) >= max(2, widest - 1)), None)
        if top is None or not any(filled[top + 1 :]):
            raise InputError(
                f"{sheet.where} is no table of distances. Give it the columns from, to and "
                + say.unit("miles")
                + ", or make it square."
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
