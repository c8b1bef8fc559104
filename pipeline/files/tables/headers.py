"""Finds a header among the titles, and settles which of its columns means what."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from feedroute.config.spelling import nearest
from feedroute.config.units import unit_named
from feedroute.pipeline.display import say
from feedroute.pipeline.files.sheets.sheet import Merged, Row, Worksheet
from feedroute.pipeline.files.tables import times, values
from feedroute.pipeline.files.tables.form import Form, Meaning, feed_name, header_unit
from feedroute.pipeline.files.tables.labels import date_in_name, labels_in
from feedroute.pipeline.files.tables.statuses import kind_in, status_of, ticket_kind_in, yes_or_no
from feedroute.pipeline.model.errors import InputError, Notice, Where

HEADER_WITHIN_ROWS = 50
_HEADER_WITHIN_COLUMNS = 6000
# So many rows show what a column holds, where its header alone does not say.
_SAMPLE_ROWS = 5000
_NO_FEED = re.compile(r"total|sum|pick|return|invent|left|stock|hand|cap|bin|size|balance|gross|tare", re.IGNORECASE)


class HeadedColumn(NamedTuple):
    at: int
    header: str


@dataclass(frozen=True)
class Header:
    top: int
    height: int
    found: list[tuple[Meaning | None, HeadedColumn]]

    @property
    def names(self) -> set[str]:
        return {meaning.name for meaning, _ in self.found if meaning}


@dataclass(frozen=True)
class HeadedColumns:
    """What is read under one header. `parts` has the columns of each quantity, where a line holds several.

    `flags` are columns such as `Cancelled?`, whose cells say yes or no.
    """

    named: dict[str, HeadedColumn]
    parts: dict[str, dict[str, HeadedColumn]]
    flags: list[HeadedColumn]
    unread: list[str]
    headed: set[int]
    width: int

    def of(self, names: Sequence[str]) -> list[int]:
        return [own[name].at for own in (self.named, *self.parts.values()) for name in names if name in own]

    @property
    def read(self) -> set[int]:
        groups = (self.flags, self.named.values(), *(own.values() for own in self.parts.values()))
        return {column.at for group in groups for column in group}


def has_header(sheet: Worksheet, form: Form) -> bool:
    return not form.missing(columns_found(sheet, form) | (set(date_in_name(sheet)) & set(form.columns)))


def columns_found(sheet: Worksheet, form: Form) -> set[str]:
    header = first_header(sheet, form)
    return header.names | {name for row in sheet.rows[: header.top] for name in labels_in(form, row)}


def first_header(sheet: Worksheet, form: Form) -> Header:
    best = Header(0, 1, [])
    for top in range(min(len(sheet.rows), HEADER_WITHIN_ROWS)):
        if top > best.top + 3 and not form.missing(best.names):
            break
        header = header_at(sheet, form, top)
        if (len(header.names), -header.height) > (len(best.names), -best.height):
            best = header
    return best if best.names else header_at(sheet, form, 0)


def header_at(sheet: Worksheet, form: Form, top: int) -> Header:
    """The best reading of a header that starts on this row and is one to three rows tall."""
    best, lines = Header(top, 1, []), list[list[str]]()
    for row in sheet.rows[top : top + 3]:
        line = ["" if c is None or isinstance(c, Merged) else values.text(c) for c in row[:_HEADER_WITHIN_COLUMNS]]
        figures = any(re.match(r"-?\d(?!st\b|nd\b|rd\b|th\b)", word) for word in line)
        if not any(line) or labels_in(form, row) or (lines and figures) or is_column_numbers(row):
            break
        lines.append(line)
        found = list(_read_header(form, lines))
        # In a row of data, `grower` and `tons` are a feed and a unit.
        if figures:
            found = [(None if meaning and meaning.rank else meaning, column) for meaning, column in found]
        header = Header(top, len(lines), found)
        only_units = len(lines) > 1 and all(re.fullmatch(r"|\(.*\)", word) or unit_named(word) for word in line)
        if len(lines) == 1 or len(header.names) > len(best.names) or (only_units and header.names == best.names):
            best = header
    return best


def is_column_numbers(row: Row) -> bool:
    """`1, 2, 3, 4` or `(1), (2), (3)`, as printouts have beside the header."""
    words = [values.text(cell).strip("()-") for cell in row[:200] if not values.is_nothing(cell)]
    return len(words) > 2 and any(words == [str(n + first) for n in range(len(words))] for first in (0, 1))


def _read_header(form: Form, lines: list[list[str]]) -> Iterator[tuple[Meaning | None, HeadedColumn]]:
    spanning = [""] * len(lines)
    for at in range(max(map(len, lines))):
        own = [line[at] if at < len(line) else "" for line in lines]
        if not any(own):
            continue
        # A word over several columns, as Delivery is over Qty. and Type, is written above the first of them only.
        first = next(level for level, word in enumerate(own) if word)
        spanning[first:] = own[first:]
        parts = [word for word in spanning if word]
        readings = [" ".join(parts[skip:]) for skip in range(len(parts))]
        if len(parts) == 3:
            readings.insert(1, f"{parts[0]} {parts[2]}")
        known = [(meaning, HeadedColumn(at, words)) for words in readings if (meaning := form.reading(words))]
        yield (
            min(known, key=lambda pair: bool(pair[0].rank and not pair[0].part))
            if known
            else (None, HeadedColumn(at, readings[0]))
        )


def columns_under(header: Header, sheet: Worksheet, form: Form, labelled: set[str]) -> HeadedColumns:
    where, below = replace(sheet.where, row=header.top + 1), header.top + header.height
    sample = sheet.rows[below : below + _SAMPLE_ROWS]

    def cells(column: HeadedColumn) -> list[object]:
        return [row[column.at] if column.at < len(row) else None for row in sample]

    def words(column: HeadedColumn) -> set[str]:
        return {values.text(cell) for cell in set(cells(column)) if not values.is_nothing(cell)} - {column.header}

    named, parts = _settle(_by_content(header, form, words), form, where)
    parts = _quantities(named, parts, header, form, cells)
    width = max(map(len, sheet.rows[header.top : below]), default=0)
    columns = HeadedColumns(named, parts, [], [], {column.at for _, column in header.found}, width)
    taken = columns.read
    for _, column in header.found:
        if column.at in taken or form.ignores(column.header, by_name=True):
            continue
        if status_of(column.header) and all(yes_or_no(word) is not None for word in words(column)):
            columns.flags.append(column)
        elif not form.ignores(column.header):
            columns.unread.append(column.header)
    _require(columns, form, where, labelled)
    return columns


def _by_content(
    header: Header, form: Form, words: Callable[[HeadedColumn], set[str]]
) -> Iterator[tuple[Meaning, HeadedColumn]]:
    """`Type` may be the kind of order or its feed. `Feed, Qty, Feed, Qty` are two feeds."""
    counts, seen = Counter(meaning for meaning, _ in header.found), Counter[Meaning]()
    twice = {meaning.name for meaning, count in counts.items() if meaning and count > 1}
    paired, read_kind = {form.spread, "feed_type"} <= twice, ticket_kind_in if form.name == "tickets" else kind_in
    for meaning, column in header.found:
        if meaning is None:
            continue
        seen[meaning] += 1
        if paired and seen[meaning] > 1 and meaning.name in (form.spread, "feed_type", "unit", "delivery_unit"):
            meaning = meaning._replace(part=str(seen[meaning]))
        elif meaning.name == "load" and "time" in column.header.casefold():
            meaning = Meaning("time", 100)
        elif meaning.name == "kind" and meaning.rank and not any(read_kind(w, column.header) for w in words(column)):
            if column.header.casefold() != "type":
                continue
            meaning = Meaning("feed_type", 100)
        elif not _fits(meaning, column, form, words):
            continue
        yield meaning, column


def _fits(meaning: Meaning, column: HeadedColumn, form: Form, words: Callable[[HeadedColumn], set[str]]) -> bool:
    """`Due` may be over terms of payment, `Delivered?` over yes and no, and `Load (lb)` is no load's number."""
    if meaning.rank and form.columns[meaning.name][0] == "when":
        return not (own := words(column)) or any(map(times.is_time, own))
    if meaning.name == "load" and header_unit(column.header):
        return False
    if status_of(column.header) and meaning.name in form.weights:
        return not (own := words(column)) or any(word[0].isdigit() for word in own)
    return True


