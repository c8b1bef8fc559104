"""Fields written once, outside the table, as on a paper form: `Date: 11/18/26`."""

import re
from pathlib import PurePath

from feedroute.pipeline.tables import values
from feedroute.pipeline.tables.forms import Form
from feedroute.pipeline.tables.sheets import Row, Sheet

# The form has these below its stops.
CLOSING = ("odometer_end", "return_unload_minutes")
_OF_A_TRIP = ("odometer_start", "load_minutes", *CLOSING)
_LABELLED = ("date", "truck", "trip", "recorded_by", *_OF_A_TRIP)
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
        valued = re.search(r"\d", following) or (colon and following and not form.meaning(following))
        if name in _LABELLED and rest.strip():
            found[str(name)] = rest.strip()
        elif name in _LABELLED and valued:
            found[str(name)] = cells[at + 1]
        elif not found and (at or name):
            break
    return found


def updated(labels: Labels, fresh: Labels) -> Labels:
    """A new trip, truck or day does not inherit the last trip's own fields."""
    anew = {"date", "truck", "trip"} & set(fresh)
    return {name: value for name, value in labels.items() if not (anew and name in _OF_A_TRIP)} | fresh


def date_in_name(sheet: Sheet) -> Labels:
    name = f"{PurePath(sheet.where.file or '').name} {sheet.where.sheet or ''}"
    dates = re.findall(r"(?<!\d)(\d{4}[-_.]\d\d[-_.]\d\d|\d\d?[-_.]\d\d?[-_.](?:\d{4}|\d\d))(?!\d)", name)
    return {"date": dates[-1].replace("_", "-")} if dates else {}
