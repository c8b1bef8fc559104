"""Asks the chosen distance model, and does not take its answer on trust."""

from collections.abc import Sequence

import numpy as np

from feedroute.config import Settings
from feedroute.pipeline import projection, registry
from feedroute.pipeline.model.farm import Farm
from feedroute.pipeline.model.plan import Trip
from feedroute.pipeline.model.problem import Floats
from feedroute.pipeline.places import DistanceModel, Point
from feedroute.pipeline.study import Study


def _model(study: Study, settings: Settings) -> DistanceModel:
    key, name = repr((settings.distance, settings.plugins)), settings.distance.model
    if key not in study.distance_models:
        with registry.blame("distance", name):
            study.distance_models[key] = registry.load("distance", name)(study.context(settings))
    return study.distance_models[key]


def legs_between(study: Study, settings: Settings, farms: Sequence[str]) -> Floats:
    """Miles between stops at these farms, with the mill last. Arriving at another farm adds the miles per stop."""
    index = {name: at for at, name in enumerate(dict.fromkeys(farms), 1)}
    places = [study.mill, *(study.farms[name] for name in index)]
    model = _model(study, settings)
    with registry.blame("distance", settings.distance.model):
        miles = np.array(model.miles(places), dtype=float)
        if miles.shape != (len(places),) * 2 or not np.isfinite(miles).all() or miles.min() < 0:
            raise ValueError("it must give a square table of finite miles, none of them negative")
    miles[:, 1:] += settings.distance.miles_per_stop
    np.fill_diagonal(miles, 0)
    nodes = [*(index[name] for name in farms), 0]
    return miles[np.ix_(nodes, nodes)]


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
    return projection.line_to_miles(study.mill, road) if road else None


def _road(study: Study, places: list[Farm], settings: Settings) -> list[Point] | None:
    path = None if study.benchmark else getattr(_model(study, settings), "path", None)
    if path is None:
        return None
    with registry.blame("distance", settings.distance.model):
        return [(float(latitude), float(longitude)) for latitude, longitude in path(places)]
