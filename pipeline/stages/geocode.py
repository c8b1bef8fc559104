"""The geocode stage."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from feedroute.config import Settings
from feedroute.pipeline.display import say
from feedroute.pipeline.extension import registry
from feedroute.pipeline.extension.places import Context, Position, Site
from feedroute.pipeline.files.records.book import Records
from feedroute.pipeline.files.records.crosscheck import short_odometers
from feedroute.pipeline.model.errors import InputError, Notice, raise_together
from feedroute.pipeline.model.farm import MILL_ID, Farm, Places, Point
from feedroute.pipeline.rules import projection

_NEAR_MILES = 250
_SUSPECT_MILES = 500
_IMPOSSIBLE_MILES = 1500


def geocode(records: Records, context: Context) -> Places:
    by_table = context.settings.distance.model == "matrix"
    mill = _mill(context.settings, needed=not by_table)
    found, misses = _locate(records.sites, replace(context, mill=mill))
    used = {order.farm for day in records.days for order in day.orders}
    faults = list(_implausible(mill, records.sites, found))
    if by_table and mill.precision == "none":
        found = {}
    for site in records.sites:
        if site.id not in found and not by_table:
            why = misses.get(site.id) or "give its latitude and longitude, its town and state, or its ZIP code."
            notice = Notice("farm_not_placed", say.that("farm '{}' cannot be placed: {}", site.id, why), site.where)
            faults.append(notice) if site.id in used else context.warn(notice)
    raise_together(faults)
    farms = (_farm(site, *found.get(site.id, ("none", Position(precision="none")))) for site in records.sites)
    placed = _projected({farm.id: farm for farm in farms}, mill, context.settings)
    for notice in (*short_odometers(records.driven, placed), *_unknown_truck_types(records, used)):
        context.warn(notice)
    return Places(mill, placed)


def _mill(settings: Settings, needed: bool) -> Farm:
    mill, crs = settings.mill, settings.geocode.crs
    latitude, longitude = mill.latitude, mill.longitude
    if latitude is None and mill.easting is not None and mill.northing is not None:
        if crs is None:
            raise InputError(
                say.that('{} needs {}, such as "EPSG:26918".', say.setting("mill.easting"), say.setting("geocode.crs"))
            )
        latitude, longitude = projection.from_grid(crs, [(mill.easting, mill.northing)])[0].tolist()
    placed = latitude is not None or mill.x_miles is not None
    if needed and not placed:
        raise InputError(
            "The mill has no position. "
            + say.advice("Under [mill], set latitude and longitude, or x_miles and y_miles.", "Say where it is.")
        )
    return Farm(MILL_ID, 0.0, 0.0, latitude, longitude, mill.name, precision="exact" if placed else "none")


def _locate(sites: Sequence[Site], context: Context) -> tuple[dict[str, tuple[str, Position]], dict[str, str]]:
    found: dict[str, tuple[str, Position]] = {}
    misses: dict[str, str] = {}
    for name in context.settings.geocode.geocoders:
        waiting = [site for site in sites if site.id not in found]
        if not waiting:
            break
        locate = registry.load("geocoder", name)
        with registry.blame("geocoder", name):
            answers = locate(waiting, context)
            for site in waiting:
                answer = answers.get(site.id)
                if isinstance(answer, str):
                    misses[site.id] = say.joined(" ", filter(None, (misses.get(site.id), answer)))
                elif answer is not None:
                    pair = (
                        (answer.latitude, answer.longitude) if _in_degrees(answer) else (answer.x_miles, answer.y_miles)
                    )
                    if not all(map(math.isfinite, pair)):
                        raise ValueError(f"it gave no usable position for farm {site.id}")
                    found[site.id] = (name, answer)
    return found, misses


def _in_degrees(position: Position) -> bool:
    return position.latitude is not None


def _farm(site: Site, source: str, at: Position) -> Farm:
    return Farm(
        site.id,
        x_miles=None if _in_degrees(at) else at.x_miles,
        y_miles=None if _in_degrees(at) else at.y_miles,
        latitude=at.latitude,
        longitude=at.longitude,
        name=site.name,
        directions=site.directions,
        biosecurity=site.biosecurity,
        truck_types=site.truck_types,
        source=source,
        precision=at.precision,
        phone=site.phone,
        max_gross_tons=site.max_gross_tons,
        hours=site.hours,
    )


def _projected(placed: dict[str, Farm], mill: Farm, settings: Settings) -> dict[str, Farm]:
    grid, farms = settings.mill, list(placed.values())
    degrees = {f.id: (f.latitude, f.longitude) for f in farms if f.latitude is not None and f.longitude is not None}
    miles = {f.id: (f.x_miles, f.y_miles) for f in farms if f.x_miles is not None and f.y_miles is not None}
    if degrees:
        if mill.latitude is None:
            raise InputError(
                say.that(
                    "Farm {} is placed in degrees. {}",
                    next(iter(degrees)),
                    say.advice("Set mill.latitude and mill.longitude.", "Say where the mill is."),
                )
            )
        for name, (x, y) in zip(degrees, projection.to_miles(mill, list(degrees.values())), strict=True):
            placed[name] = replace(placed[name], x_miles=x, y_miles=y)
    if miles:
        if grid.x_miles is None or grid.y_miles is None:
            raise InputError(
                say.that(
                    "Farm {} is placed in map miles. Set {} and {}.",
                    next(iter(miles)),
                    say.setting("mill.x_miles"),
                    say.setting("mill.y_miles"),
                )
            )
        offsets = [(x - grid.x_miles, y - grid.y_miles) for x, y in miles.values()]
        angles = [[None, None]] * len(miles) if mill.latitude is None else projection.to_degrees(mill, offsets).tolist()
        for name, (x, y), (latitude, longitude) in zip(miles, offsets, angles, strict=True):
            placed[name] = replace(placed[name], x_miles=x, y_miles=y, latitude=latitude, longitude=longitude)
    return placed


def _slips(point: Point) -> dict[str, Point]:
    """What the position would be, had it not been mistyped in one of the usual ways."""
    latitude, longitude = point
    return {
        "latitude and longitude look swapped. Swap them back": (longitude, latitude),
        "the longitude seems to have lost or gained a minus sign. West is negative": (latitude, -longitude),
        "the latitude seems to have lost or gained a minus sign. South is negative": (-latitude, longitude),
        "latitude and longitude look swapped, and a minus sign lost. West is negative": (longitude, -latitude),
    }


def _implausible(home: Farm, sites: Sequence[Site], found: dict[str, tuple[str, Position]]) -> Iterator[Notice]:
    if home.latitude is None or home.longitude is None:
        return
    mill = (home.latitude, home.longitude)
    points = {
        site: (at.latitude, at.longitude)
        for site in sites
        if site.id in found and (at := found[site.id][1]).latitude is not None and at.longitude is not None
    }
    away = {site: projection.miles_apart(mill, point) for site, point in points.items()}
    far = [site for site in points if away[site] > _SUSPECT_MILES or abs(points[site][0]) > 90]
    for site in far:
        point = points[site]
        slips = (slip for slip, meant in _slips(point).items() if projection.miles_apart(mill, meant) < _NEAR_MILES)
        slip = next(slips, None)
        if slip or away[site] > _IMPOSSIBLE_MILES or abs(point[0]) > 90:
            advice = slip or (
                "check its position"
                if site.easting is None
                else say.that("check {}, and its unit", say.setting("geocode.crs"))
            )
            where = say.that("at {:g}, {:g} is {} from the mill", point[0], point[1], say.miles(away[site], 0))
            everyone = say.that(
                " No farm is near the mill, so check {} too: {:g}, {:g}.", say.advice("[mill]", "its place"), *mill
            ) * (len(far) == len(points))
            yield Notice(
                "implausible_position", say.that("farm '{}' {}: {}.{}", site.id, where, advice, everyone), site.where
            )


def _unknown_truck_types(records: Records, used: set[str]) -> Iterator[Notice]:
    types = {truck.type for truck in records.trucks}
    for site in records.sites:
        if site.id in used and site.truck_types and not site.truck_types & types:
            message = f"farm {site.id} takes only {' or '.join(sorted(site.truck_types))}, and no truck has that type."
            yield Notice("unknown_truck_type", message, site.where)
