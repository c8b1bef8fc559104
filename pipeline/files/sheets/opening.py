"""Opens a file as its sheets. The content decides what kind it is, not the name."""

import re
from pathlib import Path

from feedroute.pipeline.files.sheets.delimited import text_sheet
from feedroute.pipeline.files.sheets.disk import decoded, read_bytes
from feedroute.pipeline.files.sheets.sheet import Worksheet
from feedroute.pipeline.model.errors import InputError

_ZIP = b"PK\x03\x04"
# Excel 97's container, and the bare records that older exporters write.
_OLD_EXCEL = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08")
_MARKUP = re.compile(r"\s*(<[?!]?[a-z-][^\n,;\t]*[\s>]|MIME-Version:)", re.IGNORECASE)


def open_sheets(path: Path, label: str) -> list[Worksheet]:
    return sheets_in(read_bytes(path, label), label)


def sheets_in(data: bytes, label: str) -> list[Worksheet]:
    """Each reader is imported only if it is needed, as most files are plain text."""
    try:
        if data.startswith(_ZIP):
            from feedroute.pipeline.files.sheets.workbook import workbook_sheets

            return workbook_sheets(data, label)
        if data.startswith(_OLD_EXCEL):
            from feedroute.pipeline.files.sheets.xls import xls_sheets

            return xls_sheets(data, label)
        text = decoded(data, label)
        if _MARKUP.match(text[:2000]) and re.search(
            r"<(\w+:)?(table|html|workbook)\b|<\?xml|</\w+>\s*$", text, re.IGNORECASE
        ):
            from feedroute.pipeline.files.sheets.markup import markup_sheets

            return markup_sheets(text, label)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged file raises all sorts, and a panic in calamine is no Exception
        raise InputError(
            f"{label} is not a workbook that can be read ({str(error)[:100]}). "
            "Save it again as .xlsx, without a password."
        ) from error
    return [text_sheet(text, label)]
