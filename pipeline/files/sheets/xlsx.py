"""What calamine leaves out of an .xlsx sheet: hidden rows, strikes, formats, errors and formulas without a result.

A sheet may hold hundreds of megabytes of XML, so it is searched, and only the rows that need it are taken apart.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from feedroute.pipeline.files.sheets import formats
from feedroute.pipeline.files.sheets.sheet import MAX_ROWS, Worksheet
from feedroute.pipeline.model.errors import Notice

UNCOMPUTED = "#FORMULA NOT CALCULATED"
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "22": "m/d/yy h:mm"}
_ROW = re.compile(rb"<row\b([^>]*)>")
_CELL = re.compile(rb"<c\b([^>]*?)(?:/>|>(.*?)</c>)", re.DOTALL)
_ATTRIBUTE = re.compile(rb"""\b(\w+)=["']([^"']*)""")
# Without a cell past column Z or row 9,999, a sheet is small.
_FAR_CELL = re.compile(rb"""r=["'][A-Za-z](?:[A-Za-z]|\d{5})""")
_HIDDEN = re.compile(rb"""\b(?:hidden=["'](?:1|true)|ht=["']0(?:\.0*)?["'])""")


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._names = archive, {name.replace("\\", "/").casefold(): name for name in archive.namelist()}
        book = self._links("").get("officeDocument", "xl/workbook.xml")
        self._parts, root = self._links(book), self._tree(book)
        self.from_1904 = any(e.get("date1904") in ("1", "true") for e in root.iterfind("{*}workbookPr"))
        self.titles = {
            sheet.get("name", ""): self._parts[link]
            for sheet in root.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id") and link in self._parts
        }
        self._styles = self._tree(self._parts.get("styles", "xl/styles.xml"))
        self._latest = ("", b"")

    def size(self, title: str) -> tuple[int, int, int]:
        """The rows and the columns of the rectangle round all values, and their number. A mere format is no value."""
        source = self._source(title)
        rows = source.count(b"</row>")
        if rows > MAX_ROWS and source.count(b"</c></row>") > MAX_ROWS:
            return rows, 1, rows
        if not _FAR_CELL.search(source):
            return 1, (filled := source.count(b"</c>")), filled
        addresses = re.findall(rb"""<c [^>]*?\br=["']([A-Za-z]+\d+)["'][^>]*(?<!/)>""", source)
        addresses.append(b"A1")
        letters, digits = re.sub(rb"\d+", b" ", joined := b"".join(addresses)), re.sub(rb"\D+", b" ", joined)
        rows = max(map(int, set(digits.split())))
        return rows, 1 + max(map(_column, set(letters.split()))), len(addresses)

    def mark(self, sheet: Worksheet) -> None:
        source = self._source(str(sheet.where.sheet))
        struck, telling = self._struck_styles, self._telling_styles
        signs = [rb"""t=["']e["']""", rb"<strike"]
        signs += [rb"(?:</f>|<f\b[^>]*/>)\s*(?:<v ?/>|<v></v>|</c>)"] * (b"<f" in source)
        signs += [rb"""s=["'](?:%b)["']""" % b"|".join({*struck, *telling})] * bool(struck or telling)
        signs += [rb"<v>(?:%b)</v>" % b"|".join(self._struck_strings)] * bool(self._struck_strings)
        present = [pattern for sign in signs if (pattern := re.compile(sign)).search(source)]
        if present or b"hidden=" in source or b'ht="0' in source:
            for row, attributes, body in _rows(source):
                if _HIDDEN.search(attributes):
                    sheet.hidden_rows.add(row + 1)
                if any(sign.search(body) for sign in present):
                    self._mark_row(sheet, row, body)
        if b"<cfRule" in source and any(map(_strikes, self._styles.iterfind("{*}dxfs/{*}dxf/{*}font"))):
            message = "a conditional format may strike rows through, and those still count. Give them a status."
            sheet.doubts.append(Notice("marks_unseen", message, sheet.where))

    def _mark_row(self, sheet: Worksheet, row: int, body: bytes) -> None:
        column = -1
        for written, inside in _CELL.findall(body):
            attributes = dict(_ATTRIBUTE.findall(written))
            column = _column(attributes[b"r"].rstrip(b"0123456789")) if b"r" in attributes else column + 1
            if not inside:
                continue
            kind, style, value = (
                attributes.get(b"t"),
                attributes.get(b"s", b"0"),
                re.search(rb"<v\b[^>]*>([^<]+)", inside),
            )
            standing = self._struck_strings.get(value[1]) if value and kind == b"s" else None
            if b"<strike" in inside:
                standing = _standing(ElementTree.fromstring(b"<c>%b</c>" % inside))
            if kind == b"e" and value:
                sheet.put(row, column, value[1].decode("utf-8"))
            elif b"<f" in inside and not value and kind not in (b"str", b"inlineStr"):
                sheet.put(row, column, UNCOMPUTED)
            elif standing:
                sheet.put(row, column, standing)
            elif style in self._telling_styles and (cell := sheet.cell(row, column)) is not None:
                sheet.put(row, column, formats.shown(cell, self._telling_styles[style]))
            if standing == "" or (standing is None and style in self._struck_styles):
                sheet.strike(row, column)

    @cached_property
    def _cell_styles(self) -> dict[bytes, Element]:
        return {b"%d" % at: style for at, style in enumerate(self._styles.iterfind("{*}cellXfs/{*}xf"))}

    @cached_property
    def _struck_styles(self) -> set[bytes]:
        fonts = {str(at) for at, font in enumerate(self._styles.iterfind("{*}fonts/{*}font")) if _strikes(font)}
        return {number for number, style in self._cell_styles.items() if style.get("fontId") in fonts}

    @cached_property
    def _telling_styles(self) -> dict[bytes, str]:
        own = self._styles.iterfind("{*}numFmts/{*}numFmt")
        codes = _BUILT_IN_FORMATS | {entry.get("numFmtId", ""): entry.get("formatCode", "") for entry in own}
        styles = {number: codes.get(style.get("numFmtId", ""), "") for number, style in self._cell_styles.items()}
        return {number: code for number, code in styles.items() if formats.tells(code)}

    @cached_property
    def _struck_strings(self) -> dict[bytes, str]:
        """What still stands of each shared text that has a struck part."""
        part = self._parts.get("sharedStrings", "xl/sharedStrings.xml")
        texts = self._tree(part).iterfind("{*}si") if b"strike" in self._read(part) else ()
        return {b"%d" % at: rest for at, text in enumerate(texts) if (rest := _standing(text)) is not None}

    def _source(self, title: str) -> bytes:
        if self._latest[0] != title:
            source = self._read(self.titles.get(title, ""))
            prefix = re.search(rb"<(\w+:)sheetData", source[:1_000_000])
            self._latest = title, re.sub(rb"(</?)" + prefix[1], rb"\1", source) if prefix else source
        return self._latest[1]

    def _links(self, part: str) -> dict[str, str]:
        """The parts that this one refers to, by the link's id and by its type."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self._tree(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            links[link.get("Id", "")] = links[link.get("Type", "").rpartition("/")[2]] = target
        return links

    def _read(self, part: str) -> bytes:
        return self._archive.read(self._names[part.casefold()]) if part.casefold() in self._names else b""

    def _tree(self, part: str) -> Element:
        return ElementTree.fromstring(self._read(part) or b"<none/>")


def _rows(source: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Each row's index, attributes and cells. A row without a number follows the one before."""
    row = -1
    for match in _ROW.finditer(source):
        number = re.search(rb"""\br=["'](\d+)""", match[1])
        row = int(number[1]) - 1 if number else row + 1
        yield (
            row,
            match[1],
            b"" if match[1].endswith(b"/") else source[match.end() : source.find(b"</row>", match.end())],
        )


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1


def _strikes(font: Element) -> bool:
    return any(strike.get("val") not in ("0", "false") for strike in font.iterfind(".//{*}strike"))


def _standing(text: Element) -> str | None:
    """The runs of a text that are not struck through, or None if none is."""
    runs = text.findall(".//{*}r")
    if not any(map(_strikes, runs)):
        return None
    return "".join(run.findtext("{*}t", "") for run in runs if not _strikes(run)).strip()
