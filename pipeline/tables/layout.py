"""Finds the header and the data among titles, blank rows, repeated headers and totals."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import multimode

from feedroute.config.spelling import nearest
from feedroute.config.units import unit_named
from feedroute.pipeline.errors import InputError, Notice
from feedroute.pipeline.tables import values
from feedroute.pipeline.tables.forms import Form
from feedroute.pipeline.tables.labels import CLOSING, Labels, date_in_name, labels_in, updated
from feedroute.pipeline.tables.sheets import Merged, Row, Sheet

_HEADER_WITHIN_ROWS = 50
_HEADER_WITHIN_COLUMNS = 6000
_DITTO = {'"', "''", "”", "〃", "ditto", "Ditto"}
_TOTAL = re.compile(
    r"((grand|sub|daily|day|(truck|trip)( \S+)?|\S*\d\S*)[ -]?)?(totals?|sum)( for .*| [\d/-]+| tons| lbs?| pounds)?:?",
    re.IGNORECASE,
)


@dataclass
class Block:
    """The rows under one header. `columns` gives each column's place and its header as written."""

    columns: dict[str, tuple[int, str]]
    width: int
    labels: Labels
    strangers: list[str]
    rows: list[Row] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    totals: list[tuple[int, Row]] = field(default_factory=list)

    def cells(self, name: str) -> list[object]:
        """A column from top to bottom. A ditto mark stands for the cell above."""
        at = self.columns[name][0]
        cells = [row[at] if at < len(row) else None for row in self.rows]
        for number in range(len(cells)) if not _DITTO.isdisjoint(cells) else ():
            if cells[number] in _DITTO:
                cells[number] = cells[number - 1] if number else None
        return cells


@dataclass(frozen=True)
class _Header:
    top: int
    height: int
    found: list[tuple[str, int, str]]

    @property
    def names(self) -> set[str]:
        return {name for name, _, _ in self.found}


def has_header(sheet: Sheet, form: Form) -> bool:
    return not form.missing(columns_found(sheet, form) | (set(date_in_name(sheet)) & set(form.columns)))


def columns_found(sheet: Sheet, form: Form) -> set[str]:
    header = _first_header(sheet, form)
    return header.names | {name for row in sheet.rows[: header.top] for name in labels_in(form, row)}


def blocks(sheet: Sheet, form: Form, faults: list[Notice], dated_by_name: bool) -> list[Block]:
    header = _first_header(sheet, form)
    titles, labels = sheet.rows[: header.top], date_in_name(sheet) if dated_by_name else {}
    for row in titles:
        labels |= labels_in(form, row)
    found = [_block(sheet, form, header, labels)]
    title_rows = {_words(row) for row in titles}
    suspicious: dict[object, bool] = {}

    def is_suspicious(cell: object) -> bool:
        """Whether a cell might belong to a header, a label or a total. Most cannot, and their rows pass quickly."""
        word = cell.strip()[:80] if isinstance(cell, str) and not cell.isdigit() else ""
        lettered = any(map(str.isalpha, word))
        odd = bool(lettered and (_TOTAL.fullmatch(word) or re.search(r"\D:", word) or form.meaning(word)))
        return suspicious.setdefault(cell, odd)

    usual_width = min(multimode(len(row) for row in sheet.rows[header.top :][:200] if row))
    at = header.top + header.height
    while at < len(sheet.rows):
        row, block = sheet.rows[at], found[-1]
        at += 1
        filled = [cell for cell in row if cell is not None and cell != "" and not isinstance(cell, Merged)]
        if not filled or (values.is_nothing(filled[0]) and all(map(values.is_nothing, filled))):
            continue
        if any(suspicious[cell] if cell in suspicious else is_suspicious(cell) for cell in filled[:4]):
            fresh = {name: value for name, value in labels_in(form, row).items() if name not in block.columns}
            if fresh and not _has_data(row, block, fresh):
                if block.rows and set(fresh) <= set(CLOSING):
                    block.labels = block.labels | fresh
                else:
                    labels = updated(labels, fresh)
                    found.append(replace(block, labels=labels, rows=[], numbers=[], totals=[]))
                continue
            again = _header_at(sheet, form, at - 1)
            if len(again.names) >= min(2, len(header.names)) and not form.missing(again.names | set(labels)):
                found.append(_block(sheet, form, again, labels))
                at += again.height - 1
                continue
            if _is_total(filled):
                block.totals.append((at, row))
                continue
        if len(filled) <= 6 and title_rows and _words(row) in title_rows:
            continue
        if sheet.delimiter and len(row) > block.width and _spills(row, block.width, usual_width):
            message = f"it has more cells than the header. Put quotes round any value with '{sheet.delimiter}' in it."
            faults.append(Notice("extra_cells", message, replace(sheet.where, row=at)))
        block.rows.append(row)
        block.numbers.append(at)
    return found


