"""Tells a sheet's data from its titles, headings, repeated headers, totals and page footers."""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import multimode

from feedroute.config.units import unit_named
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.files.sheets.sheet import Merged, Row, Worksheet
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.form import Form
from feedroute.pipeline.files.tables.headers import (
    HEADER_WITHIN_ROWS,
    HeadedColumns,
    Header,
    columns_under,
    first_header,
    header_at,
    is_column_numbers,
)
from feedroute.pipeline.files.tables.labels import (
    CLOSING,
    Labels,
    date_in_name,
    heading_says,
    labels_in,
    name_of,
    updated,
)
from feedroute.pipeline.files.tables.statuses import status_of
from feedroute.pipeline.model.errors import InputError, Notice

_TOTAL = re.compile(
    r"[*\s]*((grand|sub|daily|day|\S*\d\S*)[ -]?|.+ (sub-?)?(?=total))?(totals?|sum)"
    r"( for .*| [\d/-]+| tons| lbs?| pounds)?[:*\s]*"
    r"|average|avg\.?|(carried|brought) (forward|over)|count:? ?\d*|\d+ (orders|loads|trucks|trips|stops|tickets)",
    re.IGNORECASE,
)
_FOOTER = re.compile(
    r"(.*\W)?page:? ?\d+ ?(of|/) ?\d+\W*|\W*page:? ?\d+\W*"
    r"|(printed|generated|run (date|time|on|by))\b.*|\W*continued\b.*"
    r"|\W*end of (report|list)\W*|\d+ (orders?|records?|rows?|lines?)( \w+)?\W*|[-=_*]{3,}",
    re.IGNORECASE,
)
# What a formula leaves in a row that nobody has filled in.
_LEFT_BY_FORMULAS = re.compile(r"\$? ?0*([.,:]0+)*|false|1/0/1900|1899-12-3[01]", re.IGNORECASE)
_KEYS = ("farm", "location", "truck", "trip")


@dataclass
class Block:
    """A run of rows under one header. `labels` stand for columns that it lacks, and `defaults` for its blank cells."""

    columns: HeadedColumns
    labels: Labels
    defaults: Labels
    rows: list[Row] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    totals: list[tuple[int, Row]] = field(default_factory=list)


def blocks(
    sheet: Worksheet, form: Form, faults: list[Notice], warnings: list[Notice], dated_by_name: bool
) -> list[Block]:
    if not any(map(_words, sheet.rows[:HEADER_WITHIN_ROWS])):
        raise InputError(f"{sheet.where} is empty. It needs a header row: {', '.join(c[0] for c in form.required)}.")
    page = _Page(sheet, form, dated_by_name)
    page.read(faults)
    if page.headings:
        shown = listed([f"'{text[:40]}' (row {number})" for number, text in page.headings])
        where = replace(sheet.where, row=page.headings[0][0])
        warnings.append(Notice("heading_row", f"read as headings or notes, not as data: {shown}.", where))
    if page.titled.get("kind") == "pickup":
        message = "its orders are read as pickups, by its title, unless a column says otherwise."
        warnings.append(Notice("pickups_by_title", message, sheet.where))
    return page.blocks


