"""From a form's files to one typed table. Every form, order list and matrix comes through here."""

import copy
from collections import namedtuple
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from heapq import merge
from itertools import repeat
from operator import attrgetter, itemgetter
from typing import Any

from feedroute.config.settings import IngestSettings
from feedroute.config.units import MILES_PER, TONS_PER, distance_named
from feedroute.pipeline.display import say
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.files.sheets.sheet import Merged, Worksheet, column_letters
from feedroute.pipeline.files.tables import times, values
from feedroute.pipeline.files.tables.conventions import calendar_of, decimal_marks
from feedroute.pipeline.files.tables.form import Form, Type, header_unit, in_brackets, says_utc
from feedroute.pipeline.files.tables.layout import Block, blocks
from feedroute.pipeline.files.tables.lines import Lines, lines_of, unfolded, with_farms
from feedroute.pipeline.files.tables.meant import Sieve
from feedroute.pipeline.files.tables.measures import doubt_for_a_metric_mill, measured, unit_of_column
from feedroute.pipeline.files.tables.times import Calendar
from feedroute.pipeline.files.tables.totals import take_totals
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.errors import MAX_FAULTS_SHOWN, Notice, Where

WRONG_DATE_ORDER, NO_UNIT = "wrong_date_order", "no_unit"
_PRIORITIES = dict.fromkeys(("asap", "urgent", "rush", "emergency", "high", "hot"), 1.0)
_PRIORITIES |= dict.fromkeys(("normal", "medium", "standard", "regular"), 2.0) | {"low": 3.0}

# No plan or record is wrong for want of one of these, so a formula's error in one does not stop the run.
_REMARKS = {"note", "reason", "recorded_by", "drivers", "name", "phone", "directions", "found_by"}
_REMARKS |= {"location", "address", "town", "state", "position"}


@dataclass(frozen=True)
class Origin:
    """The sheet that rows come from, its headers as written, and any heading over them that names a day."""

    where: Where
    headers: dict[str, str]
    day: str = ""


