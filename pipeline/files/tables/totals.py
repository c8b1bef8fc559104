"""Rows that add up the rows above them, with a label or without."""

from collections.abc import Iterator
from dataclasses import replace

from feedroute.pipeline.files.sheets.sheet import Merged, Row, Sheet
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.form import Form
from feedroute.pipeline.files.tables.layout import Block
from feedroute.pipeline.model.errors import Notice

# Printouts round their totals.
_ROUNDING = 0.051


def take_totals(sheet: Sheet, blocks: list[Block], form: Form, faults: list[Notice]) -> Iterator[Notice]:
    """Take the totals without a label out of the blocks. A total that does not add up might be data, and is named."""
    bare = {number for block in blocks for number in _bare(block, form)}
    if not bare and not any(block.totals for block in blocks):
        return
    sums, sure, unsure = _Sums(), set[int](), set[int]()
    for block in blocks:
        sums.mark()
        weights, labelled = block.columns.of(form.weights), dict(block.totals)
        for number, row in sorted([*zip(block.numbers, block.rows, strict=True), *block.totals], key=lambda r: r[0]):
            figures = _figures(row, weights)
            rows = sums.rows_that_give(figures) if number in bare or number in labelled else 0
            if number in labelled and not rows:
                message = "skipped as a total, although it is not the sum of the quantities above it."
                yield Notice("total_row", message, replace(sheet.where, row=number))
            if number in labelled or rows:
                sums.mark()
                says_more = bool({"order", "feed_type"} & set(block.columns.named))
                (sure if rows > 1 or says_more or number in labelled else unsure).add(number)
            else:
                sums.add(figures, seen=number not in sheet.hidden_rows and number not in sheet.struck)
    for number in sorted(unsure) if not sure & bare else ():
        message = (
            "it could be the total of the row above, or one more like it. Fill in the rest of the row, or delete it."
        )
        faults.append(Notice("total_or_data", message, replace(sheet.where, row=number)))
    for block in blocks:
        kept = [
            pair
            for pair in zip(block.numbers, block.rows, strict=True)
            if pair[0] not in sure and pair[0] not in unsure
        ]
        block.numbers, block.rows = [number for number, _ in kept], [row for _, row in kept]


def _bare(block: Block, form: Form) -> Iterator[int]:
    """Rows that have a quantity, and nothing to say whose it is."""
    weights, names = block.columns.of(form.weights), block.columns.of(["farm", "location", "truck"])
    others = [*names, *block.columns.of(["order", "feed_type", "trip"])]
    if not weights or not names:
        return
    first = names[0]
    for number, row in zip(block.numbers, block.rows, strict=True):
        if (first >= len(row) or not row[first] or row[first] in (" ", "-")) and _figures(row, weights):
            cells = (row[at] for at in others if at < len(row))
            if all(values.is_nothing(cell) and not isinstance(cell, Merged) for cell in cells):
                yield number


def _figures(row: Row, columns: list[int]) -> dict[int, float]:
    cells = ((at, row[at]) for at in columns if at < len(row))
    return {at: n for at, cell in cells if (n := values.number_in(cell, values.decimal_evidence(cell)))}


class _Sums:
    """Running sums by column, of all rows and of those in sight, and what they were wherever a group began."""

    def __init__(self) -> None:
        self._now: dict[tuple[int, bool], float] = {}
        self._rows = 0
        self._marks: list[tuple[int, dict[tuple[int, bool], float]]] = []

    def add(self, figures: dict[int, float], seen: bool) -> None:
        self._rows += 1
        for key in ((at, in_sight) for at in figures for in_sight in {False, seen}):
            self._now[key] = self._now.get(key, 0) + figures[key[0]]

    def mark(self) -> None:
        self._marks.append((self._rows, dict(self._now)))

    def rows_that_give(self, figures: dict[int, float]) -> int:
        """How many of the rows above add up to these figures. 0 if no group does."""
        for rows, then in (*self._marks[:-200:-1], self._marks[0]) if figures else ():
            for in_sight in (False, True):
                sums = {at: self._now.get((at, in_sight), 0) - then.get((at, in_sight), 0) for at in figures}
                if all(abs(sums[at] - figure) < _ROUNDING for at, figure in figures.items()):
                    return self._rows - rows
        return 0
