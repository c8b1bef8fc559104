"""A grid of cells, and the limits on its size."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from feedroute.pipeline.model.errors import InputError, Notice, Where

MAX_ROWS = 1_000_000
# A sensor service's export is longer than any workbook can be.
MAX_TEXT_ROWS = 5_000_000
MAX_CELLS = 40_000_000
Row = Sequence[object]
# The top row, left column and bottom row of a merged cell, counted from 0.
Area = tuple[int, int, int]


@dataclass(frozen=True, slots=True)
class Merged:
    """A cell that is covered by a merged cell from a row above."""

    value: object


@dataclass(frozen=True)
class Worksheet:
    """Cells as they stand in the file. `rows[0]` is the row that Excel numbers 1, and other fields go by that number.

    `struck` has the columns in each row that are struck through. `doubts` count only if the sheet is read.
    """

    where: Where
    rows: list[Row]
    delimiter: str = ""
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    struck: dict[int, set[int]] = field(default_factory=dict)
    from_1904: bool = False
    doubts: list[Notice] = field(default_factory=list)

    def put(self, row: int, column: int, value: object) -> None:
        """While the sheet is being opened. Both count from 0."""
        require_size(row + 1, (row + 1) * (column + 1), str(self.where.file))
        self.rows.extend([] for _ in range(row + 1 - len(self.rows)))
        cells = self.rows[row]
        if not isinstance(cells, list):
            cells = self.rows[row] = list(cells)
        cells += [None] * (column + 1 - len(cells))
        cells[column] = value

    def cell(self, row: int, column: int) -> object:
        """None if it is empty, or outside the grid."""
        value = self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else None
        return None if value == "" else value

    def strike(self, row: int, column: int) -> None:
        if self.cell(row, column) is not None:
            self.struck.setdefault(row + 1, set()).add(column)

    def merge(self, areas: Iterable[Area]) -> None:
        covered = 0
        for top, left, bottom in areas:
            if (value := self.cell(top, left)) is not None:
                below = range(top + 1, min(bottom + 1, len(self.rows)))
                require_size(0, covered := covered + len(below), str(self.where.file))
                for row in below:
                    self.put(row, left, Merged(value))


class Upload(NamedTuple):
    """A file that is on no disk. Its name is a label in messages, and never part of a path."""

    name: str
    data: bytes


def require_size(rows: int, cells: int, label: str, most_rows: int = MAX_ROWS) -> None:
    if rows > most_rows or cells > MAX_CELLS:
        raise InputError(f"{label} is past the limit of {most_rows:,} rows or {MAX_CELLS:,} cells. Split it.")


def column_letters(column: int) -> str:
    """`A` for 0, and `AA` for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
