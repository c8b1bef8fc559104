"""Which rows are not meant: by their status, by being struck through, or by being hidden."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from feedroute.pipeline.display import say
from feedroute.pipeline.display.say import listed
from feedroute.pipeline.files.sheets.sheet import Merged, Row, Worksheet, column_letters
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.form import Form
from feedroute.pipeline.files.tables.layout import Block
from feedroute.pipeline.files.tables.lines import Lines, column_of
from feedroute.pipeline.files.tables.statuses import Status, status_in, status_of, yes_or_no
from feedroute.pipeline.model.errors import Notice

_SUSPECT = re.compile("cancel|void|on hold|shop|service|pick", re.IGNORECASE)
_NOUNS = {"orders": ("order", "farm"), "trips": ("order", "farm"), "farms": ("farm",), "feeds": ("feed_type",)}


class Sieve:
    """Sifts one sheet. Rows with the same fate share a warning."""

    def __init__(self, sheet: Worksheet, form: Form, skip_hidden: bool) -> None:
        self.sheet, self.form, self.skip_hidden = sheet, form, skip_hidden
        self._told: dict[tuple[str, str], list[tuple[int, str]]] = defaultdict(list)

    def unmeant(self, block: Block, lines: Lines) -> set[int]:
        gone, numbers = set[int](), lines.numbers
        for at, code, message, leaves in (
            *self._by_status(block, lines),
            *self._by_looks(block),
            *self._remarks(block),
        ):
            if numbers[at] not in gone:
                self._told[code, message].append((numbers[at], self._name(lines, at)))
                gone |= {numbers[at]} if leaves else set()
        return gone

    def warnings(self) -> Iterator[Notice]:
        for (code, message), rows in self._told.items():
            names = listed([f"{name} (row {number})" if name else f"row {number}" for number, name in rows])
            names = (rows[0][1] or "this row") if len(rows) == 1 else names
            yield Notice(code, say.that("{}: {}", names, message), replace(self.sheet.where, row=rows[0][0]))

    def _name(self, lines: Lines, at: int) -> str:
        names = (name for name in _NOUNS.get(self.form.name, ("truck",)) if name in lines.cells)
        cells = ((name, lines.cells[name][at]) for name in names)
        return next((f"{name} {_shown(cell)}" for name, cell in cells if not values.is_nothing(cell)), "")

    def _by_status(self, block: Block, lines: Lines) -> Iterator[tuple[int, str, str, bool]]:
        cells, leaves_out = lines.cells.get("status", []), self.form.leaves_out
        statuses = {cell: status_of(_shown(cell)) for cell in set(cells) if not values.is_nothing(cell)}
        for at, cell in enumerate(cells):
            status = statuses.get(cell, "open")
            if status in leaves_out:
                yield at, "row_left_out", f"left out, as the status is '{_shown(cell)}'.", True
            elif status is None or self._odd(status, _shown(cell)):
                word = "out of service" if self.form.name == "trucks" else "cancelled"
                message = f"kept, as the status '{_shown(cell)}' is not known here. To leave a row out, write '{word}'."
                yield at, "unknown_status", message, False
        for column in block.columns.flags:
            status = status_of(column.header)
            opposite = "out of service" if self.form.name == "trucks" else "held"
            for at, cell in enumerate(column_of(block.rows, column.at)):
                answer = None if cell is None else yes_or_no(_shown(cell))
                if (answer and status in leaves_out) or (
                    answer is False and status == "open" and opposite in leaves_out
                ):
                    yield at, "row_left_out", f"left out, as '{column.header}' says '{_shown(cell)}'.", True
                elif status == "open" and not answer and (opposite in leaves_out or self.form.name == "farms"):
                    yield at, "unknown_status", f"kept, although '{column.header}' does not say yes.", False

    def _odd(self, status: Status, written: str) -> bool:
        """A status that this form has no use for, such as a closed farm, or a recorded stop that was not delivered."""
        if self.form.name == "trips":
            return status == "out of service" or bool(re.match("not|un", written.casefold()))
        return status != "open" and self.form.name in ("orders", "farms")

    def _by_looks(self, block: Block) -> Iterator[tuple[int, str, str, bool]]:
        sheet, read = self.sheet, block.columns.read
        for at, number in enumerate(block.numbers) if sheet.struck or sheet.hidden_rows else ():
            if struck := sheet.struck.get(number, set()) & read:
                if self._wholly(struck, block.rows[at], block):
                    yield at, "row_left_out", "left out, as it is struck through.", True
                else:
                    letters = ", ".join(map(column_letters, sorted(struck)))
                    message = f"kept as it stands, as only column {letters} is struck through. "
                    yield at, "partly_struck", message + "To leave a row out, strike all of it.", False
            if number in sheet.hidden_rows and self.skip_hidden:
                yield (
                    at,
                    "row_left_out",
                    say.that('left out, as it is hidden and {} is "skip".', say.setting("ingest.hidden_rows")),
                    True,
                )
            elif number in sheet.hidden_rows:
                remedy = say.advice(
                    'To leave hidden rows out, set ingest.hidden_rows = "skip".', "To leave a row out, delete it."
                )
                yield at, "hidden_rows", "hidden or filtered out, and read all the same. " + remedy, False

    def _wholly(self, struck: set[int], row: Row, block: Block) -> bool:
        """Most of the row, or all that it must have."""
        filled = {at for at in block.columns.read if at < len(row) and not values.is_nothing(row[at])}
        needed = filled & set(block.columns.of([name for choices in self.form.required for name in choices]))
        return 2 * len(struck) > len(filled) or bool(needed and needed <= struck)

    def _remarks(self, block: Block) -> Iterator[tuple[int, str, str, bool]]:
        """A status or a pickup in the notes, or typed over a feed or a ticket. A row with no quantity then goes."""
        columns, weights = block.columns, block.columns.of(self.form.weights)
        typed_over = columns.of(["order", "feed_type", "type", "truck", "farm"])
        for column in (*typed_over, *columns.of(["note"]), *set(range(columns.width)) - columns.read):
            cells = column_of(block.rows, column)
            said = {cell for cell in set(cells) if isinstance(cell, str) and self._tells(cell, column in typed_over)}
            for at, cell in enumerate(cells) if said else ():
                if cell in said:
                    says, row = f"column {column_letters(column)} says '{_shown(cell)}'", block.rows[at]
                    if (
                        weights
                        and status_in(str(cell))
                        and all(values.is_nothing(row[w]) for w in weights if w < len(row))
                    ):
                        yield at, "row_left_out", f"left out, as {says}.", True
                    else:
                        remedy = "Put that in a column called status, or for a pickup kind."
                        yield at, "status_not_read", f"kept as it is, although {says}. {remedy}", False

    def _tells(self, cell: str, is_a_name: bool) -> bool:
        if cell.isdigit() or (is_a_name and not _SUSPECT.search(cell)):
            return False
        pickup = "kind" in self.form.columns and re.search(r"\bpick ?-?up\b", cell, re.IGNORECASE)
        return bool(pickup) or status_in(cell) in self.form.leaves_out


def _shown(cell: object) -> str:
    return values.text(cell.value if isinstance(cell, Merged) else cell)[:60]
