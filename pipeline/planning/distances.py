"""Asks the chosen distance model, and does not take its answer on trust."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from feedroute.config import Settings
from feedroute.pipeline.display import say
from feedroute.pipeline.extension import registry
from feedroute.pipeline.extension.places import Context, DistanceModel
from feedroute.pipeline.model.errors import InputError
from feedroute.pipeline.model.farm import GONE, Farm, Places, Point
from feedroute.pipeline.model.problem_data import Floats


@dataclass(frozen=True)
class Distances:
    """`models` keeps each distance model that has been made, as one may have read a large file."""

    places: Places
    context: Context
    models: dict[str, DistanceModel]

    def legs(self, settings: Settings, farms: Sequence[str]) -> Floats:
        """Miles between stops at these farms, with the mill last. Arriving at another farm adds the miles per stop."""
        return self._table(settings, farms, "miles", settings.distance.miles_per_stop)

    def leg_minutes(self, settings: Settings, farms: Sequence[str]) -> Floats:
        """The driving minutes of the same legs: the distance model's own, times `fleet.road_time_factor`."""
        if not hasattr(self._model(settings), "minutes"):
            raise InputError(
                say.advice(
                    f'fleet.speed = "road" needs driving times, and distance.model = "{settings.distance.model}" has '
                    'none. Use "osrm", "valhalla" or a "matrix" with a minutes column, or take fleet.speed out.',
                    "Driving times by the road map need a road map, and this mill has none. Choose “at that speed”.",
                )
            )
        return self._table(settings, farms, "minutes", 0) * settings.fleet.road_time_factor

    def _table(self, settings: Settings, farms: Sequence[str], what: str, per_stop: float) -> Floats:
        index = {name: at for at, name in enumerate(dict.fromkeys(farms), 1)}
        places = [self.places.mill, *(self.places.farms[name] for name in index)]
        model, known = self._model(settings), [at for at, place in enumerate(places) if place.source != GONE]
        with registry.blame("distance", settings.distance.model):
            table = np.array(getattr(model, what)([places[at] for at in known]), dtype=float)
            if table.shape != (len(known),) * 2 or not np.isfinite(table).all() or table.min() < 0:
                raise ValueError(f"it must give a square table of finite {what}, none of them negative")
        if len(known) < len(places):
            # A farm that is gone gets no new trip, and the record has the miles of those that went.
            xy = np.array([(place.x_miles or 0, place.y_miles or 0) for place in places], dtype=float)
            rough = np.linalg.norm(xy[:, None] - xy, axis=2) * settings.distance.circuity
            rough *= 1 if what == "miles" else 60 / settings.fleet.mph
            rough[np.ix_(known, known)], table = table, rough
        table[:, 1:] += per_stop
        np.fill_diagonal(table, 0)
        nodes = [*(index[name] for name in farms), 0]
        return table[np.ix_(nodes, nodes)]

    def road(self, settings: Settings, places: Sequence[Farm]) -> list[Point] | None:
        """The way through these places as (latitude, longitude) pairs, if the model knows the roads."""
        path = None if any(place.source == GONE for place in places) else getattr(self._model(settings), "path", None)
        with registry.blame("distance", settings.distance.model):
            return path and [(float(latitude), float(longitude)) for latitude, longitude in path(places)]

    def _model(self, settings: Settings) -> DistanceModel:
        key, name = repr((settings.distance, settings.fleet.speed, settings.plugins)), settings.distance.model
        if key not in self.models:
            with registry.blame("distance", name):
                self.models[key] = registry.load("distance", name)(replace(self.context, settings=settings))
        return self.models[key]