class Table:
    """A form's rows, with None for nothing. Faults gather in `faults`, to be raised together.

    `rejected` has the first fault of each row, by its sheet and its number, for a reader that goes on without those.
    `illegible` has the text of each cell that could not be read, by the same and its column.
    """

    def __init__(
        self,
        form: Form,
        sheets: Sequence[Worksheet],
        settings: IngestSettings,
        faults: list[Notice],
        headers: Mapping[str, str] | None = None,
        zone: str | None = None,
    ) -> None:
        """`zone` is the mill's time zone."""
        self.zone, self._zoned = zone, dict[str | None, Where]()
        self.form, self.settings, self.faults, self._headers = form, settings, faults, dict(headers or {})
        self.warnings: list[Notice] = []
        self.rejected: dict[tuple[Where, int], Notice] = {}
        self.illegible: dict[tuple[Where, int, str], str] = {}
        self._row: Any = namedtuple("Row", [*form.columns, "row", "origin", "more"])  # type: ignore[misc]
        self._blocks: list[list[list[Any]]] = []
        self._unread: dict[str | None, dict[str, None]] = {}
        for sheet in sheets:
            self._read_sheet(sheet, "date" in form.columns and (len(sheets) > 1 or self._needs_a_date))
        for file, names in self._unread.items():
            remedy = f" If one matters, name it under [ingest.columns.{form.name}]. ingest.ignore_columns quiets this."
            message = f"not read: {listed(list(names), 60)}." + say.advice(remedy * (form.name != "matrix"), "")
            self.warnings += [Notice("column_not_read", message, Where(file))] * bool(names)
        message = say.that(
            "its times name a zone, and are converted to this computer's. Set {} to the mill's own, such as "
            '"America/Chicago".',
            say.setting("mill.timezone"),
        )
        self.warnings += (Notice("no_timezone", message, where) for where in self._zoned.values())

    @property
    def _needs_a_date(self) -> bool:
        return any(choices[0] == "date" for choices in self.form.required)

    def reporting_to(self, faults: list[Notice]) -> "Table":
        """Return the same rows, for another reader with faults of its own."""
        table = copy.copy(self)
        table.faults, table.warnings, table.rejected = faults, list(self.warnings), dict(self.rejected)
        return table

    def rows(self) -> Iterator[Any]:
        """Each row as a named tuple of the form's columns, with its number, its origin and whether it is `more`."""
        for parts in self._blocks:
            rows = (map(tuple.__new__, repeat(self._row), zip(*columns, strict=False)) for columns in parts)
            yield from merge(*rows, key=attrgetter("row"))

    def column(self, name: str) -> Iterator[tuple[Any, Origin]]:
        """One value of each of `rows`, with its origin. This is far quicker than making the rows."""
        at = self._row._fields.index(name)
        for parts in self._blocks:
            rows = (zip(columns[at], columns[-2], columns[-3], strict=False) for columns in parts)
            yield from map(itemgetter(0, 1), merge(*rows, key=itemgetter(2)))

    def where(self, row: Any, column: str | None = None) -> Where:
        origin: Origin = row.origin
        header = origin.headers.get(column, column) if column else None
        return Where(origin.where.file, row.row, origin.where.sheet, header)

    def fault(self, row: Any, column: str | None, message: str, code: str = "bad_value") -> None:
        """Record a fault, unless it only follows from a cell of this row that could not be read."""
        if (row.origin.where, row.row) not in self.rejected:
            self._reject(row.origin.where, row.row, Notice(code, message, self.where(row, column)))

    def _reject(self, sheet: Where, row: int, fault: Notice) -> None:
        self.rejected.setdefault((sheet, row), fault)
        if len(self.faults) <= MAX_FAULTS_SHOWN:
            self.faults.append(fault)

    def sound_rows(self) -> Iterator[Any]:
        """Yield the rows whose cells could all be read."""
        numbers = {number for _, number in self.rejected}
        return (row for row in self.rows() if row.row not in numbers or not self.is_rejected(row))

    def is_rejected(self, row: Any) -> bool:
        return (row.origin.where, row.row) in self.rejected

    def complete(self, row: Any, *columns: str) -> bool:
        """Whether the row has all these values. Each that it lacks is a fault."""
        for column in columns:
            if getattr(row, column) is None:
                self.fault(row, column, "it is blank. Fill it in, or delete the row.")
                return False
        return True

    def is_heading(self, row: Any, column: str, warnings: list[Notice]) -> bool:
        """For a name that stands for nothing known: whether it is all that its row has. If so, its user is told."""
        own = {name for name in self.form.columns if name in row.origin.headers and getattr(row, name) is not None}
        alone = own == {column} and not self.is_rejected(row)
        if alone:
            warnings.append(Notice("heading_row", f"'{getattr(row, column)}' is read as a heading.", self.where(row)))
        return alone

    def unit(self, row: Any, column: str, unit_column: str) -> str | None:
        """The unit of a quantity: from its cell, its unit column, its header or the default, in that order."""
        cell = getattr(row, column)
        unit: str | None = getattr(cell, "unit", None)
        if not unit and self.form.columns[column][0] == "tons":
            unit = header_unit(row.origin.headers.get(column, ""), self.settings.bare_t)
        if unit := unit or getattr(row, unit_column, None):
            return unit
        header = row.origin.headers.get(column, "")
        if self.form.columns[column][0] == "level" and values.is_percent(header):
            return values.PERCENT
        if (
            unit_column == "pickup_unit"
            and "deliver" not in row.origin.headers.get("delivery_unit", "deliver").casefold()
        ):
            unit = row.delivery_unit
        # Whatever else a header says in brackets may be a unit, so the default must not stand in for it.
        unit = unit or header_unit(header, self.settings.bare_t)
        unit = unit or (None if in_brackets(header) else self.settings.default_unit)
        if unit is None:
            remedy = say.advice(f"Add a {unit_column} column, or set ingest.default_unit.", "Choose or write its unit.")
            if unit_column not in self.form.columns:
                remedy = say.that("Write it as 26 {}, or name the unit in the header.", say.unit("tons"))
            if in_brackets(header):
                remedy = f"The header's '{in_brackets(header)}' is none of {', '.join(TONS_PER)}. Convert the column."
            self.fault(row, column, say.that("'{:g}' has no unit. {}", getattr(cell, "number", 0), remedy), NO_UNIT)
        return unit

    def tons(self, row: Any, column: str, unit_column: str) -> float | None:
        amount: values.Amount | None = getattr(row, column)
        if amount is None or amount.number == 0:
            return amount and 0.0
        unit = self.unit(row, column, unit_column)
        return None if unit is None else in_tons(amount.number, unit)

    def _read_sheet(self, sheet: Worksheet, dated_by_name: bool) -> None:
        form, sieve = self.form, Sieve(sheet, self.form, self.settings.hidden_rows == "skip")
        misshapen: list[Notice] = []
        found = blocks(sheet, form, misshapen, self.warnings, dated_by_name)
        self.warnings += [*sheet.doubts, *take_totals(sheet, found, form, misshapen)]
        for fault in misshapen:
            self._reject(sheet.where, fault.where.row or 0, fault)
        meant, farmless = list[list[Lines]](), list[int]()
        for block in found:
            lines, filled_in = with_farms(lines_of(block, form), form)
            gone = sieve.unmeant(block, lines)
            farmless += (number for number in filled_in if number not in gone)
            meant.append(list(unfolded(lines.without(gone, form.carried), block, form)))
            self._unread.setdefault(sheet.where.file, {}).update(dict.fromkeys(self._unread_in(block)))
        self.warnings += sieve.warnings()
        if farmless:
            message = "a line without a farm goes to the farm above it"
            message += f": rows {listed(list(map(str, farmless)))}." if farmless[1:] else "."
            self.warnings.append(Notice("farm_from_above", message, replace(sheet.where, row=farmless[0])))
        every = [lines for parts in meant for lines in parts]
        marks = decimal_marks(sheet, every, form, self.settings)
        calendar = calendar_of(sheet, every, form, self.settings, self.warnings)
        self._blocks += [[self._parsed(sheet, lines, marks, calendar) for lines in parts] for parts in meant]

    def _unread_in(self, block: Block) -> Iterator[str]:
        yield from (f"'{header}'" for header in block.columns.unread)
        for at in sorted(set(range(max(map(len, block.rows), default=0))) - block.columns.headed):
            name = f"column {column_letters(at)}"
            if not self.form.ignores(name) and not all(values.is_nothing(r[at]) for r in block.rows if at < len(r)):
                yield name

    def _parsed(self, sheet: Worksheet, lines: Lines, marks: dict[str, str | None], calendar: Calendar) -> list[Any]:
        """The columns of `rows`."""
        day = str(next(iter(lines.cells.get("day", ())), ""))
        origin, parsed = Origin(sheet.where, lines.headers | self._headers, day), list[Any]()
        has_units = any(all(cells) for name, cells in lines.cells.items() if name.endswith("unit"))
        for name, (kind, _) in self.form.columns.items():
            if (cells := lines.cells.get(name)) is None:
                parsed.append(repeat(None))
                continue
            own = calendar._replace(utc=says_utc(origin.headers.get(name, "")))
            header, bare_t = origin.headers.get(name, ""), self.settings.bare_t
            parse = _parser(kind, marks.get(name), own, self.zone, bare_t)
            if name == self.form.signed:
                parse = partial(_weight, decimal=marks.get(name), bare_t=bare_t, signed=True)
            elif kind in ("number", "offset") and (unit := unit_of_column(name)):
                parse = partial(measured, plain=parse, unit=unit, header=header, settings=self.settings)
            column = self._read_column(cells, parse, lines.numbers, origin, name)
            if name in ("farm", "truck") and self.form.name != f"{name}s":
                column = self._by_present_codes(name, column)
            if self.zone is None and kind in ("moment", "when") and any(map(times.names_a_zone, set(column))):
                self._zoned.setdefault(sheet.where.file, replace(sheet.where, column=origin.headers.get(name)))
            if kind == "minutes" and in_brackets(header).startswith("h") and ":" not in in_brackets(header):
                column = [v * 60 if v and ":" not in str(cell) else v for v, cell in zip(column, cells, strict=True)]
            if self.settings.metric and (
                doubt := doubt_for_a_metric_mill(kind, name, header, cells, column, has_units)
            ):
                self.warnings.append(replace(doubt, where=replace(sheet.where, column=header)))
            parsed.append(column)
        more = [number in lines.more for number in lines.numbers] if lines.more else repeat(False)
        return [*parsed, lines.numbers, repeat(origin), more]

    def _by_present_codes(self, name: str, column: list[Any]) -> list[Any]:
        codes = Codes(self.settings.farm_codes if name == "farm" else self.settings.truck_codes)
        return [code and codes.now(code) for code in column] if codes else column

    def _under_merged(self, cell: Merged, name: str) -> object:
        if name in self.form.weights:
            raise ValueError("is merged over several rows. Give each row its own quantity")
        return None if name in ("unload_minutes", "pickup_minutes") else cell.value

    def _read_column(
        self, cells: list[object], parse: Callable[[object], Any], numbers: list[int], origin: Origin, name: str
    ) -> list[Any]:
        known: dict[object, Any] = {}
        bad: dict[object, ValueError] = {}
        for cell in dict.fromkeys(cells):
            try:
                value = self._under_merged(cell, name) if type(cell) is Merged else cell
                if parse is values.text and values.is_formula_error(value):
                    raise ValueError(values.FORMULA_REMEDY)
                known[cell] = None if values.is_nothing(value) else parse(value)
            except ValueError as error:
                known[cell], bad[cell] = None, error
        if bad and name in _REMARKS:
            self._warn_of_blanks(
                [(n, cell) for n, cell in zip(numbers, cells, strict=True) if cell in bad], origin, name
            )
            bad = {}
        wrong_order: Notice | None = None
        for number, cell in zip(numbers, cells, strict=True) if bad else ():
            if cell not in bad:
                continue
            shown = self.illegible[origin.where, number, name] = values.text(getattr(cell, "value", cell))
            where = replace(origin.where, row=number, column=origin.headers.get(name, name))
            if not isinstance(bad[cell], times.WrongDateOrder):
                self._reject(
                    origin.where, number, Notice("bad_value", say.that("'{}' {}.", shown[:60], bad[cell]), where)
                )
            elif wrong_order:
                self.rejected.setdefault((origin.where, number), wrong_order)
            else:
                wrong_order = Notice(
                    WRONG_DATE_ORDER, say.that("'{}' {}.", shown[:60], self._other_date_order()), where
                )
                self._reject(origin.where, number, wrong_order)
        return list(map(known.__getitem__, cells))

    def _other_date_order(self) -> str:
        other, first = ("dmy", "day") if self.settings.date_order == "mdy" else ("mdy", "month")
        return say.that(
            "has its {} first, so no date in this column can be trusted. {}, or write dates as 2026-11-18",
            first,
            say.advice(f'Set ingest.date_order = "{other}"', f"On the Mill page, choose dates with the {first} first"),
        )

    def _warn_of_blanks(self, errors: list[tuple[int, object]], origin: Origin, name: str) -> None:
        (row, cell), others = errors[0], [str(number) for number, _ in errors[1:]]
        shown = values.text(cell.value if isinstance(cell, Merged) else cell)
        message = f"'{shown}' is a formula without a result, and is read as blank."
        if others:
            message += f" So is the error in {'rows' if others[1:] else 'row'} {listed(others)}."
        where = replace(origin.where, row=row, column=origin.headers.get(name, name))
        self.warnings.append(Notice("formula_error", message, where))


