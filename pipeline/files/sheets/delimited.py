"""CSV and TSV."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from feedroute.pipeline.files.sheets.sheet import MAX_TEXT_ROWS, Row, Worksheet, require_size
from feedroute.pipeline.model.errors import InputError, Notice, Where


def text_sheet(text: str, label: str) -> Worksheet:
    if declared := re.match(r'"?sep=([^\n"])"?[,;\t]*\n', text, re.IGNORECASE):
        # Excel hides this line, so the next one is its row 1.
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(",;\t", key=lambda mark: _evenness(_quote_dittos(text[:50_000], mark), mark))
    require_size(text.count("\n"), text.count(delimiter), label, MAX_TEXT_ROWS)
    text = _quote_dittos(text, delimiter)
    rows: list[Row] = []
    # StringIO would copy the text, at four bytes a letter.
    lines = (line[0] for line in re.finditer(r".*\n|.+", text))
    reader = csv.reader(lines, delimiter=delimiter, strict=True, skipinitialspace=delimiter != " ")
    # A long file says the same few things again and again, so equal cells share one string.
    share = dict[str, str]().setdefault
    try:
        rows.extend(tuple(map(share, row, row)) for row in reader)
    except csv.Error:
        return Worksheet(Where(label), _lenient_rows(text, delimiter, Where(label, len(rows) + 1)), delimiter)
    doubts = list(_swallowed(rows, delimiter, label)) if reader.line_num > len(rows) else []
    return Worksheet(Where(label), rows, delimiter, doubts=doubts)


def _quote_dittos(text: str, delimiter: str) -> str:
    """A quotation mark alone in its cell is a ditto mark. Left bare, it would open a field and swallow rows."""
    edge = re.escape(delimiter) + r"\n"
    if '"' not in text or not re.search(rf'(?<![^{edge}]) *" *(?![^{edge}])', text):
        return text
    quoted = re.compile(rf'"(?:[^"]|"")*+"(?![^{edge}])')
    opening, alone = re.compile(rf'(?<![^{edge}]) *"'), re.compile(rf" *(?![^{edge}])")
    pieces, done, at = [], 0, 0
    while start := opening.search(text, at):
        at, field = start.end(), quoted.match(text, start.end() - 1)
        lone = alone.match(text, at)
        # A real field may begin with a delimiter too. It then ends on the same line, with text before its last mark.
        if lone and not (field and _is_text(field[0][1:-1], delimiter)):
            pieces += [text[done : start.start()], '""""']
            done = at = lone.end()
        elif field:
            at = field.end()
    return "".join([*pieces, text[done:]])


def _is_text(inside: str, delimiter: str) -> bool:
    return not inside.rstrip(" ").endswith((delimiter, "\n")) and not ("\n" in inside and delimiter in inside)


def _swallowed(rows: list[Row], delimiter: str, label: str) -> Iterator[Notice]:
    """Two stray quotation marks make one valid cell of all the rows between them."""
    for number, row in enumerate(rows, 1):
        inside = [cell for cell in row if isinstance(cell, str) and "\n" in cell]
        if inside and sum(cell.count(delimiter) for cell in inside) >= max(1, len(row) - 1):
            message = (
                f"a quoted cell runs on into the next line, up to '{inside[-1].rpartition(chr(10))[2][:40]}'. "
                'If that line is a row of its own, remove the stray quotation marks (").'
            )
            yield Notice("rows_in_a_cell", message, Where(label, number))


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
