"""Straight lines, stretched to stand for roads."""

from collections.abc import Sequence

import numpy as np

from feedroute.pipeline import Context, Farm
from feedroute.pipeline.toolkit.places import Floats, plane_miles


class Straight:
    """The straight line times distance.circuity."""

    def __init__(self, context: Context) -> None:
        self.circuity = context.settings.distance.circuity

    def miles(self, places: Sequence[Farm]) -> Floats:
        return plane_miles(np.array([(place.x_miles, place.y_miles) for place in places], dtype=float)) * self.circuity
