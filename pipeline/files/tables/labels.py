"""Fields written once, outside the table, as on a paper form: `Date: 11/18/26`."""

import re
from pathlib import PurePath

from feedroute.pipeline.files.sheets.sheet import Row, Worksheet
from feedroute.pipeline.files.tables import values
from feedroute.pipeline.files.tables.form import Form
from feedroute.pipeline.files.tables.statuses import day_in, kind_of, status_in, status_of
from feedroute.pipeline.model.errors import Where

# The form has these below its stops.
CLOSING = ("odometer_end", "return_unload_minutes")
_OF_A_TRIP = ("odometer_start", "load_minutes", *CLOSING)
_LABELLED = ("date", "truck", "trip", "recorded_by", *_OF_A_TRIP)
_GROUPS = ("farm", "feed_type", "kind", "status")
_DATE = r"(?<!\d)(\d{4}[-_./]\d\d[-_./]\d\d|\d\d?[-_./]\d\d?[-_./](?:\d{4}|\d\d))(?!\d)"
Labels = dict[str, object]


def labels_in(form: Form, row: Row) -> Labels:
    """A row's labelled fields. It must begin with a label or a title: a note in a data row is no label."""
    cells = [cell for cell in row[:40] if not values.is_nothing(cell)]
    words = [values.text(cell) for cell in cells]
    found: Labels = {}
    for at, word in enumerate(words):
        label, colon, rest = word.partition(":")
        name = form.meaning(label) if not re.search(r"\d", label) else None
        following = words[at + 1] if at + 1 < len(words) else ""
        valued = (re.search(r"\d", following) or (colon and following)) and not _is_header(form, following)
        labelled = name in _LABELLED or (colon and name in _GROUPS)
        if labelled and rest.strip():
            found[str(name)] = rest.strip()
        elif labelled and valued:
            found[str(name)] = cells[at + 1]
        elif not found and (at or name):
            break
    return found


def _is_header(form: Form, word: str) -> bool:
    """`Tank 1` beside `Truck` is the next header. `Grower 1` beside `Feed:` is not."""
    meaning = form.reading(word)
    return meaning is not None and (not meaning.rank or meaning.part[-1:].isdigit()) and not form.feed_in(word)


def heading_says(form: Form, text: str) -> Labels:
    """What a heading such as `Cancelled`, `Pickups` or `Tuesday` says of the rows under it."""
    dates = re.findall(_DATE, text[:200]) if "date" in form.columns and len(text.split()) <= 4 else []
    said = {
        "status": text
        if status_of(text)
        else status_in(text)
        if re.search(r"\b(orders|trucks|loads)\b", text.casefold())
        else None,
        "kind": kind_of(text) if len(text) > 3 else None,
        "date": dates[0] if dates else None,
    }
    found: Labels = {name: value for name, value in said.items() if value and name in form.columns}
    if form.name == "orders" and not dates and len(text.split()) <= 3 and day_in(text):
        found["day"] = text
    return found


def name_of(where: Where) -> str:
    """The sheet's title, or the name of a file that has no sheets."""
    return where.sheet or PurePath(where.file or "").stem


def updated(labels: Labels, fresh: Labels) -> Labels:
    """A new trip, truck or day does not inherit the last trip's own fields."""
    anew = {"date", "truck", "trip"} & set(fresh)
    return {name: value for name, value in labels.items() if not (anew and name in _OF_A_TRIP)} | fresh


def date_in_name(sheet: Worksheet) -> Labels:
    name = f"{PurePath(sheet.where.file or '').name} {sheet.where.sheet or ''}"
    dates = re.findall(_DATE, name)
    return {"date": dates[-1].replace("_", "-")} if dates else {}
