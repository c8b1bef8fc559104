"""Opens CSV, TSV and Excel files as grids of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from feedroute.config.text import decode
from feedroute.pipeline.errors import InputError, Where

MAX_FILE_BYTES = 200_000_000
MAX_ROWS = 1_000_000
MAX_CELLS = 40_000_000
Row = Sequence[object]


@dataclass(frozen=True, slots=True)
class Merged:
    """A cell that is covered by a merged cell from a row above."""

    value: object


@dataclass(frozen=True)
class Sheet:
    """Cells as they stand in the file. `rows[0]` is the row that Excel numbers 1."""

    where: Where
    rows: list[Row]
    delimiter: str = ""
    hidden: bool = False


def read_bytes(path: Path, label: str) -> bytes:
    try:
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise InputError(f"{label} is {size // 10**6} MB, and the limit is {MAX_FILE_BYTES // 10**6} MB. Split it.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{label} not found (looked for {path.absolute()}).") from None
    except OSError as error:
        raise InputError(f"{label} cannot be read: {error.strerror}. Close it in other programs.") from None


def read_text(path: Path, label: str) -> str:
    return _decoded(read_bytes(path, label), label)


def _decoded(data: bytes, label: str) -> str:
    try:
        return decode(data)
    except ValueError as error:
        raise InputError(f"{label} cannot be read: {error}. Save it again as UTF-8 text.") from None


def open_sheets(path: Path, label: str) -> list[Sheet]:
    """Every sheet of a workbook, or the one of a text file. The content decides which it is, not the name."""
    data = read_bytes(path, label)
    if data.startswith(b"PK\x03\x04"):
        from feedroute.pipeline.tables.workbook import workbook_sheets  # openpyxl is slow to import

        return workbook_sheets(data, label)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{label} is an old .xls workbook, or has a password. Save it as .xlsx, without one.")
    return [text_sheet(_decoded(data, label), label)]


def require_size(rows: int, cells: int, label: str) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(f"{label} is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. Split it.")


def text_sheet(text: str, label: str) -> Sheet:
    if declared := re.match(r'"?sep=([^\n"])"?[,;\t]*\n', text, re.IGNORECASE):
        # Excel hides this line, so the next one is its row 1.
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(",;\t", key=lambda candidate: _evenness(text[:50_000], candidate))
    require_size(text.count("\n"), text.count(delimiter), label)
    rows: list[Row] = []
    try:
        rows.extend(csv.reader(io.StringIO(text), delimiter=delimiter, strict=True, skipinitialspace=delimiter != " "))
    except csv.Error:
        rows = _lenient_rows(text, delimiter, Where(label, len(rows) + 1))
    return Sheet(Where(label), rows, delimiter)


def _lenient_rows(text: str, delimiter: str, where: Where) -> list[Row]:
    """Text after a closing quote is harmless, unless an open quote has swallowed whole rows."""
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
        if not any("\n" in cell for row in rows for cell in row):
            return list(rows)
    except csv.Error:
        pass
    raise InputError(f'{where}: a quotation mark (") is not closed, or a cell is too long. Mend or remove it.')


def _evenness(sample: str, delimiter: str) -> tuple[int, int]:
    """How well a delimiter cuts the first rows: by its widest row of words (the header), then by equal widths."""
    try:
        rows = list(islice(csv.reader(io.StringIO(sample), delimiter=delimiter), 60))
    except csv.Error:
        return 0, 0
    widths = Counter(len(row) for row in rows if len(row) > 1)
    worded = [len(row) for row in rows if len(row) > 1 and not any(re.search(r"[\d;\t]", cell) for cell in row)]
    by_header = max((width * widths[width] for width in worded if widths[width] > 1), default=0)
    return by_header, max((width * number for width, number in widths.items()), default=0)
