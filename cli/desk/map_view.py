"""Places and roads, in the miles that the page's map is drawn in."""

import math
from collections.abc import Sequence

from feedroute.pipeline import DayPlan, Study
from feedroute.pipeline.files.formats.plan_json import Json
from feedroute.pipeline.model.farm import Point
from feedroute.pipeline.model.plan import Trip
from feedroute.pipeline.results.paths import path_in_degrees, path_in_miles, places_of
from feedroute.pipeline.rules.projection import to_miles
from feedroute.plugins.exporters.report.maps import farm_positions

_EQUATOR_RADIUS_MILES = 3963.19
_TOWN_MILES = 25


def places(study: Study) -> Json:
    """Of a study with one day."""
    settings = study.settings
    tiles: Json | None = None
    points, sketched = farm_positions(study, DayPlan(study.records.days[0].date), settings)
    if _on_tiles(study):
        degrees = [(study.farms[farm].latitude or 0, study.farms[farm].longitude or 0) for farm in points]
        points = dict(zip(points, _mercator(study, degrees), strict=True))
        [(west, equator)] = _mercator(study, [(0, -180)])
        world = math.tau * _EQUATOR_RADIUS_MILES * math.cos(math.radians(study.mill.latitude or 0))
        tiles = {"url": settings.desk.tiles, "credit": settings.desk.tiles_credit}
        tiles |= {"west": west, "north": equator + world / 2, "world": world}
    farms = [{"id": farm, "label": study.farms[farm].label, "x": x, "y": y} for farm, (x, y) in points.items()]
    return {"farms": farms, "sketched": sketched, "tiles": tiles}


def towns(study: Study) -> list[Json]:
    """Those around the farms, the largest first. Street tiles have their own."""
    mill = study.mill
    if mill.latitude is None or mill.longitude is None or _on_tiles(study):
        return []
    near = _towns_near(study)

    points = to_miles(mill, [point for _, point in near]) if near else []
    return [{"name": name, "x": x, "y": y} for (name, _), (x, y) in zip(near, points, strict=True)]


def _towns_near(study: Study) -> list[tuple[str, Point]]:
    from feedroute.plugins.geocoders.gazetteer.towns import towns_near

    reach = max((math.hypot(farm.x_miles or 0, farm.y_miles or 0) for farm in study.farms.values()), default=0)
    return towns_near((study.mill.latitude or 0, study.mill.longitude or 0), reach + _TOWN_MILES)[:1500]


def farms_in_degrees(study: Study, with_towns: bool) -> Json:
    """For the map on which farms are dragged to their places. A mill with no latitude has none."""
    if study.mill.latitude is None:
        return {"farms": []}
    placed = (farm for farm in study.farms.values() if farm.latitude is not None)
    tiles, credit = study.settings.desk.tiles, study.settings.desk.tiles_credit
    return {
        "mill": (study.mill.latitude, study.mill.longitude),
        "farms": [
            {"id": own.id, "label": own.label, "at": (own.latitude, own.longitude), "rough": own.at_town_centre}
            for own in placed
        ],
        "towns": [] if tiles or not with_towns else _towns_near(study),
        "tiles": tiles and {"url": tiles, "credit": credit},
    }


def road(study: Study, trip: Trip) -> list[Point] | None:
    if not _on_tiles(study):
        return path_in_miles(study, trip)
    path = path_in_degrees(study, trip)
    return _mercator(study, path) if path and len(path) > len(places_of(study, trip)) else None


def _on_tiles(study: Study) -> bool:
    return bool(study.settings.desk.tiles) and study.mill.latitude is not None


def _mercator(study: Study, degrees: Sequence[Point]) -> list[Point]:
    """The projection of street tiles, scaled to miles at the mill."""
    latitude, longitude = map(math.radians, (study.mill.latitude or 0, study.mill.longitude or 0))
    scale, north = _EQUATOR_RADIUS_MILES * math.cos(latitude), math.asinh(math.tan(latitude))
    return [
        (scale * (math.radians(lon) - longitude), scale * (math.asinh(math.tan(math.radians(lat))) - north))
        for lat, lon in degrees
    ]
