"""A trip's way on a map."""

from feedroute.config import Settings
from feedroute.pipeline.model.farm import Farm, Point
from feedroute.pipeline.model.plan import Trip
from feedroute.pipeline.rules.projection import to_miles
from feedroute.pipeline.stages.study import Study


def places_of(study: Study, trip: Trip) -> list[Farm]:
    """The mill, the trip's farms in turn, and the mill again."""
    places = [study.mill]
    for stop in trip.stops:
        if stop.farm is not None and study.farms[stop.farm] is not places[-1]:
            places.append(study.farms[stop.farm])
    return [*places, study.mill]


def path_in_degrees(study: Study, trip: Trip, settings: Settings | None = None) -> list[Point] | None:
    """The trip as (latitude, longitude) pairs: along the roads if the model knows them. None without positions."""
    places = places_of(study, trip)
    points = [(p.latitude, p.longitude) for p in places if p.latitude is not None and p.longitude is not None]
    if len(points) < len(places):
        return None
    return _road(study, places, settings or study.settings) or points


def path_in_miles(study: Study, trip: Trip, settings: Settings | None = None) -> list[Point] | None:
    """The trip along the roads, in miles east and north of the mill. None if the model knows no roads."""
    road = _road(study, places_of(study, trip), settings or study.settings)
    return to_miles(study.mill, road) if road else None


def _road(study: Study, places: list[Farm], settings: Settings) -> list[Point] | None:
    return None if study.records.benchmark else study.workload.distances.road(settings, places)
