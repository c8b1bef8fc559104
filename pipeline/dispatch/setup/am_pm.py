"""Tells from a mill's own files whether it writes times with AM and PM."""

import contextlib
import io
import re
import zipfile
from pathlib import Path

_IN_TEXT = re.compile(rb"(?<![\w.-])(?:1[0-2]|0?[1-9])(?::[0-5]\d){0,2} ?[ap]\.?m\b", re.IGNORECASE)
# Excel's built-in formats 18 and 19 are its two for a time with AM or PM.
_IN_STYLES = re.compile(rb'<xf [^>]*numFmtId="1[89]"|formatCode="[^"]*AM/PM')
_LOOKED_AT_BYTES = 1_000_000


def has_am_pm(data: bytes) -> bool:
    """For text in any usual encoding, or an Excel workbook."""
    if not data.startswith(b"PK"):
        return bool(_IN_TEXT.search(data[:_LOOKED_AT_BYTES].replace(b"\0", b"")))
    # What cannot be unpacked is for the table's reader to tell of.
    with contextlib.suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as book:
        for name, pattern in (("xl/styles.xml", _IN_STYLES), ("xl/sharedStrings.xml", _IN_TEXT)):
            with book.open(name) as part:
                if pattern.search(part.read(_LOOKED_AT_BYTES)):
                    return True
    return False


def file_has_am_pm(path: Path) -> bool:
    """`book.xlsx#Sheet` is its workbook."""
    for own in (path, Path(str(path).rpartition("#")[0] or path)):
        with contextlib.suppress(OSError), own.open("rb") as file:
            return has_am_pm(file.read(20 * _LOOKED_AT_BYTES))
    return False
