"""What all of a mill's flocks have in common from day to day, as in a heat wave.

A house that is read twice a week shows a hot spell late and faintly. All houses together show it within a day or two.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from feedroute.pipeline.forecast.levels.level import USUAL_APPETITE, follow
from feedroute.pipeline.forecast.levels.tracker import USUAL_ERROR, Habits
from feedroute.pipeline.forecast.readings.history import weathered
from feedroute.pipeline.forecast.readings.sightings import Evidence, Sighting

# The days that are looked back on, and the days ahead in which a spell may last.
_DAYS, _AHEAD = 21, 7
# It takes so many farms with older birds to tell the weather from chance. More houses than this add little.
_LEAST_FARMS, _MOST_HOUSES = 6, 300
# The standard deviations that are tried for it, and how much of one day's is left on the next.
_SIZES, _LASTS = (0.0, 0.03, 0.1), 0.75
# There is taken to be no weather unless that makes the readings this much less likely, as a logarithm.
_ODDS = 4.0
_DAILY = 0.1
# The percentile of the days that counts as usual. It is above the middle, as most spells are of eating less.
_USUAL = 65
_Array = NDArray[np.float64]


def weather_of(houses: Sequence[Evidence], habits: Habits) -> dict[int, float]:
    """Return the share by which the older birds eat more than their tables, by day. It is empty if they do not.

    A spell of eating less may end any day, and the birds then make up for it. So it is not counted on to go on.
    """
    older = [own for own in houses if weathered(-own.history.placed) and own.sightings[1:]]
    if len({own.history.flock.farm for own in older}) < _LEAST_FARMS:
        return {}
    rows = [row for own in older[:: 1 + len(older) // _MOST_HOUSES] for row in _stretches(own, habits)]
    if not rows:
        return {}
    tons, more = np.array([row[0] for row in rows]), np.array([row[1] for row in rows])
    days = np.arange(_DAYS)
    related = _LASTS ** np.abs(days[:, None] - days)
    size = max(_SIZES, key=lambda own: _fit(tons, more, own**2 * related)[1] - _ODDS * bool(own))
    if not size:
        return {}
    weights = np.ones(len(more))
    for _ in range(3):
        shares = _fit(tons * weights[:, None], more * weights, size**2 * related)[0]
        weights = np.minimum(1, 2.5 / np.maximum(np.abs(more - tons @ shares), 1e-9))
    # What lasts is each flock's own appetite, and no weather.
    usual = float(np.percentile(shares[tons.any(axis=0)], _USUAL))
    found = {day - _DAYS: float(share) - usual for day, share in enumerate(shares)}
    return found | {day: max(0.0, found[-1]) * _LASTS ** (day + 1) for day in range(_AHEAD)}


def _fit(tons: _Array, more: _Array, prior: _Array) -> tuple[_Array, float]:
    """Return each day's likeliest share, and how much likelier than no weather it makes the rows, as a logarithm."""
    system, seen = np.eye(_DAYS) + prior @ tons.T @ tons, tons.T @ np.clip(more, -4, 4)
    shares = np.linalg.solve(system, prior @ seen).astype(np.float64)
    return shares, float(seen @ shares - np.linalg.slogdet(system)[1]) / 2


def _stretches(evidence: Evidence, habits: Habits) -> Iterator[tuple[_Array, float]]:
    """Yield, from one day's reading to a later one, the table's tons on each day and how many more were eaten.

    Both are divided by the standard deviation of the latter.
    """
    house, level = evidence.history, follow(evidence, habits, USUAL_APPETITE)[0]
    doubted = {doubt.reading for doubt in level.doubts}
    sound = (own for own in evidence.sightings if own.most is None and own.tons and own.reading not in doubted)
    daily = {math.ceil(own.time): own for own in sound if max(-_DAYS, house.placed) <= own.time <= 0}
    days = np.arange(-_DAYS, 0)
    ages = np.clip(days - house.placed, 0, len(house.by_table) - 1)
    table, felt = np.array(house.by_table)[ages], np.array([weathered(age) for age in ages])

    def variance(own: Sighting) -> float:
        return (
            habits.errors.get(own.source, USUAL_ERROR) * house.flock.capacity if own.noise is None else own.noise
        ) ** 2

    for first, second in pairwise(daily.values()):
        tons = table * np.clip(np.minimum(second.time, days + 1) - np.maximum(first.time, days), 0, 1)
        came = sum(own.load.tons for time, own in level.tracker.came if first.time < time <= second.time)
        error = math.sqrt(
            variance(first) + variance(second) + _DAILY**2 * tons @ tons + (USUAL_APPETITE * tons.sum()) ** 2
        )
        if error and tons @ felt:
            yield tons * felt / error, (first.tons + came - second.tons - tons.sum()) / error
