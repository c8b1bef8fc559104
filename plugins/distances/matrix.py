"""The user's own table of miles."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from feedroute.pipeline import Context, Farm, InputError, Notice
from feedroute.pipeline.toolkit.places import (
    MAX_FAULTS_SHOWN,
    MILL_ID,
    MOST_MILES,
    Floats,
    MilesTable,
    id_key,
    raise_together,
)
from feedroute.pipeline.toolkit.words import say

# Roads are seldom over 1.5 times the straight line, and kilometres are never under 1.6 times it.
_LIKE_KILOMETRES = 1.6


class Matrix:
    """Your own table of miles, square or as from-to rows: distance.file."""

    def __init__(self, context: Context) -> None:
        if not (file := context.settings.distance.file):
            raise InputError(
                say.that(
                    '{} = "matrix" needs {}, the table of distances.',
                    say.setting("distance.model"),
                    say.setting("distance.file"),
                )
            )
        self.file, self.context = file, context
        self.table = MilesTable(file, context)

    def miles(self, places: Sequence[Farm]) -> Floats:
        miles = self._square(self.table.miles, places, say.in_units("miles", "distance"))
        for at in ((miles[0] == 0) | (miles[:, 0] == 0)).nonzero()[0][1:]:
            self.context.warn(
                Notice("zero_miles", f"{self.file} has a distance of 0 between the mill and {places[at].id}.")
            )
        self._doubt_unit(places, miles[0])
        return miles

    def minutes(self, places: Sequence[Farm]) -> Floats:
        if not self.table.minutes:
            raise InputError(
                say.that(
                    '{} = "road" needs driving times, and {} has none. Give it the columns from, to, miles and '
                    "minutes, or take {} out.",
                    say.setting("fleet.speed"),
                    self.file,
                    say.setting("fleet.speed"),
                )
            )
        return self._square(self.table.minutes, places, "minutes")

    def _square(self, figures: Mapping[str, Mapping[str, float]], places: Sequence[Farm], what: str) -> Floats:
        keys = [MILL_ID, *(id_key(place.id) for place in places[1:])]
        rows = [figures.get(key, {}) for key in keys]
        table = np.array([[row.get(key, np.nan) for key in keys] for row in rows])
        np.fill_diagonal(table, 0)
        missing = np.isnan(table)
        faults = [
            say.that(
                "no {} from {} to {}. Add that pair: each direction has its own entry.",
                what,
                places[start].id,
                places[end].id,
            )
            for start, end in np.argwhere(missing)[: MAX_FAULTS_SHOWN + 1]
        ]
        if len(places) > 1 and missing[0, 1:].all() and missing[1:, 0].all():
            faults.insert(
                0,
                say.that(
                    "the mill is not in it. Call it '{}', or set {} to what the table calls it.",
                    MILL_ID,
                    say.setting("mill.name"),
                ),
            )
        raise_together(Notice("missing_pair", say.that("{}: {}", self.file, fault)) for fault in faults)
        return table

    def _doubt_unit(self, places: Sequence[Farm], from_mill: Floats) -> None:
        straight = (math.hypot(place.x_miles or 0, place.y_miles or 0) for place in places)
        ratios = [miles / line for miles, line in zip(from_mill.tolist(), straight, strict=True) if line > 1]
        too_long = (
            min(ratios, default=0) > _LIKE_KILOMETRES or np.median(from_mill[1:] if len(places) > 1 else 0) > MOST_MILES
        )
        if too_long and self.table.unit is None:
            message = say.that(
                "is read as miles, and its figures look too long for that. If it is in km or metres, set {}.",
                say.setting("distance.unit"),
            )
            self.context.warn(Notice("distance_unit", say.that("{} {}", self.file, message)))
        elif self.context.settings.mill.metric and self.table.unit is None and self.table.has_bare_figures:
            message = say.that(
                "{} names no unit, and so is read as miles. If it is in km, set {}.",
                self.file,
                say.setting("distance.unit"),
            )
            self.context.warn(Notice("distance_unit", message))
