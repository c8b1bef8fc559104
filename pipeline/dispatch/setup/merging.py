"""Joins the changes that two windows make to the Mill page. Two different changes of one field are refused."""

from collections import Counter
from collections.abc import Mapping, Sequence

from feedroute.config.units import unit_in_name
from feedroute.pipeline.dispatch.edit import Refusal
from feedroute.pipeline.display import say
from feedroute.pipeline.model.farm import id_key

# A row of headers, and then the rows.
Table = Sequence[Sequence[str]]
_Rows = dict[tuple[str, int], dict[str, str]]
_METRIC = {"miles": "km", "mile": "km", "mph": "speed", "tons": "tonnes", "ton": "tonne", "gallon": "litre"}
_AGAIN = "Nothing was saved. Reload the page, and make your change again."


def field_name(field: str) -> str:
    """Name a field or a column in plain words, with the reader's unit in the place of the one in its key."""
    return say.joined(
        " ", (say.in_units(word, _METRIC[word]) if word in _METRIC else word for word in field.split("_"))
    )


def require_unchanged(was: Mapping[str, str], new: Mapping[str, str], stored: Mapping[str, str], of: str = "") -> None:
    for field, text in new.items():
        seen, now = was.get(field, text).strip(), stored.get(field, "").strip()
        if text.strip() != seen and now not in (seen, text.strip()):
            to = f", and is now '{now}'" if now else ", and is now blank"
            # A metric page shows another figure than the file has.
            to = say.in_units(to, "") if unit_in_name(field) and now else to
            raise Refusal(say.that("'{}'{} was changed in another window{}. {}", field_name(field), of, to, _AGAIN))


def merged_table(was: Table, new: Table, stored: Table, ids: Sequence[str]) -> list[list[str]]:
    """Apply to the `stored` table what differs between `was` and `new`. The columns `ids` name a row."""
    old, mine, rows = (_by_id(table, ids) for table in (was, new, stored))
    if old == rows:
        return [list(row) for row in new]
    columns = list(dict.fromkeys((*new[0], *stored[0])))
    for key in old.keys() - mine.keys():
        if rows.pop(key, old[key]) != old[key]:
            raise Refusal(f"{_name(old[key], ids, first=True)} was changed in another window. {_AGAIN}")
    for key, row in mine.items():
        seen, own = ({column: source.get(column, "") for column in columns} for source in (old.get(key, {}), row))
        if seen == own:
            continue
        if key in old and key not in rows:
            raise Refusal(f"{_name(own, ids, first=True)} was removed in another window. {_AGAIN}")
        require_unchanged(seen, own, rows.get(key, {}), f" of {_name(own, ids)}")
        rows[key] = rows.get(key, {}) | {column: text for column, text in own.items() if text != seen[column]}
    return [columns, *([row.get(column, "") for column in columns] for row in rows.values())]


def _name(row: Mapping[str, str], ids: Sequence[str], first: bool = False) -> str:
    """Name a row as `farm North, house 2`, with a capital if it comes `first` in a sentence."""
    name = ", ".join(f"{column.replace('_', ' ')} {row[column]}" for column in ids if row.get(column))
    return name[:1].upper() + name[1:] if first else name


def _by_id(table: Table, ids: Sequence[str]) -> _Rows:
    """An id that stands twice is kept twice, for the reader to name."""
    rows, times = _Rows(), Counter[str]()
    for row in filter(None, table[1:]):
        cells = {column: cell.strip() for column, cell in zip(table[0], row, strict=False) if cell.strip()}
        times[name := id_key(_name(cells, ids))] += 1
        rows[name, times[name]] = cells
    return rows