def in_tons(number: float, unit: str) -> float:
    return round(number * TONS_PER[unit], 12)


def _weight(cell: object, decimal: str | None, bare_t: str, signed: bool = False) -> values.Amount:
    number, word = values.amount(cell, decimal)
    if number < 0 and not signed:
        raise ValueError("is negative. Write the weight without a minus sign")
    return values.Amount(number, values.unit(word, bare_t) if word else None)


def _number(cell: object, decimal: str | None) -> float:
    if isinstance(cell, str) and len(cell) < 12 and cell.isascii() and cell.isdigit():
        return float(cell)
    number, word = values.amount(cell, decimal)
    if word and word.casefold().rstrip("s.") not in ("mi", "mile", "gal", "gallon", "tank", "trip"):
        raise ValueError("is not a plain number. Remove the words")
    return number


def _distance(cell: object, decimal: str | None) -> values.Amount:
    number, word = values.amount(cell, decimal or ("," if "," in str(cell) else "."))
    if word and not distance_named(word):
        raise ValueError(f"is in no known unit. Use {', '.join(MILES_PER)}")
    return values.Amount(number, word and distance_named(word))


def _parser(
    kind: Type, decimal: str | None, calendar: Calendar, zone: str | None, bare_t: str
) -> Callable[[object], Any]:
    parsers: dict[Type, Callable[[object], Any]] = {
        "id": values.identifier,
        "text": values.text,
        "zip": values.zip_code,
        "unit": partial(values.unit, bare_t=bare_t),
        "weight": partial(_weight, decimal=decimal, bare_t=bare_t),
        "tons": partial(_weight, decimal=decimal, bare_t=bare_t),
        "level": partial(values.level, decimal=decimal, bare_t=bare_t),
        "level_unit": partial(values.level_unit, bare_t=bare_t),
        "number": partial(_number, decimal=decimal),
        "offset": lambda cell: _number(cell, decimal or ("," if "," in str(cell) else ".")),
        "priority": lambda cell: _PRIORITIES.get(values.text(cell).casefold()) or _number(cell, "."),
        "distance": partial(_distance, decimal=decimal),
        "minutes": partial(times.minutes, decimal=decimal),
        "date": partial(times.date, calendar=calendar, zone=zone),
        "moment": partial(times.moment, calendar=calendar),
        "when": partial(times.when, calendar=calendar),
        "latitude": partial(values.degrees, hemispheres="NS"),
        "longitude": partial(values.degrees, hemispheres="EW"),
    }
    return parsers[kind]
