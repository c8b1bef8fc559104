"""From a form's files to one typed table. Every form, order list and matrix comes through here."""

import contextlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from feedroute.config.settings import Ingest
from feedroute.config.units import METRES_PER_MILE, TONS_PER
from feedroute.pipeline.errors import MAX_FAULTS_SHOWN, Notice, Where
from feedroute.pipeline.tables import values
from feedroute.pipeline.tables.decimals import decimal_marks
from feedroute.pipeline.tables.forms import Form, Type, header_unit, in_brackets
from feedroute.pipeline.tables.layout import Block, blocks
from feedroute.pipeline.tables.sheets import Merged, Sheet


@dataclass(frozen=True)
class Origin:
    """The sheet that rows come from, and its headers as written."""

    where: Where
    headers: dict[str, str]


class Table:
    """A form's rows as a DataFrame, with None for nothing. Faults gather in `faults`, to be raised together."""

    def __init__(
        self,
        form: Form,
        sheets: Sequence[Sheet],
        settings: Ingest,
        faults: list[Notice],
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self.form, self.settings, self.faults, self._headers = form, settings, faults, dict(headers or {})
        self.warnings: list[Notice] = []
        self._spoiled: set[tuple[int, int]] = set()
        columns: dict[str, list[Any]] = {name: [] for name in (*form.columns, "row", "origin")}
        for sheet in sheets:
            found = blocks(
                sheet, form, faults, "date" in form.columns and (len(sheets) > 1 or ("date",) in form.required)
            )
            for header in filter(re.compile(form.telling, re.IGNORECASE).search, found[0].strangers):
                remedy = f"If it matters, name it under [ingest.columns.{form.name}]."
                self.warnings.append(
                    Notice("column_not_read", f"the column '{header}' is not read. {remedy}", sheet.where)
                )
            marks = decimal_marks(sheet, found, form, settings)
            parsed = [self._read_block(sheet, block, marks) for block in found]
            self._check_totals(sheet, found, parsed, marks)
            for block in parsed:
                for name, column in block.items():
                    columns[name] += column
        self.frame = pd.DataFrame(columns, dtype=object)

    def rows(self) -> Iterator[Any]:
        """Each row as a named tuple of the form's columns."""
        return iter(self.frame.itertuples(index=False))

    def where(self, row: Any, column: str | None = None) -> Where:
        origin: Origin = row.origin
        header = origin.headers.get(column, column) if column else None
        return Where(origin.where.file, row.row, origin.where.sheet, header)

    def fault(self, row: Any, column: str | None, message: str) -> None:
        """Record a fault, unless it only follows from a cell of this row that could not be read."""
        if (id(row.origin), row.row) not in self._spoiled and len(self.faults) <= MAX_FAULTS_SHOWN:
            self.faults.append(Notice("bad_value", message, self.where(row, column)))
            self._spoiled.add((id(row.origin), row.row))

    def complete(self, row: Any, *columns: str) -> bool:
        """Whether the row has all these values. Each that it lacks is a fault."""
        blank = [column for column in columns if getattr(row, column) is None]
        if blank:
            self.fault(row, blank[0], "it is blank. Fill it in, or delete the row.")
        return not blank

    def unit(self, row: Any, column: str, unit_column: str) -> str | None:
        """The unit of a quantity: from its cell, its unit column, its header or the default, in that order."""
        cell = getattr(row, column)
        unit: str | None = getattr(cell, "unit", None) or getattr(row, unit_column)
        header = row.origin.headers.get(column, "")
        if (
            unit_column == "pickup_unit"
            and "deliver" not in row.origin.headers.get("delivery_unit", "deliver").casefold()
        ):
            unit = unit or row.delivery_unit
        # Whatever else a header says in brackets may be a unit, so the default must not stand in for it.
        unit = unit or header_unit(header) or (None if in_brackets(header) else self.settings.default_unit)
        if unit is None:
            remedy = f"Add a {unit_column} column, or set ingest.default_unit."
            if in_brackets(header):
                remedy = f"The header's '{in_brackets(header)}' is none of {', '.join(TONS_PER)}. Convert the column."
            self.fault(row, column, f"'{getattr(cell, 'number', 0):g}' has no unit. {remedy}")
        return unit

    def tons(self, row: Any, column: str, unit_column: str) -> float | None:
        amount: values.Amount | None = getattr(row, column)
        if amount is None or amount.number == 0:
            return amount and 0.0
        unit = self.unit(row, column, unit_column)
        return None if unit is None else in_tons(amount.number, unit)

    def _read_block(self, sheet: Sheet, block: Block, marks: dict[str, str | None]) -> dict[str, list[Any]]:
        origin = Origin(sheet.where, {name: header for name, (_, header) in block.columns.items()} | self._headers)
        size = len(block.rows)
        parsed: dict[str, list[Any]] = {"row": block.numbers, "origin": [origin] * size}
        for name, (kind, _) in self.form.columns.items():
            if name in block.columns or name in block.labels:
                cells = block.cells(name) if name in block.columns else [block.labels[name]] * size
                parse = _parser(kind, marks.get(name), self.settings.date_order)
                parsed[name] = self._read_column(cells, parse, block, origin, name)
                if scale := _scale(kind, name, origin.headers.get(name, "")):
                    plain = (value and ":" not in str(cell) for value, cell in zip(parsed[name], cells, strict=True))
                    parsed[name] = [v * scale if p else v for v, p in zip(parsed[name], list(plain), strict=True)]
            else:
                parsed[name] = [None] * size
        return parsed

    def _read_column(
        self, cells: list[object], parse: Callable[[object], Any], block: Block, origin: Origin, name: str
    ) -> list[Any]:
        known: dict[object, Any] = {}
        bad: dict[object, ValueError] = {}
        for cell in dict.fromkeys(cells):
            value = cell.value if isinstance(cell, Merged) else cell
            try:
                if isinstance(cell, Merged) and self.form.columns[name][0] == "weight":
                    raise ValueError("is merged over several rows. Give each row its own quantity")
                repeated = isinstance(cell, Merged) and name in ("unload_minutes", "pickup_minutes")
                known[cell] = None if repeated or values.is_nothing(value) else parse(value)
            except ValueError as error:
                known[cell], bad[cell] = None, error
        wrong_order_told = False
        for number, cell in zip(block.numbers, cells, strict=True) if bad else ():
            if cell not in bad:
                continue
            self._spoiled.add((id(origin), number))
            problem = str(bad[cell])
            if isinstance(bad[cell], values.WrongDateOrder):
                if wrong_order_told:
                    continue
                wrong_order_told, other = True, "dmy" if self.settings.date_order == "mdy" else "mdy"
                problem = (
                    f"has its {'day' if other == 'dmy' else 'month'} first, so no date in this column can be trusted. "
                    f'Set ingest.date_order = "{other}", or write dates as 2026-11-18'
                )
            if len(self.faults) <= MAX_FAULTS_SHOWN:
                shown = values.text(cell.value if isinstance(cell, Merged) else cell)[:60]
                where = replace(origin.where, row=number, column=origin.headers.get(name, name))
                self.faults.append(Notice("bad_value", f"'{shown}' {problem}.", where))
        return [known[cell] for cell in cells]

    def _check_totals(
        self, sheet: Sheet, found: list[Block], parsed: list[dict[str, list[Any]]], marks: dict[str, str | None]
    ) -> None:
        """A total that adds up is skipped quietly. Any other might be data, so its user is told."""
        if not any(block.totals for block in found):
            return
        name = next((name for name, (kind, _) in self.form.columns.items() if kind == "weight"), "")
        amounts = {
            number: amount.number
            for block in parsed
            for number, amount in zip(block["row"], block.get(name, ()), strict=False)
            if amount
        }
        whole, since = sum(amounts.values()), 0
        for block in found:
            for number, row in block.totals:
                part, since = sum(amounts.get(at, 0) for at in range(since, number)), number
                with contextlib.suppress(ValueError, LookupError):
                    stated = values.amount(row[block.columns[name][0]], marks[name]).number
                    if min(abs(stated - part), abs(stated - whole)) < 0.051:
                        continue
                message = "skipped as a total, although it is not the sum of the quantities above it."
                self.warnings.append(Notice("total_row", message, replace(sheet.where, row=number)))


def in_tons(number: float, unit: str) -> float:
    return round(number * TONS_PER[unit], 12)


def _scale(kind: Type, name: str, header: str) -> float | None:
    """For a header that says `(km)` over miles, or `(hrs)` over minutes."""
    unit = in_brackets(header)
    if kind == "minutes":
        return 60 if unit.startswith("h") and ":" not in unit else None
    metres = {"km": 1000, "kms": 1000, "kilometers": 1000, "kilometres": 1000, "meters": 1, "metres": 1}.get(unit)
    return metres / METRES_PER_MILE if metres and re.search("miles|odometer", name) else None


def _weight(cell: object, decimal: str | None) -> values.Amount:
    number, word = values.amount(cell, decimal)
    if number < 0:
        raise ValueError("is negative. Write the weight without a minus sign")
    return values.Amount(number, values.unit(word) if word else None)


def _number(cell: object, decimal: str | None) -> float:
    number, word = values.amount(cell, decimal)
    if word and word.casefold().rstrip("s.") not in ("mi", "mile", "gal", "gallon", "tank", "trip"):
        raise ValueError("is not a plain number. Remove the words")
    return number


def _parser(kind: Type, decimal: str | None, date_order: str) -> Callable[[object], Any]:
    parsers: dict[Type, Callable[[object], Any]] = {
        "id": values.identifier,
        "text": values.text,
        "zip": values.zip_code,
        "unit": values.unit,
        "weight": partial(_weight, decimal=decimal),
        "number": partial(_number, decimal=decimal),
        "offset": lambda cell: _number(cell, decimal or ("," if "," in str(cell) else ".")),
        "minutes": partial(values.minutes, decimal=decimal),
        "date": partial(values.date, order=date_order),
        "moment": partial(values.moment, order=date_order),
        "latitude": partial(values.degrees, hemispheres="NS"),
        "longitude": partial(values.degrees, hemispheres="EW"),
    }
    return parsers[kind]
