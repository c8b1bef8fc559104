"""Straight lines, stretched to stand for roads."""

from collections.abc import Sequence

import numpy as np

from feedroute.pipeline import Context, Farm
from feedroute.pipeline.formats.benchmark import plane_miles
from feedroute.pipeline.model.problem import Floats


class Straight:
    """The straight line times distance.circuity."""

    def __init__(self, context: Context) -> None:
        self.circuity = context.settings.distance.circuity

    def miles(self, places: Sequence[Farm]) -> Floats:
        return plane_miles(np.array([(place.x_miles, place.y_miles) for place in places], dtype=float)) * self.circuity
