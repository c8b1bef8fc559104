"""Finds files that are likely to be copies of others, such as those that a sync leaves after a conflict."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import PurePath

from feedroute.pipeline.files.sheets.sheet import Worksheet
from feedroute.pipeline.files.tables.labels import date_in_name
from feedroute.pipeline.model.errors import Notice

# What Windows, macOS, Dropbox, Google Drive and Syncthing add to a name. OneDrive adds the computer's name instead.
_COPY_MARK = re.compile(r"(?<![a-z])(copy|kopie|copie|copia|conflict|conflicted|backup|bak|old)(?![a-z])|\(\d+\)")
_REMEDY = "and both count. If it is a copy, move it out of the folder."


def likely_copies(sheets: Sequence[Worksheet]) -> Iterator[Notice]:
    """Yield a warning for each sheet that has another's rows, or whose file is named as a copy of another."""
    told = set()
    for first, second in pairwise(sorted(sheets, key=_by_content)):
        if first.rows == second.rows and date_in_name(first) == date_in_name(second):
            told.add(second.where)
            yield Notice("copy", f"it is the same as {first.where}, {_REMEDY}", second.where)
    for first, second, added in _named_alike(sheets):
        if second.where not in told and (_COPY_MARK.search(added) or _share_most_rows(first, second)):
            told.add(second.where)
            yield Notice("copy", f"it looks like a copy of {first.where}, {_REMEDY}", second.where)


def _by_content(sheet: Worksheet) -> tuple[int, str, str, int]:
    return len(sheet.rows), str(sheet.rows[-1:]), str(date_in_name(sheet)), len(sheet.where.file or "")


def _named_alike(sheets: Sequence[Worksheet]) -> Iterator[tuple[Worksheet, Worksheet, str]]:
    """Yield each pair in which the second file's name is the first's with words before or after it, and those words."""
    by_stem = defaultdict[str, list[Worksheet]](list)
    for sheet in sorted(sheets, key=lambda sheet: len(sheet.where.file or "")):
        stem = PurePath(sheet.where.file or "").stem.casefold()
        cuts = [gap.start() for gap in re.finditer(r"[\W_]", stem)]
        parts = [(stem, ""), *((stem[:at], stem[at:]) for at in cuts), *((stem[at + 1 :], stem[:at]) for at in cuts)]
        for part, added in parts:
            for first in by_stem.get(part, ()):
                if first.where.file != sheet.where.file and len({first.where.sheet, sheet.where.sheet} - {None}) < 2:
                    yield first, sheet, added
        by_stem[stem].append(sheet)


def _share_most_rows(first: Worksheet, second: Worksheet) -> bool:
    """The first row is left out, as any two files of one form share their header."""
    own, other = ({str(row) for row in sheet.rows[1:]} for sheet in (first, second))
    return date_in_name(first) == date_in_name(second) and 2 * len(own & other) > min(len(own), len(other))
