"""Rows that are pasted or dropped on a table. They add to it and update it, and take nothing out."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated

from pydantic import Field

from feedroute.config.loading import override
from feedroute.config.settings import Settings
from feedroute.pipeline.dispatch.edit import Edit
from feedroute.pipeline.dispatch.setup.grids import Grid, Kind, Rows, grid_of, key_columns
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.files.sheets.sheet import Upload
from feedroute.pipeline.model.codes import Codes
from feedroute.pipeline.model.farm import id_key

# Several columns of a file, such as Driver 1 and Driver 2, may make one of these.
_LISTS = ("drivers", "not_after", "truck_types")


def pasted_grid(folder: Path, settings: Settings, kind: Kind, upload: Upload, meanings: Mapping[str, str]) -> Grid:
    """`meanings` has the column that the user says each header is, or "" for none."""

    def read(but: Collection[str], also: str = "") -> Grid:
        own = {header: name * (header not in but or header == also) for header, name in meanings.items()}
        changed = override(settings, {"ingest": {"headers": {kind: own}}}) if own else settings
        return grid_of(folder, changed, kind, upload)

    lists = {name: [header for header, own in meanings.items() if own == name] for name in _LISTS}
    grid = read([header for headers in lists.values() for header in headers[1:]])
    for name, headers in lists.items():
        for header in headers[1:]:
            further = read([own for each in lists.values() for own in each], header)
            if name in further.columns and name in grid.columns:
                to, at = grid.columns.index(name), further.columns.index(name)
                for row, more in zip(grid.rows, further.rows, strict=False):
                    row[to] = f"{row[to]}|{more[at]}".rstrip("|")
    return grid


class Paste(Edit):
    """Each table is a row of headers, and then the rows."""

    kind: Kind
    into: Annotated[Rows, Field(min_length=1)]
    pasted: Annotated[Rows, Field(min_length=1)]

    def joined(self, settings: Settings) -> Grid:
        """A blank cell changes nothing, and a quarantine stays. A row that is pasted twice is kept twice."""
        old, new = ([dict(zip(own[0], row, strict=False)) for row in own[1:]] for own in (self.into, self.pasted))
        codes = Codes({"farms": settings.ingest.farm_codes, "trucks": settings.ingest.truck_codes}.get(self.kind, {}))
        keys, free, notes = key_columns(self.kind), defaultdict[object, list[dict[str, str]]](list), list[str]()

        def name(row: Mapping[str, str]) -> object:
            return tuple(id_key(codes.now(row.get(column, ""))) for column in keys)

        for row in old:
            free[name(row)].append(row)
        added, changed = list[dict[str, str]](), 0
        for row in new:
            if not free[name(row)]:
                added.append(row)
                continue
            known = free[name(row)].pop(0)
            cells = {column: text for column, text in row.items() if text.strip() and column not in keys}
            if _level(known) >= (settings.fleet.quarantine_level or math.inf) > _level(known | cells):
                del cells["biosecurity"]
                notes.append(f"Farm {known['farm']} stays in quarantine. Lift that with Quarantine on the day's page.")
            changed += known != known | cells
            known |= cells
        columns = list(dict.fromkeys((*self.into[0], *self.pasted[0])))
        told = (
            f"{count(len(added), 'row')} added and {changed:,} changed. The others stay. Nothing counts until you save."
        )
        return Grid(columns, [[row.get(column, "") for column in columns] for row in (*old, *added)], [told, *notes])


def _level(farm: Mapping[str, str]) -> float:
    with contextlib.suppress(ValueError):
        return float(farm.get("biosecurity", ""))
    return 0.0