def _settle(
    found: Iterator[tuple[Meaning, HeadedColumn]], form: Form, where: Where
) -> tuple[dict[str, HeadedColumn], dict[str, dict[str, HeadedColumn]]]:
    named: dict[str, HeadedColumn] = {}
    parts: dict[str, dict[str, HeadedColumn]] = {}
    for meaning, column in sorted(found, key=lambda pair: pair[0].rank):
        if not meaning.part and meaning.name in named:
            if not meaning.rank:
                raise InputError(
                    f"{where}: the columns '{named[meaning.name].header}' and '{column.header}' both mean "
                    f"{meaning.name}. Rename or remove one."
                )
            meaning = form.feed_in(column.header) or meaning
        (parts.setdefault(meaning.part, {}) if meaning.part else named).setdefault(meaning.name, column)
    return named, parts


def _quantities(
    named: dict[str, HeadedColumn],
    parts: dict[str, dict[str, HeadedColumn]],
    header: Header,
    form: Form,
    cells: Callable[[HeadedColumn], list[object]],
) -> dict[str, dict[str, HeadedColumn]]:
    """Those of the parts that are quantities of their own, from left to right."""
    spread, total = form.spread, named.get(form.spread)
    if spread and "feed_type" in form.columns and not total:
        weighed = [
            c for meaning, c in header.found if not meaning and header_unit(c.header) and not _NO_FEED.search(c.header)
        ]
        if len(weighed) > 1 and not parts and "feed_type" not in named:
            parts = {feed_name(column.header): {spread: column} for column in weighed}
    # `Med 2, Qty 2` is the quantity of something else.
    strangers = {column.at + 1: column.header for meaning, column in header.found if not meaning}
    parts = {
        part: own
        for part, own in parts.items()
        if "feed_type" in own or spread not in own or part not in re.findall(r"\d+", strangers.get(own[spread].at, ""))
    }
    if total and spread not in parts.get("1", {}):
        named |= {name: column for name, column in parts.pop("1", {}).items() if name not in named}

    def figures(column: HeadedColumn) -> list[float | None]:
        return [values.number_in(cell, values.decimal_evidence(cell)) for cell in cells(column)]

    def holds_figures(column: HeadedColumn) -> bool:
        others = {cell for cell in cells(column) if not values.is_nothing(cell)} - {column.header}
        weights = (re.fullmatch(r"[\d.,\s]+(.*)", values.text(cell)) for cell in others)
        return not others or any(weight and (not weight[1] or unit_named(weight[1])) for weight in weights)

    parts = {
        part: own for part, own in parts.items() if spread in own and (part.isdigit() or holds_figures(own[spread]))
    }
    parts = dict(sorted(parts.items(), key=lambda item: item[1][spread].at))
    if not total or not parts:
        return parts
    if "1" not in parts and (further := {part: own for part, own in parts.items() if part.isdigit()}):
        return {"1": {spread: named.pop(spread)}, **further}
    # Beside their total, the parts count only if they are different feeds and add up to it.
    lines = zip(figures(total), *(figures(own[spread]) for own in parts.values()), strict=True)
    adds_up = all(abs(whole - sum(filter(None, each))) < 0.051 for whole, *each in lines if whole)
    feeds = all("feed_type" in own or not re.fullmatch(r"(tank )?\d+", part) for part, own in parts.items())
    return parts if adds_up and feeds else {}


def _require(columns: HeadedColumns, form: Form, where: Where, labelled: set[str]) -> None:
    if missing := form.missing({*columns.named, *labelled, *[form.spread] * bool(columns.parts)}):
        strangers = [header.casefold() for header in columns.unread]
        hint = nearest(missing[0][0], strangers, one="Is it", many="Headers not understood")
        remedy = say.advice(
            f"Add or rename it, or name its header under [ingest.columns.{form.name}].",
            "Say above which column it is." if form.name == "orders" and strangers else "Add or rename it in the file.",
        )
        lacking = f"no column for {', '.join(' or '.join(choices) for choices in missing)}."
        raise InputError.of(Notice("missing_column", say.joined(" ", filter(None, (lacking, hint, remedy))), where))
    found = {name for own in (columns.named, *columns.parts.values()) for name in own}
    if absent := [name for name in form.renamed.values() if name not in found]:
        setting = say.setting(f"ingest.columns.{form.name}")
        raise InputError(say.that("{}: no column has the header that {} gives for {}.", where, setting, absent[0]))
