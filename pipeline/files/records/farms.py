"""The farm list."""

import re
from dataclasses import replace
from typing import Any

from feedroute.pipeline.display import say
from feedroute.pipeline.extension.places import Site
from feedroute.pipeline.files.tables.reader import Table
from feedroute.pipeline.files.tables.times import When
from feedroute.pipeline.files.tables.values import position
from feedroute.pipeline.model.clock import DAY_MINUTES
from feedroute.pipeline.model.errors import Notice, Where
from feedroute.pipeline.model.farm import id_key

_PAIRS = (("latitude", "longitude"), ("x_miles", "y_miles"), ("easting", "northing"))
_LEAST_POSTED, _MOST_POSTED = 1, 200
_WORDS = ("location", "address", "town", "state", "zip", "name", "directions", "phone")


class FarmBook:
    """Farms by id, despite case and stray spaces."""

    def __init__(self, table: Table | None, warnings: list[Notice]) -> None:
        self.listed, self._warnings = table is not None, warnings
        self.sites: dict[str, Site] = {}
        self._locations: dict[str, Site] = {}
        for row in table.rows() if table else ():
            if table and table.complete(row, "farm"):
                self._add(table, row, warnings)

    def find(self, farm: str | None, location: str | None, where: Where) -> str:
        """The farm's id as the list writes it. A farm that only a record's directions describe joins the list."""
        name = farm or location or ""
        site = self.sites.get(id_key(name)) or (None if farm else self._locations.get(id_key(name)))
        if site is None and location:
            site = self.sites[id_key(name)] = _located(Site(name, where, directions=location), location)
        elif site and location and not site.described:
            site = self.sites[id_key(name)] = _located(site, location)
        elif site and location and site.directions == site.location != "" and id_key(location) != id_key(site.location):
            message = f"farm {site.id} is at '{location}' here, and at '{site.location}' before. The first is used."
            self._warnings.append(Notice("two_locations", message, where))
        return site.id if site else name

    def _add(self, table: Table, row: Any, warnings: list[Notice]) -> None:
        numbers: dict[str, Any] = {}
        for pair in _PAIRS:
            if any(getattr(row, column) is not None for column in pair) and table.complete(row, *pair):
                numbers |= {column: getattr(row, column) for column in pair}
        if row.position and "latitude" not in numbers and not position(row.position):
            table.fault(row, "position", f"'{row.position[:60]}' is not a position. Write it as 38.39, -75.53.")
        if "latitude" not in numbers and (point := position(row.position or row.location or row.address or "")):
            numbers |= {"latitude": point[0], "longitude": point[1]}
        words: dict[str, Any] = {column: getattr(row, column) or "" for column in _WORDS}
        site = Site(
            row.farm,
            table.where(row),
            biosecurity=row.biosecurity or 0,
            truck_types=frozenset(map(id_key, re.split(r"[|,;/]", row.truck_types or ""))) - {"", "any", "all"},
            precision=id_key(row.position_precision or ""),
            max_gross_tons=_posted_weight(table, row),
            hours=farm_hours(table, row),
            **numbers,
            **words,
        )
        known = self.sites.setdefault(id_key(site.id), site)
        if site.location:
            self._locations.setdefault(id_key(site.location), known)
        if known is not site and replace(site, id=known.id, where=known.where) == known:
            warnings.append(Notice("farm_twice", f"farm {site.id} repeats row {known.where.row}.", site.where))
        elif known is not site:
            table.fault(
                row, "farm", f"farm '{site.id}' is on row {known.where.row} too, differently. Keep one of them."
            )


def _posted_weight(table: Table, row: Any) -> float | None:
    tons = table.tons(row, "max_gross_tons", "unit")
    if tons is not None and not _LEAST_POSTED <= tons <= _MOST_POSTED:
        message = say.that(
            "{} is no weight limit. Check its unit, or leave it blank for no limit.", say.amount(tons, "tons")
        )
        table.fault(row, "max_gross_tons", message)
    return tons


def farm_hours(table: Table, row: Any) -> tuple[float, float] | None:
    """`7-5` ends in the afternoon, and `18:00-06:00` on the next morning."""
    if row.hours is None or row.hours == When():
        return None
    after, by = row.hours.after, row.hours.by
    if not (after or by) or any(own and (own.date or own.minutes is None) for own in (after, by)):
        table.fault(row, "hours", "it is no span of hours. Write it as 07:00-18:00, or leave it blank for any time.")
        return None
    opens, closes = after.minutes if after else 0, by.minutes if by else DAY_MINUTES
    if by and by.vague:
        closes = opens + ((closes - opens) % (DAY_MINUTES / 2) or DAY_MINUTES / 2)
    elif after and after.vague and not by:
        table.fault(row, "hours", "it could be before noon or after. Add AM or PM.")
    return opens, closes + DAY_MINUTES * (closes <= opens)


def _located(site: Site, location: str) -> Site:
    latitude, longitude = position(location) or (None, None)
    return replace(site, location=location, latitude=latitude, longitude=longitude)
