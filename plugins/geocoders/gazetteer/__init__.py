"""Farms from a ZIP code, a town, or directions from a town. It needs no network."""

from collections.abc import Sequence

from pyproj import Geod

from feedroute.pipeline import Context, Notice, Position, Site
from feedroute.pipeline.toolkit.places import METRES_PER_MILE
from feedroute.pipeline.toolkit.words import say
from feedroute.plugins.geocoders.gazetteer.phrases import parse
from feedroute.plugins.geocoders.gazetteer.towns import NotFound, Towns


def locate(sites: Sequence[Site], context: Context) -> dict[str, Position | str]:
    """A US ZIP code, a town, or '5 miles south of' one. Offline, and approximate."""
    worded = [site for site in sites if site.location or site.address or site.town or site.zip]
    mill, settings = context.mill, context.settings
    if mill.latitude is None or mill.longitude is None:
        return {
            site.id: say.that(
                "places by name need {} and {}.", say.setting("mill.latitude"), say.setting("mill.longitude")
            )
            for site in worded
        }
    # Where the mill itself is being placed, nothing is within its reach.
    reach = (
        settings.fleet.max_daily_miles / 2 / settings.distance.circuity
        if any(site.id != mill.id for site in sites)
        else 0
    )
    towns = Towns((mill.latitude, mill.longitude), reach)
    found: dict[str, Position | str] = {}
    for site in worded:
        try:
            found[site.id] = _position(site, towns, context)
        except NotFound as miss:
            found[site.id] = str(miss)
    return found


def _position(site: Site, towns: Towns, context: Context) -> Position:
    """Directions say the most, so they come first. A town or ZIP code in its own column stands in for them."""
    misses = []
    columns = " ".join(filter(None, (site.town, site.state, site.zip))) if site.town or site.zip else ""
    for text in filter(None, (site.location, columns, site.address)):
        try:
            phrase = parse(text)
            (latitude, longitude), precision = towns.find(phrase.places, phrase.zip, site.state)
        except NotFound as miss:
            misses.append(miss)
            continue
        if misses:
            context.warn(
                Notice(
                    "rough_position",
                    say.that("farm {} is placed by '{}' only: {}", site.id, text, misses[0]),
                    site.where,
                )
            )
        if phrase.miles:
            geod = Geod(ellps="WGS84")
            longitude, latitude, _ = geod.fwd(longitude, latitude, phrase.bearing, phrase.miles * METRES_PER_MILE)
        return Position(latitude, longitude, precision="directions" if phrase.miles else precision)
    raise misses[0]
