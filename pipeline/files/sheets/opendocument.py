"""LibreOffice's own workbooks. Their marks stand on the same elements as their values, so one pass reads both."""

import datetime
import io
import re
from collections.abc import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from feedroute.pipeline.files.sheets import formats
from feedroute.pipeline.files.sheets.sheet import MAX_ROWS, Area, Worksheet, require_size
from feedroute.pipeline.model.errors import Where

_TABLE, _OFFICE, _STYLE, _TEXT, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "style", "text", "datastyle")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")


def opendocument_sheets(parts: Iterable[bytes | str], label: str) -> list[Worksheet]:
    reader = _Reader(label)
    for part in parts:
        if isinstance(part, bytes) and (rows := part.count(b"</table:table-row>")) > MAX_ROWS + 100:
            require_size(rows, 0, label)
        stream = io.BytesIO(part) if isinstance(part, bytes) else io.StringIO(part)
        for _, element in ElementTree.iterparse(stream):
            if handle := reader.handlers.get(element.tag):
                handle(element)
    return reader.sheets


class _Reader:
    def __init__(self, label: str) -> None:
        self.label, self.sheets = label, list[Worksheet]()
        self._struck: set[str | None] = set()
        self._hidden: set[str | None] = set()
        self._codes: dict[str | None, str] = {}
        self.handlers = {
            f"{_NUMBER}number-style": self._number_style,
            f"{_NUMBER}date-style": self._date_style,
            f"{_STYLE}style": self._style,
            f"{_TABLE}table-column": self._column,
            f"{_TABLE}table-row": self._row,
            f"{_TABLE}table": self._table,
        }
        self._begin()

    def _begin(self) -> None:
        self._sheet, self._at, self._cells = Worksheet(Where(self.label), []), 0, 0
        self._column_styles: list[str | None] = []
        self._merged: list[Area] = []

    def _number_style(self, style: Element) -> None:
        digits = "".join("0" * min(30, int(e.get(f"{_NUMBER}min-integer-digits", 0))) for e in style)
        literal = "".join(style.itertext()).strip()
        self._codes[style.get(f"{_STYLE}name")] = f'0"{literal}"' if literal else digits

    def _date_style(self, style: Element) -> None:
        parts = (part for part in ("day", "hours", "seconds") if style.find(_NUMBER + part) is not None)
        self._codes[style.get(f"{_STYLE}name")] = "".join(part[0] for part in parts)

    def _style(self, style: Element) -> None:
        name, lines = (
            style.get(f"{_STYLE}name"),
            {e.get(f"{_STYLE}text-line-through-{key}") for e in style for key in ("style", "type")} - {None},
        )
        if lines - {"none"} or (not lines and style.get(f"{_STYLE}parent-style-name") in self._struck):
            self._struck.add(name)
        if any(part.get(f"{_TABLE}display") == "false" for part in style):
            self._hidden.add(name)
        if formats.tells(code := self._codes.get(style.get(f"{_STYLE}data-style-name"), "")):
            self._codes[name] = code

    def _column(self, column: Element) -> None:
        repeats = min(int(column.get(f"{_TABLE}number-columns-repeated", 1)), 20_000 - len(self._column_styles))
        self._column_styles += [column.get(f"{_TABLE}default-cell-style-name")] * repeats

    def _row(self, row: Element) -> None:
        cells, struck, column = list[object](), set[int](), 0
        for cell in (cell for cell in row if cell.tag in _CELLS):
            repeats = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            if cell.tag == _CELLS[0] and (value := _value(cell)) != "":
                require_size(0, column + repeats, self.label)
                style = cell.get(f"{_TABLE}style-name") or next(iter(self._column_styles[column : column + 1]), None)
                value = formats.shown(value, self._codes[style]) if style in self._codes else value
                cells += [None] * (column - len(cells)) + [value] * repeats
                if self._struck and self._struck & {style, *(e.get(f"{_TEXT}style-name") for e in cell.iter())}:
                    struck.update(range(column, column + repeats))
                if spans := cell.get(f"{_TABLE}number-rows-spanned"):
                    self._merged.append((self._at, column, self._at + int(spans) - 1))
            column += repeats
        sheet, repeats = self._sheet, int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if cells:
            self._cells += repeats * len(cells)
            require_size(self._at + repeats, self._cells, self.label)
            sheet.rows.extend([()] * (self._at - len(sheet.rows)) + [tuple(cells)] * repeats)
            numbers = range(self._at + 1, self._at + repeats + 1)
            sheet.hidden_rows.update(numbers if row.get(f"{_TABLE}visibility", "visible") != "visible" else ())
            sheet.struck.update(dict.fromkeys(numbers if struck else (), struck))
        self._at += repeats
        row.clear()

    def _table(self, table: Element) -> None:
        where, sheet = Where(self.label, sheet=table.get(f"{_TABLE}name", "")), self._sheet
        sheet.merge(self._merged)
        hidden = table.get(f"{_TABLE}style-name") in self._hidden
        self.sheets.append(
            Worksheet(where, sheet.rows, hidden=hidden, hidden_rows=sheet.hidden_rows, struck=sheet.struck)
        )
        self._begin()


def _value(cell: Element) -> object:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind == "percentage":
        return formats.shown(float(cell.get(f"{_OFFICE}value", "")), "0%")
    if kind in ("float", "currency"):
        return float(cell.get(f"{_OFFICE}value", 0))
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", "")).replace(tzinfo=None)
    if kind == "time" and (span := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", cell.get(f"{_OFFICE}time-value", ""))):
        return datetime.timedelta(hours=int(span[1]), minutes=int(span[2]), seconds=round(float(span[3])))
    return "\n".join(map(_words, cell.findall(f"{_TEXT}p")))


def _words(text: Element) -> str:
    """An empty element stands for spaces, a tab or a line break."""
    return (text.text or "") + "".join((_words(part) or " ") + (part.tail or "") for part in text)
