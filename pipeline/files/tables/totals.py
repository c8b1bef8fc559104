"""Rows that add up the rows above them, with a label or without."""

from collections.abc import Iterator
from dataclasses import replace

from feedroute.pipeline.files.sheets.sheet import Row, Worksheet
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.form import Form
from feedroute.pipeline.files.tables.layout import Block
from feedroute.pipeline.model.errors import Notice

# Printouts round their totals.
_ROUNDING = 0.051
_TOTAL_OR_DATA = "it could be the total of the rows above, or one more. Fill in the rest of the row, or delete it."


def take_totals(sheet: Worksheet, blocks: list[Block], form: Form, faults: list[Notice]) -> Iterator[Notice]:
    """Take the totals without a label out of the blocks. A total that does not add up might be data, and is named."""
    nameless = {number: alone for block in blocks for number, alone in _nameless(block, form)}
    if not nameless and not any(block.totals for block in blocks):
        return
    sums, sure, unsure = _Sums(), set[int](), set[int]()
    for block in blocks:
        sums.mark()
        weights, labelled = block.columns.of(form.weights), dict(block.totals)
        for number, row in sorted([*zip(block.numbers, block.rows, strict=True), *block.totals], key=lambda r: r[0]):
            figures = _figures(row, weights)
            rows = sums.rows_that_give(figures) if number in nameless or number in labelled else 0
            if number in labelled and not rows:
                message = "skipped as a total, although it is not the sum of the quantities above it."
                yield Notice("total_row", message, replace(sheet.where, row=number))
            if number in labelled or (rows and nameless[number]):
                sums.mark()
                (sure if rows > 1 or number in labelled else unsure).add(number)
                continue
            if rows > 1 and not _is_an_order(row, block):
                faults.append(Notice("total_or_data", _TOTAL_OR_DATA, replace(sheet.where, row=number)))
            sums.add(figures, seen=number not in sheet.hidden_rows and number not in sheet.struck)
    # One row's own figure again is its total only in a list that has others.
    if len(unsure) == 1 and not sure & set(nameless):
        faults.append(Notice("total_or_data", _TOTAL_OR_DATA, replace(sheet.where, row=min(unsure))))
    for block in blocks:
        kept = [
            pair
            for pair in zip(block.numbers, block.rows, strict=True)
            if pair[0] not in sure and pair[0] not in unsure
        ]
        block.numbers, block.rows = [number for number, _ in kept], [row for _, row in kept]


def _nameless(block: Block, form: Form) -> Iterator[tuple[int, bool]]:
    """Rows with a quantity and no farm or truck, and whether they say nothing else either."""
    weights, names = block.columns.of(form.weights), block.columns.of(["farm", "location", "truck"])
    others = [*names, *block.columns.of(["order", "feed_type", "trip"])]
    for number, row in zip(block.numbers, block.rows, strict=True) if weights and names and form.has_totals else ():
        if (names[0] >= len(row) or not row[names[0]] or row[names[0]] in (" ", "-")) and _figures(row, weights):
            yield number, all(values.is_nothing(row[at]) for at in others if at < len(row))


def _is_an_order(row: Row, block: Block) -> bool:
    """A further line for the farm above can equal a sum by chance. It then has a ticket and a feed, or a known feed."""
    filled = [at for at in block.columns.of(["order", "feed_type", "location"]) if at < len(row) and row[at]]
    feeds = set(filled) & set(block.columns.of(["feed_type"]))
    return len(filled) > 1 or any(sum(row[at] in other[at : at + 1] for other in block.rows) > 1 for at in feeds)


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
