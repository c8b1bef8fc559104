"""Positions that the farm list states."""

import math
from collections.abc import Sequence

from feedroute.pipeline import Context, InputError, Position, Site
from feedroute.pipeline.toolkit.places import from_grid
from feedroute.pipeline.toolkit.words import say


def locate(sites: Sequence[Site], context: Context) -> dict[str, Position | str]:
    """Latitude and longitude, map miles, or easting and northing, as given."""
    found: dict[str, Position | str] = {}
    on_grid = {}
    for site in sites:
        precision = site.precision if site.precision not in ("", "none") else "exact"
        both = site.latitude is not None and site.x_miles is not None
        if site.latitude is not None and not (both and context.mill.latitude is None):
            found[site.id] = Position(site.latitude, site.longitude, precision=precision)
        elif site.x_miles is not None:
            found[site.id] = Position(x_miles=site.x_miles, y_miles=site.y_miles, precision=precision)
        elif site.easting is not None and site.northing is not None:
            on_grid[site] = (site.easting, site.northing)
    if on_grid:
        crs = context.settings.geocode.crs
        if crs is None:
            raise InputError(
                say.that(
                    '{}: easting and northing need {}, such as "EPSG:26918".',
                    next(iter(on_grid)).where,
                    say.setting("geocode.crs"),
                )
            )
        for site, (latitude, longitude) in zip(on_grid, from_grid(crs, list(on_grid.values())).tolist(), strict=True):
            inside = math.isfinite(latitude) and math.isfinite(longitude)
            found[site.id] = Position(latitude, longitude) if inside else f"its easting and northing lie outside {crs}."
    return found
