"""Fits `fleet.road_time_factor` to the times that people reported."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from feedroute.config import Settings
from feedroute.pipeline.display import say
from feedroute.pipeline.display.figures import count
from feedroute.pipeline.model.errors import InputError, Notice, Warn
from feedroute.pipeline.model.problem_data import MILL
from feedroute.pipeline.planning.distances import Distances

MIN_STRETCHES = 12
# A reported time is easily a few minutes off, which says little of a stretch that is shorter than this.
_LEAST_MINUTES = 10
_RESAMPLES = 400


class Stretch(NamedTuple):
    """A part of a trip from one reported time to the next. `places` are farms, or None for the mill.

    The truck unloaded these `tons` on the way, those at the first place included.
    """

    places: tuple[str | None, ...]
    minutes: float
    tons: float


class RoadTimes(NamedTuple):
    """The interval is 95%, by resampling stretches."""

    factor: float
    interval: tuple[float, float]
    stretches: int


def fit_road_times(
    stretches: Sequence[Stretch], distances: Distances, settings: Settings, warn: Warn
) -> RoadTimes | None:
    """Return the median of the minutes driven for each of the map's. None if the record or the map lacks times."""
    known = [own for own in stretches if all(name is None or name in distances.places.farms for name in own.places)]
    fleet, farms = settings.fleet, list(dict.fromkeys(name for own in known for name in own.places if name is not None))
    asked = fleet.speed == "road"
    if not (known or asked):
        return None
    try:
        unscaled = fleet.model_copy(update={"speed": "road", "road_time_factor": 1})
        table = distances.leg_minutes(settings.model_copy(update={"fleet": unscaled}), farms)
    except InputError:
        if asked:
            raise
        return None
    ratios, node = list[float](), dict(zip([*farms, None], [*range(len(farms)), MILL], strict=True))
    for own in known:
        legs = [(here, there) for here, there in pairwise(own.places) if here != there]
        by_the_map = sum(float(table[node[here], node[there]]) for here, there in legs)
        at_farms = (
            fleet.unload_minutes * sum(here is not None for here, _ in legs) + fleet.unload_minutes_per_ton * own.tons
        )
        if by_the_map >= _LEAST_MINUTES and own.minutes > at_farms:
            ratios.append((own.minutes - at_farms) / by_the_map)
    if len(ratios) < MIN_STRETCHES:
        if asked:
            found = f"The desk's record has {count(len(ratios), 'drive')} with a reported time at both ends"
            warn(
                Notice(
                    "not_calibrated",
                    say.that("{}, and {} takes {}.", found, say.setting("fleet.road_time_factor"), MIN_STRETCHES),
                )
            )
        return None
    draws = np.random.default_rng(settings.solve.seed).choice(ratios, size=(_RESAMPLES, len(ratios)))
    low, high = np.percentile(np.median(draws, axis=1), [2.5, 97.5])
    return RoadTimes(float(np.median(ratios)), (float(low), float(high)), len(ratios))
