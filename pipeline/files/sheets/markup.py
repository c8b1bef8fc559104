"""The web pages and the XML that ordering systems export, often under the name .xls."""

import datetime
import email
import email.policy
import re
from collections import Counter
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from feedroute.pipeline.files.sheets import formats
from feedroute.pipeline.files.sheets.opendocument import opendocument_sheets
from feedroute.pipeline.files.sheets.sheet import Area, Worksheet, require_size
from feedroute.pipeline.files.sheets.web_page import web_page_sheet
from feedroute.pipeline.model.errors import InputError, Where

_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"


def markup_sheets(text: str, label: str) -> list[Worksheet]:
    text = text.lstrip()
    if text[:13].casefold() == "mime-version:":
        parts = email.message_from_bytes(text.encode("utf-8"), policy=email.policy.default).walk()
        text = "".join(part.get_content() for part in parts if part.get_content_type() == "text/html")
    elif re.search(r"<(\w+:)?Workbook\b", text[:5000]) and not re.search("<html", text[:5000], re.IGNORECASE):
        require_size(text.count("Row>"), 0, label)
        return _excel_2003(ElementTree.fromstring(text), label)
    elif "<office:document" in text[:5000]:
        return opendocument_sheets([text], label)
    sheet = web_page_sheet(text, label)
    if not sheet.rows and not re.search("<html", text[:5000], re.IGNORECASE):
        sheet = _records(ElementTree.fromstring(text), label)
    if not sheet.rows:
        raise InputError(f"{label} is a web page or XML without a table. Open it in Excel, and save it as .xlsx.")
    return [sheet]


def _records(root: Element, label: str) -> Worksheet:
    """`<Order id="1"><Farm>North</Farm>...</Order>`: the elements with the most fields are the rows."""

    def fields(element: Element) -> dict[str, str]:
        named = {**element.attrib, **{part.tag: part.text or "" for part in element if not len(part)}}
        return {name.rpartition("}")[2]: value for name, value in named.items()}

    sizes = Counter[str]()
    for element in root.iter():
        sizes[element.tag] += len(fields(element))
    records = [fields(element) for element in root.iter(sizes.most_common(1)[0][0])]
    header = list(dict.fromkeys(name for record in records for name in record))
    require_size(len(records), len(records) * len(header), label)
    return Worksheet(
        Where(label), [header, *([record.get(name) for name in header] for record in records)] * bool(header)
    )


def _excel_2003(book: Element, label: str) -> list[Worksheet]:
    struck, codes = set[str | None](), dict[str | None, str]()
    for style in book.iterfind(".//{*}Style"):
        name = _get(style, "ID")
        if any(_get(part, "StrikeThrough") == "1" for part in style) or _get(style, "Parent") in struck:
            struck.add(name)
        codes[name] = "".join(_get(part, "Format") or "" for part in style)
    return [_worksheet(own, label, struck, codes) for own in book.iterfind("{*}Worksheet")]


def _worksheet(own: Element, label: str, struck: set[str | None], codes: dict[str | None, str]) -> Worksheet:
    hidden = "Hidden" in own.findtext(".//{*}Visible", "")
    sheet, row, merged = Worksheet(Where(label, sheet=_get(own, "Name") or ""), [], hidden=hidden), -1, list[Area]()
    for line in own.iterfind("{*}Table/{*}Row"):
        row, column = int(_get(line, "Index") or row + 2) - 1, -1
        if _get(line, "Hidden") == "1":
            sheet.hidden_rows.add(row + 1)
        for cell in line.iterfind("{*}Cell"):
            column, style = int(_get(cell, "Index") or column + 2) - 1, _get(cell, "StyleID") or _get(line, "StyleID")
            if (data := cell.find("{*}Data")) is not None:
                sheet.put(row, column, formats.shown(_value(data), codes.get(style, "")))
                if style in struck or data.find(".//{*}S") is not None:
                    sheet.strike(row, column)
                merged.append((row, column, row + int(_get(cell, "MergeDown") or 0)))
            column += int(_get(cell, "MergeAcross") or 0)
        row += int(_get(line, "Span") or 0)
    sheet.merge(merged)
    return sheet


def _get(element: Element, name: str) -> str | None:
    return element.get(_SS + name, element.get(name))


def _value(data: Element) -> object:
    kind, text = _get(data, "Type"), "".join(data.itertext())
    if kind == "Number" and text.strip():
        return float(text)
    return datetime.datetime.fromisoformat(text).replace(tzinfo=None) if kind == "DateTime" and text else text
