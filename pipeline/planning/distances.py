"""Asks the chosen distance model, and does not take its answer on trust."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from feedroute.config import Settings
from feedroute.pipeline.extension import registry
from feedroute.pipeline.extension.places import Context, DistanceModel
from feedroute.pipeline.model.farm import Farm, Places, Point
from feedroute.pipeline.model.problem_data import Floats


@dataclass(frozen=True)
class Distances:
    """`models` keeps each distance model that has been made, as one may have read a large file."""

    places: Places
    context: Context
    models: dict[str, DistanceModel]

    def legs(self, settings: Settings, farms: Sequence[str]) -> Floats:
        """Miles between stops at these farms, with the mill last. Arriving at another farm adds the miles per stop."""
        index = {name: at for at, name in enumerate(dict.fromkeys(farms), 1)}
        places = [self.places.mill, *(self.places.farms[name] for name in index)]
        model = self._model(settings)
        with registry.blame("distance", settings.distance.model):
            miles = np.array(model.miles(places), dtype=float)
            if miles.shape != (len(places),) * 2 or not np.isfinite(miles).all() or miles.min() < 0:
                raise ValueError("it must give a square table of finite miles, none of them negative")
        miles[:, 1:] += settings.distance.miles_per_stop
        np.fill_diagonal(miles, 0)
        nodes = [*(index[name] for name in farms), 0]
        return miles[np.ix_(nodes, nodes)]

    def road(self, settings: Settings, places: Sequence[Farm]) -> list[Point] | None:
        """The way through these places as (latitude, longitude) pairs, if the model knows the roads."""
        path = getattr(self._model(settings), "path", None)
        with registry.blame("distance", settings.distance.model):
            return path and [(float(latitude), float(longitude)) for latitude, longitude in path(places)]

    def _model(self, settings: Settings) -> DistanceModel:
        key, name = repr((settings.distance, settings.plugins)), settings.distance.model
        if key not in self.models:
            with registry.blame("distance", name):
                self.models[key] = registry.load("distance", name)(replace(self.context, settings=settings))
        return self.models[key]