def _has_data(row: Row, block: Block, labels: Labels) -> bool:
    """Whether a figure stands under one of the table's headers that the row's labels do not account for."""
    cells = [row[at] for at, _ in block.columns.values() if at < len(row) and row[at] not in labels.values()]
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


def _first_header(sheet: Sheet, form: Form) -> _Header:
    best = _Header(0, 1, [])
    for top in range(min(len(sheet.rows), _HEADER_WITHIN_ROWS)):
        if top > best.top + 3 and not form.missing(best.names):
            break
        header = _header_at(sheet, form, top)
        if (len(header.names), -header.height) > (len(best.names), -best.height):
            best = header
    return best


def _header_at(sheet: Sheet, form: Form, top: int) -> _Header:
    """The best reading of a header that starts on this row and is one to three rows tall."""
    best, lines = _Header(top, 1, []), list[list[str]]()
    for row in sheet.rows[top : top + 3]:
        line = ["" if c is None or isinstance(c, Merged) else values.text(c) for c in row[:_HEADER_WITHIN_COLUMNS]]
        if not any(line) or labels_in(form, row) or (lines and any(re.match(r"-?\d", word) for word in line)):
            break
        lines.append(line)
        header = _Header(top, len(lines), list(_read_header(form, lines)))
        only_units = len(lines) > 1 and all(re.fullmatch(r"|\(.*\)", word) or unit_named(word) for word in line)
        if len(header.names) > len(best.names) or (only_units and header.names == best.names):
            best = header
    return best


def _read_header(form: Form, lines: list[list[str]]) -> Iterator[tuple[str, int, str]]:
    spanning = [""] * len(lines)
    for column in range(max(map(len, lines))):
        own = [line[column] if column < len(line) else "" for line in lines]
        if not any(own):
            continue
        # A word over several columns, as Delivery is over Qty. and Type, is written above the first of them only.
        first = next(at for at, word in enumerate(own) if word)
        spanning[first:] = own[first:]
        parts = [word for word in spanning if word]
        readings = [" ".join(parts[skip:]) for skip in range(len(parts))]
        if len(parts) == 3:
            readings.insert(1, f"{parts[0]} {parts[2]}")
        for reading in readings:
            if name := form.meaning(reading):
                yield name, column, reading
                break


def _block(sheet: Sheet, form: Form, header: _Header, labels: Labels) -> Block:
    where = replace(sheet.where, row=header.top + 1)
    columns: dict[str, tuple[int, str]] = {}
    for name, column, written in header.found:
        if name in columns:
            raise InputError(
                f"{where}: the columns '{columns[name][1]}' and '{written}' both mean {name}. Rename or remove one."
            )
        columns[name] = (column, written)
    rows = sheet.rows[header.top : header.top + header.height]
    if not any(map(_words, sheet.rows[:_HEADER_WITHIN_ROWS])):
        raise InputError(f"{sheet.where} is empty. It needs a header row: {', '.join(c[0] for c in form.required)}.")
    if missing := form.missing(set(columns) | set(labels)):
        known = {written.casefold() for _, written in columns.values()}
        strangers = [word for row in rows for word in _words(row) if word not in known]
        hint = nearest(missing[0][0], strangers).replace("Choose from", "Headers not understood")
        raise InputError(
            f"{where}: no column for {', '.join(' or '.join(choices) for choices in missing)}. "
            f"{hint.replace('Did you mean', 'Is it')} Add or rename it, or name its header under "
            f"[ingest.columns.{form.name}].".replace("  ", " ")
        )
    if absent := [name for name in form.renamed.values() if name not in columns]:
        raise InputError(f"{where}: no column has the header that ingest.columns.{form.name} gives for {absent[0]}.")
    taken = {column for column, _ in columns.values()}
    unread = [values.text(cell) for at, cell in enumerate(rows[-1]) if at not in taken and isinstance(cell, str)]
    return Block(columns, max(map(len, rows)), {n: value for n, value in labels.items() if n not in columns}, unread)