class _Page:
    def __init__(self, sheet: Worksheet, form: Form, dated_by_name: bool) -> None:
        self.sheet, self.form, self.header = sheet, form, first_header(sheet, form)
        titles = sheet.rows[: self.header.top]
        self.labels = date_in_name(sheet) if dated_by_name else {}
        self.titled = {
            name: value for name, value in heading_says(form, name_of(sheet.where)).items() if name == "kind"
        }
        for row in titles:
            self.labels |= labels_in(form, row)
            if len(words := _words(row)) == 1:
                says = heading_says(form, words[0])
                self.titled |= {n: says[n] for n in says if n != "date" and (n != "status" or status_of(words[0]))}
        below = sheet.rows[self.header.top + self.header.height :][:3]
        self.labelled = {*self.labels, *(name for row in below for name in labels_in(form, row))}
        self.blocks = [Block(columns_under(self.header, sheet, form, self.labelled), self.labels, self.titled)]
        self.headings: list[tuple[int, str]] = []
        self._titles = {_words(row) for row in titles}
        self._title_lengths = set(map(len, self._titles))
        self._plain: set[object] = set()
        # The cells that have stood in narrow rows of data, and those of them that begin with a digit.
        self._usual, self._figures = set[object](), set[object]()

    def read(self, faults: list[Notice]) -> None:
        sheet, rows, plain = self.sheet, self.sheet.rows, self._plain
        usual_width = min(multimode(len(row) for row in rows[self.header.top :][:200] if row))
        at = self.header.top + self.header.height
        if at < len(rows) and is_column_numbers(rows[at]) and len(_words(rows[at])) > 3:
            at += 1
            self.headings.append((at, ", ".join(_words(rows[at - 1]))))
        while at < len(rows):
            row, at = rows[at], at + 1
            filled = [*filter(None, row)]
            if len(filled) <= 6:
                odd = not self._is_usual(filled)
            else:
                odd = not plain.issuperset(filled[:4]) and any(map(self._is_suspicious, filled[:4]))
            if odd and (taken := self._not_data(row, at)):
                at += taken - 1
                continue
            block = self.blocks[-1]
            if sheet.delimiter and len(row) > block.columns.width and _spills(row, block.columns.width, usual_width):
                message = (
                    f"it has more cells than the header. Put quotes round any value with '{sheet.delimiter}' in it."
                )
                faults.append(Notice("extra_cells", message, replace(sheet.where, row=at)))
            block.rows.append(row)
            block.numbers.append(at)

    def _is_usual(self, filled: list[object]) -> bool:
        """Whether a narrow row is surely data: three or more cells, a figure among them, and none that may be a label.

        This spares a sensor's million rows the closer look.
        """
        if not self._usual.issuperset(filled):
            for cell in (cell for cell in filled if cell not in self._usual and type(cell) is not Merged):
                word = values.text(cell)
                if not self._is_suspicious(cell):
                    self._figures.update([cell] * word[:1].isdigit())
                elif not _is_filler(cell) or self._heads(word):
                    continue
                self._usual.update([cell] * (not values.is_nothing(cell)))
        if len(filled) < 3 or not self._usual.issuperset(filled) or self._figures.isdisjoint(filled):
            return False
        return len(filled) not in self._title_lengths or _words(filled) not in self._titles

    def _is_suspicious(self, cell: object) -> bool:
        """Whether a cell might belong to a row that is not data. Most cannot, and their rows pass quickly."""
        if cell in self._plain:
            return False
        word = values.text(cell)[:80]
        worded = not word.isdigit() and any(map(str.isalpha, word))
        if worded and (_TOTAL.fullmatch(word) or re.search(r"\D:", word) or self._heads(word)):
            return True
        if type(cell) is Merged or _is_filler(cell) or _FOOTER.fullmatch(word):
            return True
        self._plain.add(cell)
        return False

    def _heads(self, word: str) -> bool:
        return bool(self.form.meaning(word)) or any(word == column.header for _, column in self.header.found)

    def _not_data(self, row: Row, number: int) -> int:
        """How many rows from this one on are something else than data."""
        form, block = self.form, self.blocks[-1]
        filled = {at: c for at, c in enumerate(row) if type(c) is not Merged and not values.is_nothing(c)}
        if not filled or (form.weights and all(map(_is_filler, filled.values()))):
            return 1
        figures = _has_figures(row, block.columns, form)
        if any(map(self._is_suspicious, list(filled.values())[:4])):
            if (fresh := labels_in(form, row)) and not _has_data(row, block, fresh):
                return self._take_labels(fresh)
            if not figures and (height := self._take_header(number)):
                return height
            if _is_total(list(filled.values())) and (figures or not _FOOTER.fullmatch(_words(row)[0])):
                block.totals.append((number, row))
                return 1
            if not figures and len(filled) <= 4 and any(_FOOTER.fullmatch(word[:200]) for word in _words(row)):
                return int(bool(form.weights) or not re.fullmatch(r"page \d+", _words(row)[0]))
        if len(filled) <= 6 and self._titles and _words(row) in self._titles:
            return 1
        return int(len(filled) == 1 and not figures and self._take_heading(number, *filled.popitem()))

    def _take_labels(self, fresh: Labels) -> int:
        block = self.blocks[-1]
        if block.rows and set(fresh) <= set(CLOSING):
            block.labels = block.labels | fresh
            return 1
        self.labels = updated(self.labels, fresh)
        defaults = {name: value for name, value in block.defaults.items() if name not in fresh}
        defaults |= {name: value for name, value in fresh.items() if name in block.columns.named}
        self.blocks.append(Block(block.columns, self.labels, defaults))
        return 1

    def _take_header(self, number: int) -> int:
        block, again = self.blocks[-1], header_at(self.sheet, self.form, number - 1)
        if len(again.names) < min(2, len(self.header.names)) or self.form.missing(
            again.names | self.labelled | set(self.labels)
        ):
            return 0
        same = again.found == self.header.found
        if not same and _lacks_only_its_figure(self.sheet.rows[number - 1], block.columns, again):
            return 0
        columns = (
            self.blocks[0].columns
            if same
            else columns_under(again, self.sheet, self.form, self.labelled | set(self.labels))
        )
        self.blocks.append(Block(columns, self.labels, block.defaults))
        return again.height

    def _take_heading(self, number: int, at: int, cell: object) -> bool:
        """A row of one cell is a heading, unless it is a row of the table that has only been begun."""
        block, text = self.blocks[-1], values.text(cell)
        name = next((name for name, column in block.columns.named.items() if column.at == at), None)
        says = heading_says(self.form, text)
        farm, following = (
            block.columns.named.get("farm"),
            next(filter(_words, self.sheet.rows[number : number + 3]), ()),
        )
        below = self.sheet.cell(number, farm.at) if farm and self.form.weights and following else text + "?"
        if not says and len(_words(following)) > 1 and (values.is_nothing(below) or values.text(below) == text):
            says = {"farm": text} if name in ("farm", "order", "feed_type", None) else {}
        is_text = name is None or self.form.columns[name][0] in ("id", "text") or not re.match(r"\W?\d", text)
        begun = name in (*_KEYS, "start", "place", *self.form.required[0]) and not re.search(r":( |$)", text)
        # A lone status beside the margin, or a farm called Hold, is no heading over all that follows.
        if "status" in says and (
            at > min(block.columns.read) or (begun and text.casefold() in ("hold", "open", "new"))
        ):
            says = {}
        begun &= self.form.name != "trucks" or bool(re.search(r"\d", text))
        if not is_text or (begun and not says) or (name == "date" and "date" in says):
            return False
        self.headings.append((number, text))
        lasting = {name: value for name, value in block.defaults.items() if name in ("date", "day")}
        self.blocks.append(Block(block.columns, self.labels, self.titled | lasting | says))
        return True


