"""A block's cells by column, with all that people leave unwritten put in: dittos, first-line farms and second feeds."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from operator import itemgetter

from feedroute.pipeline.files.sheets.sheet import Row
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.form import Form, header_unit, in_brackets
from feedroute.pipeline.files.tables.layout import Block

_DITTO = {
    '"',
    "''",
    '""',
    "”",
    "“",
    "″",
    "〃",
    "ditto",
    "Ditto",
    "DITTO",
    "-do-",
    "do.",
    '-"-',
    "same",
    "Same",
    "same as above",
}
# A further line of an order has these of its own, or not at all.
_OF_A_LINE = ("feed_type", "unload_minutes", "pickup_feed_type", "pickup_minutes")


@dataclass(frozen=True)
class Lines:
    """`more` has the numbers of the rows that go on with the order above, or give a further feed."""

    numbers: list[int]
    cells: dict[str, list[object]]
    headers: dict[str, str]
    more: frozenset[int] = frozenset()

    def without(self, numbers: Collection[int], carried: tuple[str, ...] = ()) -> "Lines":
        """Less these rows. What is written on a first row only is handed on to the next."""
        if not numbers:
            return self
        cells = {name: list(column) for name, column in self.cells.items()}
        for at, number in enumerate(self.numbers[:-1]):
            for column in (cells[name] for name in carried if name in cells) if number in numbers else ():
                if values.is_nothing(column[at + 1]):
                    column[at + 1] = column[at]
                elif column[at + 1] != column[at]:
                    break
        kept = [at for at, number in enumerate(self.numbers) if number not in numbers]
        cells = {name: [column[at] for at in kept] for name, column in cells.items()}
        return replace(self, numbers=[self.numbers[at] for at in kept], cells=cells)


def column_of(rows: list[Row], at: int) -> list[object]:
    """From top to bottom. A ditto mark stands for the cell above."""
    try:
        cells = list(map(itemgetter(at), rows))
    except IndexError:
        cells = [row[at] if at < len(row) else None for row in rows]
    for number in range(len(cells)) if not _DITTO.isdisjoint(cells) else ():
        if cells[number] in _DITTO:
            cells[number] = cells[number - 1] if number else None
    return cells


def lines_of(block: Block, form: Form) -> Lines:
    named, size = block.columns.named, len(block.rows)
    cells = {name: [value] * size for name, value in (block.labels | block.defaults).items() if name not in named}
    for name, column in named.items():
        cells[name] = own = column_of(block.rows, column.at)
        # Carried columns need the default on their first row only.
        for at in range(min(1, size) if name in form.carried else size) if name in block.defaults else ():
            own[at] = block.defaults[name] if values.is_nothing(own[at]) else own[at]
    for part, own_columns in block.columns.parts.items():
        cells |= {f"{name}/{part}": column_of(block.rows, column.at) for name, column in own_columns.items()}
    return Lines(block.numbers, cells, {name: column.header for name, column in named.items()})


def with_farms(lines: Lines, form: Form) -> tuple[Lines, list[int]]:
    """A line without a farm goes on from the line just above. Also gives the numbers of those lines."""
    cells, blank = lines.cells, values.is_nothing
    farms, filled_in, more = cells.get("farm", []), list[int](), set[int]()
    if not form.spread or not any(map(blank, set(farms))):
        return lines, []
    quantities = [own for name, own in cells.items() if name.partition("/")[0] in form.weights]
    telling = [cells[name] for name in ("order", "feed_type") if name in cells]
    for at in range(1, len(farms)):
        if not blank(farms[at]) or blank(farms[at - 1]) or lines.numbers[at] != lines.numbers[at - 1] + 1:
            continue
        others = (cells[name] for name in (*form.carried[:3], "location") if name in cells)
        if all(blank(own[at]) for own in quantities) or any(not blank(o[at]) and o[at] != o[at - 1] for o in others):
            continue
        # A quantity alone, below lines that say more, looks like a total that does not add up.
        if all(blank(own[at]) for own in telling) and not all(blank(own[at - 1]) for own in telling):
            continue
        same_order = "order" not in cells or blank(cells["order"][at]) or cells["order"][at] == cells["order"][at - 1]
        for name, own in cells.items():
            shared = same_order and name not in (*_OF_A_LINE, *form.weights, *form.carried) and "/" not in name
            if (name == "farm" or shared) and blank(own[at]):
                own[at] = own[at - 1]
        filled_in.append(lines.numbers[at])
        more |= {lines.numbers[at]} if same_order else set()
    return replace(lines, more=frozenset(more)), filled_in


def unfolded(lines: Lines, block: Block, form: Form) -> Iterator[Lines]:
    """One set of lines for each quantity on them. A truck's tanks become its `tank_sizes`."""
    parts, spread, size = block.columns.parts, form.spread, len(lines.numbers)
    plain = {name: own for name, own in lines.cells.items() if "/" not in name}
    amounts = {part: lines.cells[f"{spread}/{part}"] for part in parts}
    given = [[part for part in parts if not _is_none(amounts[part][at])] for at in range(size)] if parts else []
    first_header = next((own[spread].header for own in parts.values()), "")
    if not parts:
        yield lines
    elif spread == "tank_sizes":
        plain[spread] = ["|".join(values.text(amounts[part][at]) for part in given[at]) for at in range(size)]
        yield replace(lines, cells=plain, headers=lines.headers | {spread: first_header})
    else:
        for part, own in parts.items():
            cells = plain | {name: lines.cells[f"{name}/{part}"] for name in own}
            if "feed_type" not in own and not re.fullmatch(r"(tank )?\d+", part):
                cells["feed_type"] = [part] * size
            headers = lines.headers | {name: column.header for name, column in own.items()}
            unit = header_unit(first_header, "t")
            if unit and not header_unit(headers[spread]) and not in_brackets(headers[spread]):
                headers[spread] += f" ({unit})"
            # A line with no quantity at all stays with the first part, so that it is not lost.
            places = [(given[at] or [next(iter(parts))]) for at in range(size)]
            more = {number for number, mine in zip(lines.numbers, places, strict=True) if mine[0] != part}
            for name in {*_OF_A_LINE[1:], *form.weights} & set(cells) - {spread}:
                cells[name] = [None if n in more else cell for n, cell in zip(lines.numbers, cells[name], strict=True)]
            absent = {number for number, mine in zip(lines.numbers, places, strict=True) if part not in mine}
            yield Lines(lines.numbers, cells, headers, lines.more | more).without(absent)


def _is_none(cell: object) -> bool:
    return values.is_nothing(cell) or values.number_in(cell, values.decimal_evidence(cell)) == 0