def _is_filler(cell: object) -> bool:
    word = values.text(cell)[:40]
    return bool(_LEFT_BY_FORMULAS.fullmatch(word) or values.is_formula_error(word) or unit_named(word))


def _lacks_only_its_figure(row: Row, columns: HeadedColumns, as_header: Header) -> bool:
    """Whether a row such as `T-2,F021,TBD,tons,grower` is data, though `tons` and `grower` could be headers."""
    cells = (values.text(row[at]) for at in columns.of(["unit", "delivery_unit", "pickup_unit"]) if at < len(row))
    meanings = [meaning for meaning, _ in as_header.found]
    return any(map(unit_named, cells)) and None in meanings and all(own.rank for own in meanings if own)


def _has_figures(row: Row, columns: HeadedColumns, form: Form) -> bool:
    """Whether a number stands under a quantity or a position."""
    cells = (row[at] for at in columns.of([*form.weights, "latitude", "x_miles", "distance"]) if at < len(row))
    return any(values.number_in(cell, values.decimal_evidence(cell)) is not None for cell in cells)


def _has_data(row: Row, block: Block, labels: Labels) -> bool:
    """Whether a figure stands under one of the table's headers that the row's labels do not account for."""
    cells = [row[at] for at in block.columns.read if at < len(row) and row[at] not in labels.values()]
    return any(not values.is_nothing(cell) and values.text(cell)[:1].isdigit() for cell in cells)


def _spills(row: Row, width: int, usual_width: int) -> bool:
    """An unquoted 36,880 pushes the rest of its row along. That shows even where only a blank falls off the end."""
    cut_number = any(str(left)[-1:].isdigit() and str(right)[:1].isdigit() for left, right in pairwise(row))
    return not all(map(values.is_nothing, row[width:])) or (cut_number and len(row) > usual_width)


def _words(row: Row) -> tuple[str, ...]:
    return tuple(values.text(cell).casefold() for cell in row if not values.is_nothing(cell))


def _is_total(filled: list[object]) -> bool:
    """A label such as `Total`, and beside it nothing but figures and their units."""
    words = [values.text(cell) for cell in filled if not values.is_nothing(cell)]
    others = [word for word in words if not _TOTAL.fullmatch(word[:80])]
    return len(others) < len(words) and all(word[0].isdigit() or unit_named(word) for word in others)
